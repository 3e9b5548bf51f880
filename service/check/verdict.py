"""From the check's finding to a status and its sentence. Every answer's verdict is made here."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..problem.problem import Problem
from ..spelling import listing
from .finding import Finding
from .words import Status, Stop

RUNAWAY = 1e15
_DRIFT = 1e3  # a solve that gives up this many times farther out than it began was running off


class Verdict(NamedTuple):
    status: Status
    message: str
    warnings: tuple[str, ...] = ()


def is_lost(problem: Problem, finding: Finding) -> bool:
    """Far out, rounding swamps every probe, so only curvature that is plainly positive counts there."""
    trusted = finding.by_curvature or (len(finding.x) == 1 and finding.kind == "minimum")
    return not trusted and problem.scale.remoteness(finding.x) > (RUNAWAY / 100 if finding.kind == "flat" else RUNAWAY)


@dataclass(frozen=True, slots=True)
class Hearing:
    """What bears on a verdict, beside the point itself."""

    problem: Problem
    start: list[float]
    start_given: bool
    maximizing: bool
    tried_everything: bool  # the method was `auto`, so there is no other to recommend
    escapes_saddles: bool
    met_feasible: bool = False

    @property
    def _goal(self) -> str:
        return "maximum" if self.maximizing else "minimum"

    def undefined(self) -> Verdict:
        problem, subject = self.problem, "The function"
        if problem.constraints is not None and not math.isnan(problem.objective.value(self.start)):
            subject = f"The constraint {problem.constraints.quoted(np.isnan(problem.constraints.values(self.start)))}"
        if self.start_given:
            message = f"{subject} has no value at the start; choose another, or leave it out to have one found."
        else:
            message = f"{subject} had no value at any point tried; check its domain and constants, or give a start."
        return Verdict("undefined", message)

    def verdict(self, stop: Stop, finding: Finding) -> Verdict:
        goal, opposite = self._goal, "minimum" if self.maximizing else "maximum"
        if stop.final:
            return Verdict(stop.status, stop.message)
        if not finding.feasible and not finding.fate:
            return self._infeasible(stop, finding)
        remoteness = self.problem.scale.remoteness(finding.x)
        drifting = not finding.is_minimum and stop.status != "converged" and remoteness > _DRIFT
        settled_wrongly = finding.kind in ("maximum", "saddle", "inflection") and not self.escapes_saddles
        if (finding.fate and not settled_wrongly) or is_lost(self.problem, finding) or drifting:
            return self._no_minimum(finding)
        said = stop.message
        if finding.is_minimum:
            flat = (f"The function is flat here, so other points nearby are as good a {goal}.",)
            return Verdict("converged", f"{said}, and the check confirms a {goal}.", flat * (finding.kind == "flat"))
        if finding.kind == "unknown":
            warning = f"The check could not tell whether this point is a {goal}."
            return Verdict(stop.status, f"{said}; the check could not confirm a {goal}.", (warning,))
        advice = "try another start or a reformulation" if self.tried_everything else "try method auto or another start"
        if finding.kind == "not_stationary":
            status = "not_an_optimum" if stop.status == "converged" else stop.status
            return Verdict(status, f"{said}, but the value still improves from there; {advice}.")
        kind = {"maximum": f"a {opposite}", "saddle": "a saddle", "inflection": "an inflection"}[finding.kind]
        return Verdict("not_an_optimum", f"{said}, but at {kind} ({self._place(finding.x)}), not a {goal}; {advice}.")

    def _place(self, x: list[float]) -> str:
        return listing([f"{name} = {value:.6g}" for name, value in zip(self.problem.names, x, strict=True)], 3)

    def _no_minimum(self, finding: Finding) -> Verdict:
        fate, problem, goal = finding.fate, self.problem, self._goal
        if fate == "pole":
            return Verdict("unbounded", f"The value improves without limit at a pole near {self._place(finding.x)}; "
                        "exclude it with bounds.")  # fmt: skip
        if fate == "plateau":
            return Verdict(
                "stalled",
                f"The function is level to rounding around {self._place(finding.x)}, though it "
                f"is not constant; give a start nearer the {goal}, or finite bounds and method global.",
            )
        if fate is None:
            first = problem.objective.value(self.start)
            far_below = first - 1e9 * abs(first) - 1e-300 if first else -1e9
            fate = "unbounded" if finding.value < far_below else "levels_off"
        end = np.array(finding.x) if finding.better is None else finding.better
        moves = abs(end - np.array(self.start))
        runners = listing(
            [name for name, move in zip(problem.names, moves, strict=True) if move >= 0.01 * moves.max()], 4
        )
        unheld = "no constraint holds it; add one" if problem.constraints is not None else "add bounds"
        if fate == "unbounded":
            return Verdict(
                "unbounded", f"The value improves without limit as {runners} runs off: {unheld}, or check the signs."
            )
        return Verdict("diverged", f"The value keeps improving as {runners} runs off, and reaches no {goal}: {unheld}.")

    def _infeasible(self, stop: Stop, finding: Finding) -> Verdict:
        constraints = self.problem.constraints
        assert constraints is not None
        if self.met_feasible and finding.violation > 1e-3:
            if stop.status == "diverged" or self.problem.scale.remoteness(finding.x) > _DRIFT:
                return self._no_minimum(replace(finding, fate=None))
            return Verdict("stalled", f"{stop.message}, outside the constraints; try method auto or another start.")
        violations = constraints.violations(constraints.values(finding.x))
        broken = constraints.quoted(violations >= 1e-3 * violations.max())
        if finding.is_within_rounding:
            return Verdict(
                "stalled",
                f"Rounding leaves {broken} broken by {finding.violation:.2g}; rescale it, "
                "or raise tolerances.constraint.",
            )
        return Verdict("infeasible", f"No feasible point was found: {broken} stays broken by {finding.violation:.3g}; "
                    "check it against the other constraints and the bounds, or try another start.")  # fmt: skip

"""Runs any method to its end and turns the check's finding into a status. Every answer's verdict is made here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from ..spelling import listing
from .budget import Budget, LimitReached, Stop
from .catalog import METHODS, Kind
from .check.finding import Finding
from .local import find_local_minimum
from .run import Run, Steps
from .trace import Step

Method = Callable[[Run], Steps]
GRACE_SECONDS = 0.25  # for checking the best point after a limit
_DRIFT = 1e3  # a solve that gives up this many times farther out than it began was running off


def _load(entry: str) -> Method:
    module, function = entry.split(":")
    method: Method = getattr(import_module(f"{__package__}.{module}"), function)
    return method


IMPLEMENTATIONS = {name: _load(info.entry) for name, info in METHODS.items()}


@dataclass(slots=True)
class Outcome:
    stop: Stop
    finding: Finding


def _refine(run: Run, x: list[float]) -> Finding:
    """The check's own search for the exact minimum near x; it costs time, but not the solver's evaluations."""
    return find_local_minimum(run.aside(x, budget=Budget(run.budget.clock)))


def solve(run: Run, method: Method, maximizing: bool = False) -> Outcome:
    run.refine = _refine
    try:
        if run.method != "global" and not (run.points or _is_boxed(run) or run.problem.has_value(run.start)):
            return _undefined(run)
        stop = run.drain(method(run) if run.start else _nothing_to_vary(run))
        if stop.status == "undefined":
            return _undefined(run)
        finding = run.judge(run.last)
        if finding.better is not None and not (
            finding.fate or run.start_given or run.points or run.labelled or run.certificate
        ):
            # The start was ours, so the method is not to blame if that was a stationary point.
            run.start_given = True
            stop = run.drain(run.resume(finding.better.tolist(), method(run), "escape"))
            finding = run.judge(run.last)
        if run.certificate is not None and run.certificate.proven and not finding.is_minimum and finding.feasible:
            # No point anywhere is lower by more than the gap, which is the tolerance of a global search.
            kind: Kind = "flat" if finding.fate == "plateau" else "minimum"
            finding = replace(finding, kind=kind, fate=None, better=None)
        stop = _verdict(run, stop, finding, maximizing)
    except LimitReached as limit:
        stop, finding = limit.stop, None
    best = run.best[2] if run.best else run.last or run.start
    if finding is None or (stop.status != "converged" and _is_better(run, finding)):
        finding = _judge_briefly(run, best)
    if not run.trace.count:
        run.trace.add(Step("start", finding.x, finding.value, evaluations=run.budget.values))
    return Outcome(stop, finding)


def _is_boxed(run: Run) -> bool:
    """Whether `auto` will search the whole box, and so needs no value at the start."""
    return run.method == "auto" and run.problem.is_box and not run.start_given


def _is_better(run: Run, finding: Finding) -> bool:
    reached = 0.0 if finding.feasible else finding.violation, math.inf if math.isnan(finding.value) else finding.value
    return run.best is not None and run.best[:2] < reached


def _nothing_to_vary(run: Run) -> Steps:
    yield Step("start", [], run.value([]))
    return Stop("converged", "There is nothing to vary")


def _judge_briefly(run: Run, x: list[float]) -> Finding:
    run.budget.clock = run.budget.clock.afresh(GRACE_SECONDS)
    try:
        finding = run.judge(x)
    except LimitReached:
        return Finding(x, run.problem.objective.value(x), "unknown", violation=run.problem.violation(x))
    return finding


def _undefined(run: Run) -> Outcome:
    problem = run.problem
    subject = "The function"
    if problem.constraints is not None and not math.isnan(problem.objective.value(run.start)):
        subject = f"The constraint {problem.constraints.quoted(np.isnan(problem.constraints.values(run.start)))}"
    if run.start_given or run.points:
        message = f"{subject} has no value at the start; choose another, or leave it out to have one found."
    else:
        message = f"{subject} had no value at any point tried; check its domain and constants, or give a start."
    finding = Finding(run.start, problem.objective.value(run.start), "unknown", violation=problem.violation(run.start))
    if not run.trace.count:
        run.trace.add(Step("start", finding.x, finding.value))
    return Outcome(Stop("undefined", message), finding)


def _verdict(run: Run, stop: Stop, finding: Finding, maximizing: bool) -> Stop:
    goal, opposite = ("maximum", "minimum") if maximizing else ("minimum", "maximum")
    if stop.final:
        return stop
    if not finding.feasible and not finding.fate:
        return _infeasible(run, stop, finding)
    drifting = not finding.is_minimum and stop.status != "converged" and run.remoteness(finding.x) > _DRIFT
    # A method that settles on the wrong kind of point is told so, unless it is one that looks beyond such points.
    looks_on = run.labelled or run.method == "global" or (run.method == "newton" and run.options.safeguard)
    settled_wrongly = finding.kind in ("maximum", "saddle", "inflection") and not looks_on
    if (finding.fate and not settled_wrongly) or run.is_lost(finding) or drifting:
        return _no_minimum(run, finding, goal)
    said = "; ".join([*run.history, stop.message[0].lower() + stop.message[1:]]) if run.history else stop.message
    said = said[0].upper() + said[1:]
    if finding.is_minimum:
        if finding.kind == "flat":
            run.warnings.append(f"The function is flat here, so other points nearby are as good a {goal}.")
        return Stop("converged", f"{said}, and the check confirms a {goal}.")
    if finding.kind == "unknown":
        run.warnings.append(f"The check could not tell whether this point is a {goal}.")
        return Stop(stop.status, f"{said}; the check could not confirm a {goal}.")
    advice = "try another start or a reformulation" if run.labelled else "try method auto or another start"
    if finding.kind == "not_stationary":
        status = "not_an_optimum" if stop.status == "converged" else stop.status
        return Stop(status, f"{said}, but the value still improves from there; {advice}.")
    kind = {"maximum": f"a {opposite}", "saddle": "a saddle", "inflection": "an inflection"}[finding.kind]
    return Stop("not_an_optimum", f"{said}, but at {kind} ({_place(run, finding.x)}), not a {goal}; {advice}.")


def _place(run: Run, x: list[float]) -> str:
    return listing([f"{name} = {value:.6g}" for name, value in zip(run.problem.names, x, strict=True)], 3)


def _no_minimum(run: Run, finding: Finding, goal: str) -> Stop:
    fate, problem = finding.fate, run.problem
    if fate == "pole":
        return Stop("unbounded", f"The value improves without limit at a pole near {_place(run, finding.x)}; "
                    "exclude it with bounds.")  # fmt: skip
    if fate == "plateau":
        return Stop("stalled", f"The function is level to rounding around {_place(run, finding.x)}, though it is "
                    f"not constant; give a start nearer the {goal}, or finite bounds and method global.")  # fmt: skip
    if fate is None:
        first = problem.objective.value(run.start)
        far_below = first - 1e9 * abs(first) - 1e-300 if first else -1e9
        fate = "unbounded" if finding.value < far_below else "levels_off"
    end = np.array(finding.x) if finding.better is None else finding.better
    moves = abs(end - np.array(run.start))
    runners = listing([name for name, move in zip(problem.names, moves, strict=True) if move >= 0.01 * moves.max()], 4)
    unheld = "no constraint holds it; add one" if problem.constraints is not None else "add bounds"
    if fate == "unbounded":
        return Stop(
            "unbounded", f"The value improves without limit as {runners} runs off: {unheld}, or check the signs."
        )
    return Stop("diverged", f"The value keeps improving as {runners} runs off, and reaches no {goal}: {unheld}.")


def _infeasible(run: Run, stop: Stop, finding: Finding) -> Stop:
    constraints = run.problem.constraints
    assert constraints is not None
    if run.best is not None and run.best[0] == 0 and finding.violation > 1e-3:
        if stop.status == "diverged" or run.remoteness(finding.x) > _DRIFT:
            return _no_minimum(run, replace(finding, fate=None), "optimum")
        return Stop("stalled", f"{stop.message}, outside the constraints; try method auto or another start.")
    violations = constraints.violations(constraints.values(finding.x))
    broken = constraints.quoted(violations >= 1e-3 * violations.max())
    if finding.is_within_rounding:
        return Stop("stalled", f"Rounding leaves {broken} broken by {finding.violation:.2g}; rescale it, or raise "
                    "tolerances.constraint.")  # fmt: skip
    return Stop("infeasible", f"No feasible point was found: {broken} stays broken by {finding.violation:.3g}; "
                "check it against the other constraints and the bounds, or try another start.")  # fmt: skip

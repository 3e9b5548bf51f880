"""The last digits: Newton's method on the optimality conditions, from a point that is nearly there."""

import math
from collections.abc import Iterator

import numpy as np

from .check.model import LocalModel
from .check.verdict import snapped
from .objective import Array
from .run import Run
from .trace import Step

_MOST_STEPS = 40
_NUDGES = 300


def _newton_steps(run: Run, start: list[float]) -> list[Step]:
    """Steps for as long as they shrink and do no harm. At a degenerate solution they shrink only slowly."""
    problem, longest = run.problem, 1e-2
    x, value = np.array(start), problem.objective.value(start)
    steps: list[Step] = []
    while len(steps) < _MOST_STEPS and x.size:
        model = LocalModel(problem, x, run.tolerances.constraint)
        if steps:
            steps[-1].gradient_norm = model.gradient_norm
        if not model.is_convex:
            break
        ahead = model.newton_point()
        length, point = float(abs((ahead - x) / model.units).max()), ahead.tolist()
        if not (1e-13 if model.feasible else 0.0) < length < longest or not problem.has_value(point):
            break
        before, value = value, run.value(point)
        run.budget.gradients += 1
        run.budget.hessians += 1
        if value > before + 2 * model.noise and not model.violation:
            break
        x, longest = ahead, length / 1.1
        steps.append(Step("newton", point, value))
    return steps


def polish(run: Run) -> Iterator[Step]:
    start = run.last
    if run.problem.constraints is None or run.tolerances.loosened:
        finding = run.judge(start)  # the method has just asked for this, so it costs nothing
        if finding.newton is None or finding.fate or (finding.is_minimum and run.tolerances.loosened):
            return
        if (abs(finding.newton - finding.x) <= 1e-13 * np.abs(finding.x)).all():
            return
    steps = _newton_steps(run, snapped(run.problem, np.array(start)).tolist())
    if steps and (run.judge(steps[-1].x).is_minimum or not run.judge(start).is_minimum):
        yield from steps
    finding = run.judge(run.last)
    if finding.is_within_rounding and not finding.feasible and not finding.fate:
        yield from _nudged(run, np.array(finding.x))


def _nudged(run: Run, x: Array) -> Iterator[Step]:
    """A constraint in huge units is met only where its rounding happens to cancel, so try the doubles nearby."""
    random, least, best = np.random.default_rng(0), math.inf, x.tolist()
    for _ in range(_NUDGES):
        point = run.problem.clip(x + np.spacing(x) * random.integers(-8, 9, len(x)) * (x != 0)).tolist()
        if (violation := run.problem.violation(point)) < least:
            least, best = violation, point
            if not violation:
                break
    if least < run.problem.violation(x.tolist()):
        yield Step("rounding", best, run.value(best))

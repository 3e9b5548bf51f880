"""The last digits: Newton's method on the optimality conditions, from a point that is nearly there."""

import math
from collections.abc import Iterator

import numpy as np

from .objective import Array
from .run import Run
from .trace import Step

_MOST_STEPS = 6
_NUDGES = 300


def polish(run: Run) -> Iterator[Step]:
    """Takes the check's Newton steps for as long as they shrink and do no harm."""
    problem, longest = run.problem, 1e-2
    for _ in range(_MOST_STEPS):
        finding = run.judge(run.last)
        if finding.newton is None or finding.fate or (finding.is_minimum and run.tolerances.loosened):
            break
        x = np.array(finding.x)
        length = float(abs((finding.newton - x) / problem.units(x)).max())
        point: list[float] = finding.newton.tolist()
        if not (1e-13 if finding.is_minimum else 0.0) < length < longest or not problem.has_value(point):
            break
        value = run.value(point)
        worse = value > finding.value + 8 * problem.objective.noise(point)
        if finding.violation == 0 and worse:
            break
        if finding.is_minimum and not run.judge(point).is_minimum:
            break
        run.budget.gradients += 1
        run.budget.hessians += 1
        longest = length / 1.2
        yield Step("newton", point, value, gradient_norm=run.judge(point).gradient_norm)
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

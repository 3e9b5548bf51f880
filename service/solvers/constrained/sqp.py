"""Sequential quadratic programming: SciPy's SLSQP on the scaled problem, finished with exact Newton steps."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ...check.finding import Finding
from ...check.words import Stop
from ...problem.factorization import independent_rows
from ...problem.objective import Array, finite
from ...problem.problem import Problem
from ..claims import RAN_OFF, Claims
from ..multivariate.from_scipy import Scaling
from ..polish import polish
from ..task import Result, Task
from ..trace import Step
from .merit import natural_scales

_MOST_ROUNDS = 60
_MOVE_LIMITS = (math.inf, 8.0, 2.0, 1.1)  # factors by which a variable may grow or shrink in one round
_OUTRUN = 1e-3  # a value that fell to this share has outrun the scaling, and earns another round
_NO_VALUE = 1e30  # SLSQP cannot take infinity, but it backs away from this


def _scaled_constraints(task: Task, x: Array, scaling: Scaling, scales: Array) -> list[dict[str, Any]]:
    problem, constraints = task.problem, task.problem.constraints
    if constraints is None:
        return []
    latest: dict[str, tuple[bytes, Array]] = {}

    def cached(name: str, z: Array) -> Array:
        if name not in latest or latest[name][0] != z.tobytes():
            task.meter.budget.proceed()
            if name == "values":
                result = np.fmax(-constraints.values(scaling.x(z).tolist()) / scales, -_NO_VALUE)
            else:
                slopes = problem.regular(constraints.jacobian, scaling.x(z))
                result = -slopes * scaling.scale / scales[:, None]
            latest[name] = z.tobytes(), finite(result).clip(-_NO_VALUE, _NO_VALUE)
        return latest[name][1]

    equalities = np.flatnonzero(constraints.equal)  # SLSQP gives up on those that repeat each other
    kept = equalities[independent_rows(cached("jacobian", x / scaling.scale)[equalities])]
    return [
        {
            "type": kind,
            "fun": lambda z, rows=rows: cached("values", z)[rows],
            "jac": lambda z, rows=rows: cached("jacobian", z)[rows],
        }
        for kind, rows in (("eq", kept), ("ineq", np.flatnonzero(~constraints.equal)))
        if rows.size
    ]


def _within_move_limits(problem: Problem, x: Array, sizes: Array, factor: float) -> Problem:
    """Limits by factors keep a variable off zero, where a product's slopes all vanish and nothing leads back."""
    inward, outward = sizes * (1 - 1 / factor), sizes * (factor - 1)
    low, high = x - np.where(x > 0, inward, outward), x + np.where(x < 0, inward, outward)
    return replace(problem, lows=problem.clip(low).tolist(), highs=problem.clip(high).tolist())


def _round(task: Task, claims: Claims, row: Step, factor: float) -> tuple[Step, bool]:
    """One call of SLSQP, scaled to the row's point. Gives its last row, and whether the iterates ran off."""
    x, problem = np.array(row.x), task.problem
    sizes = problem.scale.sizes(x)
    if factor < math.inf:
        sizes = np.where(x == 0, problem.scale.units(x), np.minimum(abs(x), sizes))
        problem = _within_move_limits(problem, x, sizes, factor)
    scaling = Scaling(problem, sizes)
    unit, scales = natural_scales(task, x, sizes)
    seen: dict[bytes, float] = {}

    def value(z: Array) -> float:
        if z.tobytes() not in seen:
            seen.clear()
            seen[z.tobytes()] = task.meter.value(scaling.x(z).tolist())
        return min(seen[z.tobytes()] / unit, _NO_VALUE)

    def note(z: Array) -> None:
        nonlocal row
        point = scaling.x(z).tolist()
        if (
            point != row.x
            and np.isfinite(z).all()
            and value(z) < _NO_VALUE
            and task.problem.violation(point) < math.inf
        ):
            row = task.report(Step("sqp", point, seen[z.tobytes()]))

    def gradient(z: Array) -> Array:
        # SLSQP asks for a gradient once for each point that it accepts, so these are its iterates.
        note(z)
        if claims.has_run_off(row.x):
            raise _RanOff
        return np.asarray(task.meter.gradient(scaling.x(z)) * scaling.scale / unit)

    asked = task.tolerances
    accuracy = max(1e-14, (asked.value or 0.0) / unit * claims.share)
    try:
        result = minimize(  # type: ignore[call-overload]
            value,
            x / scaling.scale,
            jac=gradient,
            method="SLSQP",
            bounds=scaling.bounds,
            constraints=_scaled_constraints(task, x, scaling, scales),
            options={"ftol": accuracy, "maxiter": 150 + 10 * len(x)},
        )
    except _RanOff:
        return row, True
    note(result.x)
    return row, False


class _RanOff(Exception):  # noqa: N818
    pass


def _is_progress(before: Finding, after: Finding) -> bool:
    if after.is_within_rounding:
        return not before.is_within_rounding or after.value < before.value
    return not before.is_within_rounding and after.violation < before.violation / 2


def sqp(task: Task) -> Result:
    """Free rounds while they make headway; then rounds within move limits, narrower after each that fails."""
    problem, claims, limits = task.problem, Claims(task), list(_MOVE_LIMITS)
    row = task.report(Step("start", task.start, task.meter.value(task.start)))
    is_feasible = problem.is_feasible(row.x, task.tolerances.constraint)
    anchor = Finding(row.x, row.value, "unknown", violation=row.violation or 0.0, is_within_rounding=is_feasible)
    slow_rounds = 0
    for _ in range(_MOST_ROUNDS):
        row, ran_off = _round(task, claims, Step("sqp", anchor.x, anchor.value), limits[0])
        finding = task.judge(row.x if ran_off else polish(task, row.x))
        if ran_off and finding.is_within_rounding:
            return Result(RAN_OFF, row.x)
        if finding.fate or (finding.feasible and finding.kind != "not_stationary"):
            return Result(Stop("converged", "The quadratic subproblems settled"), finding.x)
        claims.tighten()
        has_progressed = _is_progress(anchor, finding)
        if limits[0] == math.inf and not abs(finding.value) < _OUTRUN * abs(anchor.value):
            slow_rounds += 1
        anchor = finding if has_progressed else anchor
        if limits[0] < math.inf and has_progressed and finding.better is not None:
            x = finding.better.tolist()  # it may lie many rounds of move limits ahead
            anchor = Finding(x, task.report(Step("escape", x, task.meter.value(x))).value, "unknown")
        if not has_progressed or (limits[0] == math.inf and slow_rounds > 2):
            del limits[0]
        if not limits:
            break
    return Result(Stop("stalled", "The quadratic subproblems made no more progress"), anchor.x)

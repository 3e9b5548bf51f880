"""Sequential quadratic programming: SciPy's SLSQP on the scaled problem, finished with exact Newton steps."""

import math
from typing import Any

import numpy as np
from scipy.linalg import qr
from scipy.optimize import minimize

from ...check.words import Stop
from ...problem.objective import Array
from ..claims import RAN_OFF, Claims
from ..multivariate.from_scipy import Scaling
from ..polish import polish
from ..task import Result, Task
from ..trace import Step
from .merit import natural_scales

_MOST_ROUNDS = 40
_NO_VALUE = 1e30  # SLSQP cannot take infinity, but it backs away from this


def _independent(rows: Array) -> Array:
    """The indices of a largest independent set; SLSQP gives up on equalities that repeat each other."""
    if not rows.size:
        return np.zeros(0, int)
    triangle, order = qr(rows.T, mode="r", pivoting=True)
    return np.sort(order[: np.count_nonzero(abs(triangle.diagonal()) > 1e-10)])


def _scaled_constraints(task: Task, x: Array, scaling: Scaling, scales: Array) -> list[dict[str, Any]]:
    problem, constraints = task.problem, task.problem.constraints
    if constraints is None:
        return []
    latest: dict[str, tuple[bytes, Array]] = {}

    def cached(name: str, z: Array) -> Array:
        if name not in latest or latest[name][0] != z.tobytes():
            task.meter.budget.proceed()
            if name == "values":
                result = np.nan_to_num(-constraints.values(scaling.x(z).tolist()) / scales, nan=-_NO_VALUE)
            else:
                result = -problem.regular(constraints.jacobian, scaling.x(z)) * scaling.scale / scales[:, None]
            latest[name] = z.tobytes(), result
        return latest[name][1]

    equalities = np.flatnonzero(constraints.equal)
    kept = equalities[_independent(cached("jacobian", x / scaling.scale)[equalities])]
    return [
        {
            "type": kind,
            "fun": lambda z, rows=rows: cached("values", z)[rows],
            "jac": lambda z, rows=rows: cached("jacobian", z)[rows],
        }
        for kind, rows in (("eq", kept), ("ineq", np.flatnonzero(~constraints.equal)))
        if rows.size
    ]


def _round(task: Task, claims: Claims, row: Step) -> tuple[Step, bool]:
    """One call of SLSQP, scaled to the row's point. Gives its last row, and whether the iterates ran off."""
    x = np.array(row.x)
    scaling = Scaling(task.problem, task.problem.scale.sizes(x))
    unit, scales = natural_scales(task, x)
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


def sqp(task: Task) -> Result:
    row, claims = task.report(Step("start", task.start, task.meter.value(task.start))), Claims(task)
    for count in range(_MOST_ROUNDS):
        before = row
        row, ran_off = _round(task, claims, row)
        if ran_off:
            return Result(RAN_OFF, row.x)
        x = polish(task, row.x)
        row, finding = Step("sqp", x, task.problem.objective.value(x)), task.judge(x)
        if finding.fate or (finding.feasible and finding.kind != "not_stationary"):
            return Result(Stop("converged", "The quadratic subproblems settled"), x)
        claims.tighten()
        # A value that fell by orders of magnitude has outrun its scaling, so that round does not count.
        outran_scale = finding.feasible and abs(finding.value) < 1e-3 * abs(before.value)
        if x == before.x or (count >= (2 if finding.feasible else 1) and not outran_scale):
            break
    return Result(Stop("stalled", "The quadratic subproblems made no more progress"), row.x)

"""Sequential quadratic programming: SciPy's SLSQP on the scaled problem, finished with exact Newton steps."""

import math
from typing import Any

import numpy as np
from scipy.linalg import qr
from scipy.optimize import minimize

from ..budget import Stop
from ..multivariate.from_scipy import Scaling
from ..objective import Array
from ..polish import polish
from ..run import RAN_OFF, Run, Steps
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


def _scaled_constraints(run: Run, x: Array, scaling: Scaling, scales: Array) -> list[dict[str, Any]]:
    problem, constraints = run.problem, run.problem.constraints
    if constraints is None:
        return []
    latest: dict[str, tuple[bytes, Array]] = {}

    def cached(name: str, z: Array) -> Array:
        if name not in latest or latest[name][0] != z.tobytes():
            run.budget.proceed()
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


def _round(run: Run, x: Array) -> bool:
    """One call of SLSQP, scaled to x. False where the iterates ran off."""
    scaling = Scaling(run.problem, run.problem.sizes(x))
    unit, scales = natural_scales(run, x)
    seen: dict[bytes, float] = {}

    def value(z: Array) -> float:
        if z.tobytes() not in seen:
            seen.clear()
            seen[z.tobytes()] = run.value(scaling.x(z).tolist())
        return min(seen[z.tobytes()] / unit, _NO_VALUE)

    def note(z: Array) -> None:
        point = scaling.x(z).tolist()
        if (
            point != run.last
            and np.isfinite(z).all()
            and value(z) < _NO_VALUE
            and run.problem.violation(point) < math.inf
        ):
            run.record(Step("sqp", point, seen[z.tobytes()]))

    def gradient(z: Array) -> Array:
        # SLSQP asks for a gradient once for each point that it accepts, so these are its iterates.
        note(z)
        if run.has_run_off(run.last):
            raise _RanOff
        return np.asarray(run.gradient(scaling.x(z)) * scaling.scale / unit)

    asked = run.tolerances
    accuracy = max(1e-14, (asked.value or 0.0) / unit * run.tightening)
    try:
        result = minimize(  # type: ignore[call-overload]
            value,
            x / scaling.scale,
            jac=gradient,
            method="SLSQP",
            bounds=scaling.bounds,
            constraints=_scaled_constraints(run, x, scaling, scales),
            options={"ftol": accuracy, "maxiter": 150 + 10 * len(x)},
        )
    except _RanOff:
        return False
    note(result.x)
    return True


class _RanOff(Exception):  # noqa: N818
    pass


def sqp(run: Run) -> Steps:
    yield Step("start", run.start, run.value(run.start))
    for count in range(_MOST_ROUNDS):
        before, value = run.last, run.trace.recent[-1].value
        if not _round(run, np.array(before)):
            return RAN_OFF
        yield from polish(run)
        finding = run.judge(run.last)
        if finding.fate or (finding.feasible and finding.kind != "not_stationary"):
            return Stop("converged", "The quadratic subproblems settled")
        run.tightening *= 1e-3
        # A value that fell by orders of magnitude has outrun its scaling, so that round does not count.
        if run.last == before or (
            count >= (2 if finding.feasible else 1)
            and not (finding.feasible and abs(finding.value) < 1e-3 * abs(value))
        ):
            break
    return Stop("stalled", "The quadratic subproblems made no more progress")

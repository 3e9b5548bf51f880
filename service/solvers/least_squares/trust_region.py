"""SciPy's trust-region reflective method, fed the exact Jacobian, and restarted wherever the check finds a way down."""

import math

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from ..budget import Stop
from ..objective import Array
from ..polish import polish
from ..run import Run, Steps
from ..trace import Step
from .residuals import Residuals

_ESCAPES = 3
_EVALUATIONS_PER_ROUND = 3000


def descend_residuals(run: Run, fit: Residuals, start: list[float], most: int, scaled: bool = True) -> list[float]:
    """One call of SciPy, in units where the start's variables and residuals are near one."""
    problem, asked = run.problem, run.tolerances
    sizes = np.exp2(np.round(np.log2(problem.sizes(np.array(start)))))
    unit = float(np.sqrt(np.mean(np.square(fit.residuals(start))))) or 1.0
    if not unit < math.inf:
        return start

    def point(z: Array) -> list[float]:
        return [float(each) for each in problem.clip(z * sizes)]

    def residuals(z: Array) -> Array:
        run.budget.spend_values()
        return fit.residuals(point(z)) / unit

    def jacobian(z: Array) -> Array:
        run.budget.proceed()
        run.budget.gradients += 1
        matrix = fit.jacobian(point(z))
        matrix *= sizes / unit
        return matrix

    def observe(intermediate_result: OptimizeResult) -> None:
        x, value = point(intermediate_result.x), 2 * float(intermediate_result.cost) * unit * unit
        if x != run.last:
            run.record(Step("trust-region", x, value))
            if run.best is None or value < run.best[1]:
                run.best = 0.0, value, x
            if run.has_run_off(x):
                raise StopIteration

    try:
        result = least_squares(
            residuals,
            np.array(start) / sizes,
            jacobian,
            bounds=(problem.low / sizes, problem.high / sizes),
            x_scale="jac" if scaled else 1.0,
            loss=fit.loss.replace("-", "_"),  # type: ignore[arg-type]
            f_scale=fit.scale / unit,
            ftol=max(1e-15, (asked.value or 0.0) * run.tightening / (unit * unit * fit.rows)),
            xtol=max(1e-15, float(np.min(asked.on_x(np.array(start)) / sizes)) * run.tightening),
            gtol=1e-15,
            max_nfev=most,
            callback=observe,
        )
    except (ValueError, np.linalg.LinAlgError):  # SciPy's word for a start or a Jacobian that is not finite
        return run.last or start
    return point(result.x)


def trust_region(run: Run) -> Steps:
    fit = run.problem.objective
    assert isinstance(fit, Residuals)

    def settle(start: list[float], scaled: bool) -> Steps:
        yield Step("start" if not run.trace.count else "restart", start, run.value(start))
        descend_residuals(run, fit, start, _EVALUATIONS_PER_ROUND, scaled)
        yield from polish(run)
        return Stop("stalled", "The trust region could lower the residuals no further")

    stop = yield from settle(run.start, scaled=False)
    first = run.judge(run.last)
    if first.kind != "minimum" and not (first.is_minimum and first.value <= fit.noise(first.x)):
        # A long first step can land where some unknown has no effect; the other scaling takes another path.
        yield from settle(run.start, scaled=True)
        if first.value < run.judge(run.last).value:
            yield Step("restart", first.x, first.value)
    for _ in range(_ESCAPES):
        finding = run.judge(run.last)
        if finding.better is None or finding.fate:
            break
        run.tightening *= 1e-3
        yield from settle(finding.better.tolist(), scaled=True)
    return stop

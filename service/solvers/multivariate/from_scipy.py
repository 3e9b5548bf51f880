"""L-BFGS-B and Nelder-Mead from SciPy, run in scaled variables and restarted until the check is content."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from ..budget import Stop
from ..objective import Array
from ..problem import Problem
from ..run import RAN_OFF, Run, Steps
from ..trace import Step
from .descent import NO_PROGRESS, Iterate, Progress, as_step, evaluate

_MOST_RESTARTS = 30
UNLIMITED = 2**31 - 1  # the driver enforces the limits


class Scaling:
    """Variables z = x/scale, with powers of two so that the change loses nothing."""

    def __init__(self, problem: Problem, sizes: Array) -> None:
        self._problem = problem
        self.scale = np.exp2(np.clip(np.round(np.log2(sizes)), -500, 500))
        self.bounds = Bounds(problem.low / self.scale, problem.high / self.scale) if problem.has_bounds else None

    def x(self, z: Array) -> Array:
        return self._problem.clip(z * self.scale)


def _restarting(run: Run, attempt: Callable[[Array, int], Stop]) -> Stop:
    """SciPy's own tests know nothing of scale, so a stop that the check refuses is followed by a fresh start."""
    for count in range(_MOST_RESTARTS):
        before = run.trace.recent[-1].value
        stop = attempt(np.array(run.last), count)
        if stop is RAN_OFF or run.accepts(run.last):
            return stop
        if count > 1 and not run.trace.recent[-1].value < before:
            break
    return NO_PROGRESS


def l_bfgs_b(run: Run) -> Steps:
    latest = evaluate(run, np.array(run.start))
    yield as_step(run, "start", latest)
    progress = Progress(run)

    def attempt(x: Array, count: int) -> Stop:
        nonlocal latest
        # Variables of like size are left alike, since scaling by their values would spoil the conditioning.
        sizes = run.problem.units(x) if count % 2 else np.full(len(x), run.problem.sizes(x).max())
        scaling, stop = Scaling(run.problem, sizes), NO_PROGRESS
        origin = latest = latest if (latest.x == x).all() else evaluate(run, x)
        unit = float(abs(origin.gradient * scaling.scale).max()) or 1.0

        def scaled(z: Array) -> tuple[float, Array]:
            nonlocal latest
            point = scaling.x(z)
            if (point != latest.x).any():
                if (value := run.value(point.tolist())) == math.inf:
                    return origin.value / unit + 1 + abs(origin.value / unit), np.zeros(len(z))
                latest = Iterate(point, value, run.gradient(point))
            return latest.value / unit, latest.gradient * scaling.scale / unit

        def observe(z: Array) -> None:
            nonlocal stop
            if (scaling.x(z) == latest.x).all():
                earlier, row = run.trace.recent[-1], as_step(run, "l-bfgs-b", latest)
                run.record(row)
                if ending := progress.stop(earlier, row):
                    stop = ending
                    raise StopIteration

        settings = {"ftol": 0.0, "gtol": 0.0, "maxiter": UNLIMITED, "maxfun": UNLIMITED, "maxls": 60, "maxcor": 20}
        minimize(
            scaled,
            x / scaling.scale,
            jac=True,
            method="L-BFGS-B",
            bounds=scaling.bounds,
            callback=observe,
            options=settings,
        )  # type: ignore[call-overload]
        return stop

    return _restarting(run, attempt)


def nelder_mead(run: Run) -> Steps:
    yield Step("start", run.start, run.value(run.start))

    def attempt(x: Array, count: int) -> Stop:
        problem, asked = run.problem, run.tolerances
        scaling = Scaling(problem, problem.units(x) if count % 2 else problem.sizes(x))
        inward = np.where(problem.high - x < np.minimum(x - problem.low, scaling.scale), -0.1, 0.1)
        z, stop = x / scaling.scale, Stop("stalled", "The simplex has shrunk to a point")

        def observe(intermediate_result: OptimizeResult) -> None:
            nonlocal stop
            run.record(Step("simplex", scaling.x(intermediate_result.x).tolist(), float(intermediate_result.fun)))
            if run.has_run_off(run.last):
                stop = RAN_OFF
                raise StopIteration
            if abs(intermediate_result.x).max() > 1e3 * (1 + abs(z).max()) and count < _MOST_RESTARTS - 1:
                raise StopIteration  # the scale is out of date

        size = float(np.min(asked.on_x(x) / scaling.scale)) * run.tightening
        by_value = asked.value and not size
        settings = {
            "initial_simplex": np.vstack([z, z + np.diag(inward)]),
            "xatol": math.inf if by_value else max(size, 1e-12 * run.tightening, 4e-16 * max(abs(z).max(), 1e-3)),
            "fatol": (asked.value or 0.0) * run.tightening if by_value else math.inf,
            "maxiter": 2000 * len(x),
            "maxfev": UNLIMITED,
            "adaptive": len(x) > 3,
        }
        minimize(
            lambda z: run.value(scaling.x(z).tolist()),
            z,
            method="Nelder-Mead",
            bounds=scaling.bounds,
            callback=observe,
            options=settings,
        )  # type: ignore[call-overload]
        return stop

    return _restarting(run, attempt)

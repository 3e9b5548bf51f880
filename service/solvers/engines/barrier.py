"""Smooth problems of any size, by the interior-point method of POUNCE, which is a port of Ipopt."""

import os

os.environ.setdefault("RUST_LOG", "off")
os.environ.setdefault("RAYON_NUM_THREADS", "1")

import math
from typing import Any, NamedTuple

import numpy as np
import pounce
from scipy import sparse

from ...problem.objective import Array, Matrix
from ..task import Task
from ..trace import Step
from .watch import Watch

_OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "bound_relax_factor": 0.0,  # by default it steps a little outside the bounds
    "nlp_lower_bound_inf": -1e300,
    "nlp_upper_bound_inf": 1e300,
    "mu_strategy": "adaptive",
}
_MOST_ITERATIONS, _MOST_BOLD_ITERATIONS = 3000, 60
_SETTLED = (0, 1, 3, 6)  # solved, solved acceptably, the step is tiny, and a square system solved
_STEEPEST = 10.0  # the objective is scaled to about this slope, since the engine's tolerances are absolute


class Interior(NamedTuple):
    has_settled: bool
    x: Array
    multipliers: Array


def _entries(matrix: Matrix, places: tuple[Array, Array]) -> Array:
    return np.asarray(matrix[places] if len(places[0]) else (), float)


class _Callbacks:
    """The names of these methods are the engine's."""

    def __init__(self, task: Task, watch: Watch, weight: float) -> None:
        self._task, self._watch, self._weight, problem = task, watch, weight, task.problem
        self._problem, self._rows, self._latest = problem, problem.constraints, task.start
        pattern = sparse.coo_array((0, 0) if self._rows is None else self._rows.jacobian_pattern)
        self._slopes = pattern.row, pattern.col

    def objective(self, x: Array) -> float:
        self._latest = self._problem.clip(x).tolist()
        return self._watch.call(lambda: self._weight * self._task.meter.value(self._latest), math.nan)

    def gradient(self, x: Array) -> Array:
        return self._watch.call(lambda: self._weight * self._task.meter.gradient(x), np.zeros(len(x)))

    def constraints(self, x: Array) -> Array:
        rows = self._rows
        return np.zeros(0) if rows is None else self._watch.call(lambda: rows.values(x.tolist()), np.zeros(len(rows)))

    def jacobianstructure(self) -> tuple[Array, Array]:
        return self._slopes

    def jacobian(self, x: Array) -> Array:
        nothing = np.zeros(len(self._slopes[0]))
        if self._rows is None:
            return nothing
        return self._watch.call(lambda: _entries(self._problem.jacobian(x), self._slopes), nothing)

    def intermediate(self, *, iter_count: int, **_: float) -> bool:
        """It does not pass the iterate, which is the last point that it asked a value for."""
        if iter_count:
            self._watch.call(self._report, None)
        return not self._watch.should_stop()

    def _report(self) -> None:
        self._task.report(Step("barrier", self._latest, self._problem.objective.value(self._latest)))


class _WithHessian(_Callbacks):
    def __init__(self, task: Task, watch: Watch, weight: float, pattern: Matrix) -> None:
        super().__init__(task, watch, weight)
        lower = sparse.coo_array(sparse.tril(pattern))
        self._bends = lower.row, lower.col
        degrees = task.problem.degrees
        self._is_constant = degrees[0] <= 2 and degrees[1:].max(initial=0) <= 1
        self._known: Array | None = None

    def hessianstructure(self) -> tuple[Array, Array]:
        return self._bends

    def hessian(self, x: Array, multipliers: Array, weight: float) -> Array:
        return self._watch.call(lambda: self._hessian(x, multipliers, weight), np.zeros(len(self._bends[0])))

    def _hessian(self, x: Array, multipliers: Array, weight: float) -> Array:
        problem, weight = self._problem, weight * self._weight
        self._task.meter.budget.spend_derivatives(hessians=1)
        if self._rows is not None and not self._is_constant:
            return _entries(problem.hessian(x, multipliers, weight), self._bends)
        if self._known is None or not self._is_constant:
            self._known = _entries(problem.hessian(x), self._bends)
        return weight * self._known


def _weight(task: Task) -> float:
    """A start may be a stationary point, so the slope is also taken a little way off."""
    problem, x = task.problem, np.array(task.start)
    beside = problem.clip(x + 0.1 * problem.scale.sizes(x) * np.cos(np.arange(len(x))))
    slope = max(float(abs(task.meter.gradient(each)).max()) for each in (x, beside))
    return float(np.exp2(np.rint(np.log2(_STEEPEST / slope)))) if 1e-300 < slope < 1e300 else 1.0


def barrier(task: Task, boldly: bool = False) -> Interior:
    """`boldly` is for a convex quadratic: Mehrotra's steps, with no line search. They are quicker, but can fail."""
    problem, watch, weight = task.problem, Watch(task.meter.budget.clock), _weight(task)
    equal = np.zeros(0, bool) if problem.constraints is None else problem.constraints.equal
    pattern = problem.hessian_pattern
    options = _OPTIONS | {"max_iter": int(min(task.patience, _MOST_ITERATIONS))}
    if boldly:
        options |= {"mehrotra_algorithm": "yes", "max_iter": _MOST_BOLD_ITERATIONS}
    if sparse.issparse(pattern):
        callbacks: _Callbacks = _WithHessian(task, watch, weight, pattern)
    else:  # too full to factorize
        callbacks, options["hessian_approximation"] = _Callbacks(task, watch, weight), "limited-memory"
    engine = pounce.Problem(
        n=len(task.start),
        m=len(equal),
        problem_obj=callbacks,
        lb=problem.low,
        ub=problem.high,
        cl=np.where(equal, 0.0, -np.inf),
        cu=np.zeros(len(equal)),
    )
    for name, value in options.items():
        engine.add_option(name, value)
    with watch.running():
        x, info = engine.solve(np.array(task.start))
    x = problem.clip(np.where(np.isfinite(x), x, task.start))
    return Interior(info["status"] in _SETTLED, x, np.nan_to_num(info["mult_g"]) / weight)

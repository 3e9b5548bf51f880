"""Newton's method: the plain textbook iteration, and the safeguarded one that always goes down."""

import math

import numpy as np
from scipy.linalg.lapack import dposv

from ..budget import Stop
from ..curvature import DenseCurvature, ImplicitCurvature
from ..objective import Array
from ..run import Run, Steps
from .descent import DirectionRule, Iterate, Progress, as_step, descend, evaluate, free_variables

_MOST_ESCAPES = 20


class SafeguardedNewton(DirectionRule):
    name = "newton"

    def __init__(self, run: Run) -> None:
        self._run = run
        self._at: Iterate | None = None
        self._steepest = False

    def direction(self, here: Iterate, free: Array | None) -> Array:
        units = self._run.problem.units(here.x) if self._steepest or free is not None else None
        if self._steepest:
            assert units is not None
            self.name = "gradient"
            return np.asarray(-here.gradient * units**2 * (True if free is None else free))
        if self._at is not here:
            self._at, self._hessian = here, self._run.hessian(here.x)
        self.name, hessian = "newton", self._hessian
        free = np.ones(len(here.x), bool) if free is None else free
        if not callable(hessian) and (step := _solve_definite(hessian, here.gradient, free)) is not None:
            return step
        sizes = self._run.problem.sizes(here.x)
        if callable(hessian):
            step = ImplicitCurvature(hessian, sizes * free).newton(here.gradient)
        else:
            self.name = "modified-newton"
            step = DenseCurvature(hessian, np.diag(sizes)[:, free], here.gradient).newton(here.gradient)
        # With no positive curvature the step's length means little, so keep it to the problem's scale.
        return np.asarray(step / max(1.0, abs(step / sizes).max() / 10))

    def natural_step(self) -> float | None:
        return None if self._steepest else 1.0

    def learn(self, before: Iterate, after: Iterate, direction: Array) -> None:
        self._steepest = False

    def forget(self, here: Iterate) -> bool:
        tried, self._steepest = self._steepest, True
        return not tried


def _solve_definite(hessian: Array, gradient: Array, free: Array) -> Array | None:
    step = np.zeros(len(gradient))
    if free.any():
        block = hessian if free.all() else hessian[np.ix_(free, free)]
        factor, solution, failed = dposv(block, -gradient[free])
        if failed or not (factor.diagonal() ** 2 > 1e-13 * block.diagonal()).all():
            return None
        step[free] = solution
    return step


def _plain(run: Run) -> Steps:
    here, progress = evaluate(run, np.array(run.start)), Progress(run)
    yield (row := as_step(run, "start", here))
    while row.gradient_norm:
        free = free_variables(run, here)
        free = np.ones(len(here.x), bool) if free is None else free
        run.budget.proceed()
        run.budget.hessians += 1
        hessian = run.problem.regular(run.problem.objective.hessian, here.x)
        x = here.x.copy()
        try:
            x[free] -= np.linalg.solve(hessian[np.ix_(free, free)], here.gradient[free])
        except np.linalg.LinAlgError:
            return Stop("stalled", "The Hessian is singular")
        if not np.isfinite(x).all():
            return Stop("diverged", "The iterates ran off")
        x = run.problem.clip(x)
        while (value := run.value(x.tolist())) == math.inf:
            nearer = here.x + (x - here.x) / 2
            x = here.x if (nearer == x).all() else nearer
        here = Iterate(x, value, run.gradient(x))
        earlier, row = row, as_step(run, "newton", here)
        yield row
        if stop := progress.stop(earlier, row, patient=True):
            return stop
    return Stop("converged", "The gradient vanished")


def newton(run: Run) -> Steps:
    if not run.options.safeguard:
        return (yield from _plain(run))
    stop = yield from descend(run, SafeguardedNewton(run))
    for _ in range(_MOST_ESCAPES):
        if run.trusting or (finding := run.judge(run.last)).better is None or finding.fate or run.is_lost(finding):
            break
        stop = yield from run.resume(finding.better.tolist(), descend(run, SafeguardedNewton(run)), "escape")
    return stop

"""A start for a fit where the caller gave none: try values on the data's own scales, and keep what descends best."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...clock import Clock
from ...problem.objective import Array
from ...problem.problem import Problem
from ..budget import Budget
from ..claims import Claims
from ..task import Task
from .residuals import Residuals
from .trust_region import descend_residuals

_SAMPLE_ROWS = 400
_CANDIDATES = 400
_FINALISTS = 10
_TRIAL_EVALUATIONS = 60


def _frequency(x: Array, y: Array) -> float:
    """The strongest angular frequency of y against x, which no blind guess would hit."""
    order = np.argsort(x)
    count = min(4 * len(x), 2**16)
    even = np.interp(np.linspace(x.min(), x.max(), count), x[order], y[order])
    ramp = np.linspace(-1.0, 1.0, count)
    power = abs(np.fft.rfft(even - even.mean() - ramp * (ramp @ even) / (ramp @ ramp), 8 * count))
    return float(math.tau * max(1, int(power.argmax())) / 8 * (count - 1) / count / np.ptp(x))


def _landmarks(predictors: Sequence[Array], target: Array) -> Array:
    """Positions, widths, rates and heights that the data suggest."""
    marks = [1.0, 1.0, -1.0, 0.5, 2.0, float(abs(target).max()), float(target.mean())]
    for x in predictors:
        if width := np.ptp(x):
            omega = np.float64(_frequency(x, target))
            halfway = abs(target - (target.max() + target.min()) / 2).argmin()
            marks += [x[target.argmax()], x[target.argmin()], x[halfway], *np.quantile(x, [0.25, 0.5, 0.75])]
            marks += [width / 4, width / 20, (width / 8) ** 2, 1 / width, -1 / width, 5 / width, -5 / width]
            marks += [30 / width**2, omega, omega, omega / math.tau, math.tau / omega]
    return np.array([mark for mark in marks if mark and math.isfinite(mark)])


def _with_linear_solved(problem: Problem, fit: Residuals, x: Array, linear: list[int]) -> tuple[float, list[float]]:
    """The value and the point once the unknowns that enter linearly are at their best."""
    x = problem.clip(x)
    residuals = fit.residuals(x.tolist())
    if linear and np.isfinite(residuals).all():
        x = x.copy()
        x[linear] = 0.0
        residuals, columns = fit.residuals(x.tolist()), fit.jacobian(x.tolist())[:, linear]
        lengths = abs(columns).max(axis=0)
        lengths[lengths == 0] = 1.0
        if np.isfinite(residuals).all():
            x[linear] = np.linalg.lstsq(columns / lengths, -residuals, rcond=1e-12)[0] / lengths
        x = problem.clip(x)
    value = fit.value(x.tolist())
    return math.inf if math.isnan(value) else value, x.tolist()


def guess_start(
    problem: Problem, given: Sequence[float | None], predictors: Sequence[Array], target: Array, clock: Clock
) -> list[float]:
    whole = problem.objective
    assert isinstance(whole, Residuals)
    fit, random = whole.thinned(max(_SAMPLE_ROWS, 4 * len(given))), np.random.default_rng(0)
    fixed = np.array([math.nan if value is None else value for value in given])
    linear = [index for index in fit.linear_unknowns() if given[index] is None]
    plain = np.where(np.isnan(fixed), 1.0, fixed)
    if len(linear) == np.isnan(fixed).sum():
        return _with_linear_solved(problem, fit, plain, linear)[1]
    marks, low, high = _landmarks(predictors, target), problem.low, problem.high
    ranked = [_with_linear_solved(problem, fit, plain, linear)]
    for attempt in range(_CANDIDATES):
        clock.tick()
        x = random.choice(marks, len(given)) * (10 ** random.normal(0, 0.4, len(given)) if attempt % 3 == 2 else 1.0)
        within = low + random.random(len(given)) * (high - low)
        x = np.where(((x < low) | (x > high)) & np.isfinite(within), within, x)
        ranked.append(_with_linear_solved(problem, fit, np.where(np.isnan(fixed), x, fixed), linear))
    distinct = {f"{value:.6e}": (value, x) for value, x in sorted(ranked, reverse=True) if value < math.inf}
    leaders = sorted(distinct.values())
    best, least = ranked[0][1], math.inf
    # The very best candidates tend to share one valley, so some from further down the list run too.
    for _, start in [*leaders[: _FINALISTS // 2], *leaders[_FINALISTS // 2 :: 8][: _FINALISTS // 2]]:
        trial = Task.of(replace(problem, objective=fit, origin=start), start, Budget(clock))
        trial = replace(trial, checked=False)
        reached = descend_residuals(trial, Claims(trial), _TRIAL_EVALUATIONS)
        value = fit.value(reached)
        # Of equally good fits, such as a width and its negative, people expect the positive one.
        tied = abs(value - least) <= 1e-6 * least + fit.noise(reached) and least < math.inf
        better = sum(each < 0 for each in reached) < sum(each < 0 for each in best) if tied else value < least
        if better and not math.isnan(whole.value(reached)):
            best, least = reached, value
    return best

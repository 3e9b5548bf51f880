"""Golden section and Fibonacci search: each new value cuts a piece off the interval."""

import math

from ..run import Run, Steps
from .bracketing import GOLDEN_RATIO, Triple, opening, without_bracket
from .stopping import BY_VALUES, Resolution

GOLDEN_SHARE = 2 - GOLDEN_RATIO
_LAST_OFFSET = 0.05  # Fibonacci's last two points would coincide, so one moves by this share of the interval


def larger_side(triple: Triple) -> float:
    """The signed distance from the inner point to the farther end."""
    left, right = triple.low - triple.x, triple.high - triple.x
    return right if right > -left else left


def _cut_at(x: float, run: Run, triple: Triple, resolution: Resolution) -> float:
    """Narrows the interval by the value at x, and gives that value's difference from the best before it."""
    value, before = run.value([x]), triple.value
    triple.take(x, value)
    resolution.try_ends(triple)
    return value - before


def golden(run: Run) -> Steps:
    if (triple := opening(run, GOLDEN_SHARE)) is None:
        return without_bracket(run)
    resolution, change = Resolution(run, BY_VALUES), None
    resolution.predict(triple, 1 / GOLDEN_RATIO)
    yield triple.row("start")
    while not (stop := resolution.interval_stop(triple, change=change)):
        change = _cut_at(triple.x + GOLDEN_SHARE * larger_side(triple), run, triple, resolution)
        yield triple.row("golden")
    return stop


def _plan(width: float, tolerance: float) -> list[float]:
    """For each step, how far in from an end its two points lie, as a share of the interval."""
    numbers = [1.0, 2.0]
    while numbers[-1] * tolerance < (1 + 2 * _LAST_OFFSET) * width and numbers[-1] < 1e300:
        numbers.append(numbers[-1] + numbers[-2])
    return [1 - numbers[index - 1] / numbers[index] for index in range(len(numbers) - 1, 0, -1)]


def fibonacci(run: Run) -> Steps:
    problem, first = run.problem, GOLDEN_SHARE
    whole = problem.highs[0] - problem.lows[0]
    if whole < math.inf and not run.points and not run.start_given:
        problem.span = whole
        first = _plan(whole, Resolution(run, BY_VALUES).at(run.start[0]))[0]
    if (triple := opening(run, first)) is None:
        return without_bracket(run)
    resolution, change = Resolution(run, BY_VALUES), None
    shares = _plan(triple.high - triple.low, resolution.at(triple.x))
    run.predicted_iterations = len(shares)
    yield triple.row("start")
    while not (stop := resolution.interval_stop(triple, change=change)):
        width, side = triple.high - triple.low, larger_side(triple)
        shares = shares or _plan(width, resolution.at(triple.x))
        share = shares.pop(0)
        x = triple.high - share * width if side > 0 else triple.low + share * width
        if (x - triple.x) / side < _LAST_OFFSET:
            x = triple.x + math.copysign(max(_LAST_OFFSET * width, math.ulp(triple.x)), side)
        change = _cut_at(x, run, triple, resolution)
        yield triple.row("fibonacci")
    return stop

"""Methods that jump to the vertex of a parabola through three points."""

import math

from ..budget import Stop
from ..run import RAN_OFF, Run, Steps
from ..trace import Step
from .bracketing import opening, without_bracket
from .section import GOLDEN_SHARE, larger_side
from .stopping import BY_VALUES, Resolution

Sample = tuple[float, float]
_MOST_FREE_STEPS = 500


def _vertex(first: Sample, second: Sample, third: Sample) -> tuple[float, float]:
    """The parabola's turning point and leading coefficient; NaN where the three points give none."""
    (a, fa), (b, fb), (c, fc) = first, second, third
    if a in (b, c) or b == c:
        return math.nan, math.nan
    slope = (fb - fa) / (b - a)
    bend = ((fc - fa) / (c - a) - slope) / (c - b)
    return ((a + b - slope / bend) / 2, bend) if 0 < abs(bend) < math.inf else (math.nan, math.nan)


def parabolic(run: Run) -> Steps:
    """Given three points, the textbook iteration, which can run away; otherwise kept inside a bracket."""
    if len(run.points) < 3:
        return (yield from _bracketed(run, newest=True))
    low, high = run.problem.lows[0], run.problem.highs[0]
    samples = [(x, run.value([x])) for x in run.points]
    lowest = min(samples, key=lambda sample: sample[1])
    yield Step("start", [lowest[0]], lowest[1])
    if lowest[1] == math.inf:
        return Stop("undefined", "The function has no value at the points")
    resolution = Resolution(run, BY_VALUES)
    for _ in range(_MOST_FREE_STEPS):
        x, _ = _vertex(*samples[::-1])
        if math.isnan(x):
            return Stop("stalled", "The last three points give no parabola")
        x = min(max(x, low), high)
        while (value := run.value([x])) == math.inf:
            x = x / 2 + lowest[0] / 2
        samples = [*samples[1:], (x, value)]
        yield Step("parabolic", [x], value)
        if run.has_run_off([x]):
            return RAN_OFF
        spread = max(samples)[0] - min(samples)[0]
        if stop := resolution.stop(x, spread, "The spread of the last three points", change=value - samples[1][1]):
            return stop
    return Stop("diverged", f"The iterates did not settle in {_MOST_FREE_STEPS} steps")


def brent(run: Run) -> Steps:
    return _bracketed(run, newest=False)


def _bracketed(run: Run, newest: bool) -> Steps:
    """Parabolas through the three newest points, or (Brent) the three lowest, with golden steps as the safety net."""
    if (triple := opening(run, GOLDEN_SHARE)) is None:
        return without_bracket(run)
    resolution, change = Resolution(run, BY_VALUES), None
    first = second = third = triple.x, triple.value
    if run.bracket is not None:
        second, first, third = zip(run.bracket.points, run.bracket.values, strict=True)
    step = older_step = triple.high - triple.low
    yield triple.row("start")
    while not (stop := resolution.interval_stop(triple, change=change)):
        least = resolution.at(triple.x) / 3
        x, bend = _vertex(first, second, third)
        # A parabolic step must shrink faster than bisection would, over two iterations.
        if bend > 0 and triple.low < x < triple.high and abs(x - triple.x) < abs(older_step) / 2 > least / 2:
            name, older_step, step = "parabolic", step, x - triple.x
            if min(x - triple.low, triple.high - x) < 2 * least:
                step = math.copysign(least, larger_side(triple))
        else:
            name, older_step = "golden", larger_side(triple)
            step = GOLDEN_SHARE * older_step
        x = min(max(triple.x + math.copysign(max(abs(step), least), step), triple.low), triple.high)
        sample = x, run.value([x])
        change = sample[1] - triple.value
        if triple.take(*sample) or newest:
            first, second, third = sample, first, second
        elif sample[1] <= second[1] or second == first:
            second, third = sample, second
        elif sample[1] <= third[1] or third in (first, second):
            third = sample
        resolution.try_ends(triple)
        yield triple.row(name)
    return stop

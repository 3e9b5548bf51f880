"""Methods that look for the zero of the derivative: bisection, secant, and Newton inside a bracket."""

import math
from collections.abc import Callable

import numpy as np

from ..budget import Stop
from ..run import RAN_OFF, Run, Steps
from ..trace import Step
from .bracketing import Triple, opening, without_bracket
from .stopping import BY_SLOPES, Resolution

Sample = tuple[float, float]  # a point and the slope there
Proposal = Callable[[Sample, Sample | None], float]
_MOST_FREE_STEPS = 500


def _slope(run: Run, x: float) -> float:
    return float(run.gradient(np.array([x]))[0])


def _row(triple: Triple, name: str, slope: float) -> Step:
    return Step(name, [triple.x], triple.value, (triple.low, triple.high), abs(slope))


def _secant_point(newest: Sample, older: Sample | None) -> float:
    if older is None or newest[1] == older[1]:
        return math.nan
    return newest[0] - newest[1] * ((newest[0] - older[0]) / (newest[1] - older[1]))


def _by_sign(run: Run, name: str, propose: Proposal | None) -> Steps:
    """Keeps the side that the slope falls towards, then moves as proposed if that is safe, or else to the middle."""
    if (triple := opening(run, 0.5)) is None:
        return without_bracket(run)
    resolution = Resolution(run, BY_SLOPES)
    if propose is None:
        resolution.predict(triple, 0.5)
    slope, older = _slope(run, triple.x), None
    step = older_step = triple.high - triple.low
    yield _row(triple, "start", slope)
    while True:
        here, before = triple.x, triple.value
        if slope == 0 and run.judge([here]).is_minimum:
            return Stop("converged", "The slope vanished")
        if slope > 0 or (slope == 0 and _falls_leftward(run, triple)):
            triple.high = here
        else:
            triple.low = here
        x = propose((here, slope), older) if propose and slope else math.nan
        proposed = triple.low <= x <= triple.high and abs(x - here) <= abs(older_step) / 2
        if not proposed:
            x = triple.low / 2 + triple.high / 2
        while (value := run.value([x])) == math.inf:
            triple.low, triple.high = (triple.low, x) if x > here else (x, triple.high)
            nearer = here + (x - here) / 2
            x, proposed = here if nearer == x else nearer, False
        older, older_step, step = (here, slope), step, x - here
        triple.x, triple.value = x, value
        resolution.try_ends(triple)
        slope = _slope(run, triple.x)
        yield _row(triple, name if proposed else "bisection", slope)
        if proposed and (stop := resolution.stop(triple.x, abs(step), "The last step", slope, value - before)):
            return stop
        if stop := resolution.interval_stop(triple, slope, value - before):
            return stop


def _falls_leftward(run: Run, triple: Triple) -> bool:
    better = run.judge([triple.x]).better
    return better is not None and bool(better[0] < triple.x)


def bisection(run: Run) -> Steps:
    return _by_sign(run, "bisection", None)


def hybrid(run: Run) -> Steps:
    def newton_point(newest: Sample, _: Sample | None) -> float:
        run.budget.hessians += 1
        bend = run.problem.objective.curvature(newest[0])
        return newest[0] - newest[1] / bend if bend > 0 else math.nan

    return _by_sign(run, "newton", newton_point)


def secant(run: Run) -> Steps:
    """Given points, the textbook iteration from the last two, which can run away; otherwise inside a bracket."""
    if not run.points:
        return (yield from _by_sign(run, "secant", _secant_point))
    low, high = run.problem.lows[0], run.problem.highs[0]
    older, newest = ((x, _slope(run, x)) for x in run.points[-2:])
    value = run.value([newest[0]])
    yield Step("start", [newest[0]], value, gradient_norm=abs(newest[1]))
    if value == math.inf:
        return Stop("undefined", "The function has no value at the last point")
    resolution = Resolution(run, BY_SLOPES)
    for _ in range(_MOST_FREE_STEPS):
        x, before = min(max(_secant_point(newest, older), low), high), value
        if not math.isfinite(x):
            return Stop("stalled", "The slope is the same at the last two points")
        while (value := run.value([x])) == math.inf:
            nearer = newest[0] + (x - newest[0]) / 2
            x = newest[0] if nearer == x else nearer
        older, newest = newest, (x, _slope(run, x))
        yield Step("secant", [x], value, gradient_norm=abs(newest[1]))
        if run.has_run_off([x]):
            return RAN_OFF
        if stop := resolution.stop(x, abs(x - older[0]), "The last step", newest[1], value - before):
            return stop
    return Stop("diverged", f"The iterates did not settle in {_MOST_FREE_STEPS} steps")

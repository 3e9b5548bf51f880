"""Finding three points whose middle one is lowest, by growing or by fixed steps."""

import math
from dataclasses import dataclass

import numpy as np

from ..budget import LimitReached, Stop
from ..run import Bracket, Run
from ..trace import Step

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_MOST_STEPS = {True: 480, False: 10_000}  # growing steps have crossed 100 decades by then
_MOST_LEVEL_STEPS = 80
FOUND = Stop("converged", "The middle point is lower than both ends, so a minimum lies between them.")


def find_bracket(run: Run, a: float, b: float, growing: bool = True, most: float = _MOST_STEPS[True]) -> Bracket:
    """Walks downhill from two points. An end may have no value, and at a bound it may be the middle point too."""
    low, high = run.problem.lows[0], run.problem.highs[0]
    fa, fb = run.value([a]), run.value([b])
    if fb > fa:
        a, b, fa, fb = b, a, fb, fa
    rows = [Step("start", [b], fb, (min(a, b), max(a, b)), evaluations=run.budget.values)]

    def ending(stop: Stop, *triple: tuple[float, float]) -> Bracket:
        ordered = triple if triple[0][0] <= triple[2][0] else triple[::-1]
        return Bracket([x for x, _ in ordered], [value for _, value in ordered], rows, stop)

    if fb == math.inf:
        return ending(Stop("undefined", "The function has no value at either point"), (a, fa), (b, fb), (b, fb))
    if fa == fb and (between := run.value([a / 2 + b / 2])) < fb:
        return ending(FOUND, (a, fa), (a / 2 + b / 2, between), (b, fb))
    origin, stride, behind = b, b - a, (a, fa)
    for count in range(1, int(most) + 1):
        c = min(max(b + GOLDEN_RATIO * (b - a) if growing else origin + count * stride, low), high)
        if math.isinf(c):
            break
        try:
            fc = fb if c == b else run.value([c])
        except LimitReached as limit:
            return ending(limit.stop, behind, (a, fa), (b, fb))
        best = ([c], fc) if fc < fb else ([b], fb)
        rows.append(Step("golden" if growing else "fixed", *best, (min(a, c), max(a, c)), iteration=count))
        rows[-1].evaluations = run.budget.values
        if fc > fb or c == b or fc == fb < fa:
            return ending(FOUND, (a, fa), (b, fb), (c, fc))
        if fc == fa and count == _MOST_LEVEL_STEPS:
            rows[-1].x = rows[0].x  # no better than where the walk began
            return ending(Stop("no_bracket", f"The value stayed level for {count} steps"), (a, fa), (b, fb), (c, fc))
        behind, a, fa, b, fb = (a, fa), b, fb, c, fc
    stop = Stop("no_bracket", f"The value never rose again in {len(rows) - 1} steps")
    return ending(stop, behind, (a, fa), (b, fb))


def strict_bracket(run: Run, a: float, b: float, growing: bool) -> Bracket:
    """A bracket for its own sake: three distinct points that all have values, and no pole between them."""
    bracket = find_bracket(run, a, b, growing, min(run.max_iterations, _MOST_STEPS[growing]))
    points, values = bracket.points, bracket.values
    if bracket.stop is not FOUND:
        if not bracket.stop.final:
            bracket.stop = Stop(bracket.stop.status, f"{bracket.stop.message}; try other points.")
        if len(bracket.trace) > run.max_iterations:
            bracket.stop = Stop("iteration_limit", f"No bracket was found within {run.max_iterations} iterations.")
        return bracket
    for end in (0, 2):
        for _ in range(60):  # step back from where the function has no value
            if values[end] < math.inf:
                break
            x = points[1] / 2 + points[end] / 2
            if (value := run.value([x])) < values[1]:
                points[2 - end], values[2 - end], points[1], values[1] = points[1], values[1], x, value
            else:
                points[end], values[end] = x, value
    if not (points[0] < points[1] < points[2] and max(values) < math.inf):
        bracket.stop = Stop("no_bracket", "The value falls all the way to a bound or to the end of its domain.")
    elif not run.problem.objective.is_bounded_below(np.array(points[:1]), np.array(points[2:])):
        run.warnings.append("There may be a pole between these points, and then no minimum; /v1/minimize will tell.")
    return bracket


@dataclass(slots=True)
class Triple:
    """An interval, and the lowest point known inside it."""

    low: float
    x: float
    high: float
    value: float

    def row(self, name: str) -> Step:
        return Step(name, [self.x], self.value, (self.low, self.high))

    def take(self, x: float, value: float) -> bool:
        """Narrows the interval by a new point, and says whether that became the lowest."""
        if value < self.value:
            self.low, self.high = (self.x, self.high) if x > self.x else (self.low, self.x)
            self.x, self.value = x, value
            return True
        self.low, self.high = (self.low, x) if x > self.x else (x, self.high)
        return False


def opening(run: Run, share: float) -> Triple | None:
    """The interval to search: the bounds with a point `share` of the way in, or a bracket. None if there is none."""
    problem, points = run.problem, list(run.points)
    low, high = problem.lows[0], problem.highs[0]
    if len(points) == 3:
        values = {x: run.value([x]) for x in points}
        a, b, c = sorted(points)
        if values[b] <= min(values[a], values[c]) and values[b] < max(values[a], values[c]):
            return _spanning(run, Triple(a, b, c, values[b]))
        points = [b, a if values[a] <= values[c] else c]
    elif not points:
        if not run.start_given and high - low < math.inf:
            x = low + share * (high - low)
            if (value := run.value([x])) == math.inf:
                x, value = run.start[0], run.value(run.start)
            return _spanning(run, Triple(low, x, high, value))
        x = run.start[0]
        stride = min(0.1 * abs(x) or 0.1, (high - low) / 20)
        points = [x, x + stride if x + stride <= high else x - stride]
    bracket = run.bracket = find_bracket(run, points[0], points[1])
    if bracket.stop is not FOUND:
        return None
    a, b, c = bracket.points
    return _spanning(run, Triple(a, b, c, bracket.values[1]))


def _spanning(run: Run, triple: Triple) -> Triple:
    run.problem.span = run.problem.span or triple.high - triple.low
    return triple


def without_bracket(run: Run) -> Stop:
    """Records where the search for a bracket ended, for the check to explain."""
    assert run.bracket is not None
    end, stop = run.bracket.trace[-1], run.bracket.stop
    run.record(Step("start", end.x, end.value))
    if stop.final:
        raise LimitReached(stop.status, stop.message)
    return stop

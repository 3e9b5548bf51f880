"""When a search in one variable has gone far enough."""

import math

from ..budget import Stop
from ..objective import EPSILON
from ..run import Run
from .bracketing import Triple

BY_VALUES = math.sqrt(EPSILON)  # near a smooth minimum, values agree to rounding over this relative distance
BY_SLOPES = 1e-13
EXHAUSTED = Stop("stalled", "The points are as close as doubles allow")


class Resolution:
    def __init__(self, run: Run, relative: float) -> None:
        self._run, self._relative = run, relative
        self._span = run.problem.span or abs(run.start[0]) or 1.0
        self._floor, self._latest = 1e-3 * min(self._span, 1.0), (math.nan, 0.0, 0.0)
        self._asked = bool(run.tolerances.x or run.tolerances.x_relative)
        self._first_value = run.best[1] if run.best else 0.0
        self._tried_ends: set[float] = set()

    def at(self, x: float) -> float:
        """The distance to be reached around x."""
        if self._latest[:2] != (key := (x, self._run.tightening)):  # each iteration asks several times
            wanted = self._relative * (min(abs(x), self._span) + self._floor)
            if self._asked:
                wanted = self._run.tolerances.on_x(x)
            self._latest = *key, max(wanted * self._run.tightening, 4 * math.ulp(x))
        return self._latest[2]

    def stop(
        self, x: float, distance: float, what: str, slope: float | None = None, change: float | None = None
    ) -> Stop | None:
        run, limit = self._run, self.at(x)
        asked = run.tolerances
        if distance <= limit:
            if not asked.loosened and distance > 4 * math.ulp(x) and self._value_still_moves(change):
                run.tightening *= 1e-2
                return None
            claim = f"{what}, {distance:.3g}, is within the tolerance {limit:.3g}"
        elif asked.gradient and slope is not None and abs(slope) <= asked.gradient * run.tightening:
            claim = f"The slope {slope:.3g} is within the tolerance {asked.gradient:g}"
        elif asked.value and change is not None and abs(change) <= asked.value * run.tightening:
            claim = f"The last change in value, {abs(change):.3g}, is within the tolerance {asked.value:g}"
        else:
            return None
        if run.accepts([x]):
            return Stop("converged", claim)
        return EXHAUSTED if distance <= 4 * math.ulp(x) else None

    def _value_still_moves(self, change: float | None) -> bool:
        """At a kink or a cusp, values tell points apart long after a smooth minimum's would have stopped."""
        run = self._run
        if change is None or run.best is None or (run.tightening < 1e-12 and abs(run.best[2][0]) < 1e-12 * self._span):
            return False
        return abs(change) > 1e-12 * (abs(run.best[1]) + abs(self._first_value - run.best[1]))

    def interval_stop(self, triple: Triple, slope: float | None = None, change: float | None = None) -> Stop | None:
        if triple.high - triple.low > self.at(triple.x) and not self._run.tolerances.loosened:
            return None
        return self.stop(triple.x, triple.high - triple.low, "The interval's width", slope, change)

    def try_ends(self, triple: Triple) -> None:
        """An interval that has closed up against a bound may have its optimum exactly there."""
        problem = self._run.problem
        if (triple.low == problem.lows[0] or triple.high == problem.highs[0]) and triple.high - triple.low <= self.at(
            triple.x
        ):
            for end in (triple.low, triple.high):
                if end in (problem.lows[0], problem.highs[0]) and end != triple.x and end not in self._tried_ends:
                    self._tried_ends.add(end)
                    if (value := self._run.value([end])) <= triple.value:
                        triple.x, triple.value = end, value

    def predict(self, triple: Triple, factor: float) -> None:
        """Notes how many iterations an interval that shrinks by `factor` each time will take."""
        needed = (math.log(triple.high - triple.low or 5e-324) - math.log(self.at(triple.x))) / -math.log(factor)
        self._run.predicted_iterations = max(0, math.ceil(min(needed, 1e6)))

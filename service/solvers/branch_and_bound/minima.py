"""Every local minimum in a box, and whether the list is proven complete."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...check.examine import examine
from ...check.words import Stop
from ...clock import LimitReached
from ...expression.interval import ROUGH, SMOOTH
from ...problem.objective import Array, Formula
from ...problem.problem import Problem
from ..budget import Budget
from ..task import Method, Task
from .boxes import midpoints, roundest_point, split, times_to_split, touching_groups
from .stationary import Cells, Isolator, faces

MOST_VARIABLES = 8  # a box in n variables has 3^n faces
MOST_OPTIMA = 10_000
_MOST_OPEN = 200_000
_MOST_DOUBTFUL = 5_000
_RESOLUTION = 1e-10  # relative; a spot this small counts as one point
_ROUND_WORK = 3_000_000
_LOCAL_TRIES = 12
_WRAP_UP_SECONDS = 0.4


class Optimum(NamedTuple):
    value: float
    x: list[float]
    on_boundary: bool


@dataclass
class Census:
    optima: list[Optimum] = field(default_factory=list)
    doubts: list[Stop] = field(default_factory=list)  # why the list may be incomplete
    warnings: list[str] = field(default_factory=list)
    rounds: int = 0


class _Counter:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget, self.clock = problem, budget, budget.clock
        self.isolator = Isolator(problem)
        self.census = Census()
        self.open = faces(problem)
        self.weights: Array = (self.open.side == 0) * 1.0
        self.minima = self.doubtful = self.open.only(slice(0))

    def isolate(self) -> None:
        """Breadth first, so that an endless family of minima cannot hide the others."""
        most = max(2, min(_ROUND_WORK // self.isolator.cost, 16_384))
        while self.open.size:
            self.budget.reach_iteration(self.census.rounds)
            parents, rest = self.open.only(slice(most // 2)), slice(most // 2, None)
            times = times_to_split(parents.size, min(most, 256 if len(parents.lo) == 1 else 1024))
            lo, hi, origin = split(
                parents.lo, parents.hi, self.weights[:, : most // 2], times, np.zeros(parents.size, bool)
            )
            self.budget.spend_values(len(origin))
            found = self.isolator.sort(Cells(lo, hi, parents.side[:, origin]))
            self.census.rounds += 1
            self.minima, self.doubtful = self.minima.joined(found.minima), self.doubtful.joined(found.doubtful)
            self.open = self.open.only(rest).joined(found.open)
            self.weights = np.concatenate([self.weights[:, rest], found.weights], axis=1)
            if (
                self.open.size > _MOST_OPEN
                or self.doubtful.size > _MOST_DOUBTFUL
                or self.minima.size > 1.2 * MOST_OPTIMA
            ):
                raise LimitReached("evaluation_limit", "The optima are endless, too many to list, or not isolated.")

    def add(self, x: list[float], on_edge: bool = False) -> None:
        problem = self.problem
        on_bound = any(value in sides for value, *sides in zip(x, problem.lows, problem.highs, strict=True))
        if not math.isnan(value := problem.objective.value(x)):
            self.census.optima.append(Optimum(value, x, on_bound or on_edge))

    def list_proven(self) -> None:
        lo, hi, _ = self.minima
        centres = np.where((lo <= 0) & (hi >= 0), 0.0, midpoints(lo, hi))
        for group in touching_groups(lo, hi):
            self.add(centres[:, group[0]].tolist())

    def settle_doubtful(self) -> None:
        """Kinks, jumps, edges and degenerate points: the check decides each spot at its lowest point."""
        cells = self.doubtful.only(slice(_MOST_DOUBTFUL))
        margin = 4 * self.isolator.floor + 1e-15 * abs(cells.lo)
        for group in touching_groups(cells.lo - margin, cells.hi + margin):
            self.clock.tick()
            self._settle(cells.only(group))

    def _settle(self, spot: Cells) -> None:
        problem, census = self.problem, self.census
        lo, hi = spot.lo.min(axis=1), spot.hi.max(axis=1)
        plain = roundest_point(lo, hi)
        corners = np.concatenate([spot.lo, spot.hi, midpoints(spot.lo, spot.hi)], axis=1).T[:: 1 + spot.size // 50]
        valued = [(value, x) for x in (plain, *corners.tolist()) if not math.isnan(value := problem.objective.value(x))]
        is_point = bool((hi - lo <= _RESOLUTION * abs(lo) + 1e3 * self.isolator.floor[:, 0]).all())
        place = ", ".join(f"{name} = {value:.6g}" for name, value in zip(problem.names, plain, strict=True))
        if not is_point:
            reason = f"Around {place} the slope cannot be told from zero over a stretch, so optima are not isolated."
            census.doubts.append(Stop("stalled", reason))
        if not valued:
            return
        least, x = min(valued, key=lambda pair: pair[0])
        finding = examine(problem.seen_from(x, 1e-9 * (0 in plain)), x, self.clock)
        if finding.fate == "pole":
            census.warnings.append(f"The value improves without limit at a pole near {place}.")
        assert isinstance(problem.objective, Formula)
        grade = problem.objective.enclosure(lo[:, None], hi[:, None]).grade[0, 0]
        has_gaps = len(valued) <= len(corners)
        if grade >= ROUGH and is_point and self._is_only_approached(plain, least, lo, hi):
            if not finding.fate and (finding.is_minimum or math.isnan(problem.objective.value(plain))):
                census.warnings.append(f"Beside {place} the function has a limit that it does not reach.")
        elif finding.is_minimum:
            self.add(finding.x, on_edge=has_gaps and grade > SMOOTH)
        elif finding.kind == "unknown" or finding.fate in ("plateau", "levels_off"):
            census.doubts.append(Stop("stalled", f"The point {place} could not be classified."))

    def _is_only_approached(self, plain: list[float], least: float, lo: Array, hi: Array) -> bool:
        """Whether the spot is a round number at which the function jumps up from its lowest value, or has none."""
        if any(float(f"{each:.10e}") != each for each in plain):
            return False
        problem, value = self.problem, self.problem.objective.value(plain)
        if math.isnan(value):
            column = np.array(plain)[:, None]
            assert isinstance(problem.objective, Formula)
            return bool(problem.objective.enclosure(column, column).grade[0, 0] != ROUGH)
        away = 1e-6 * problem.scale.sizes(hi)
        around = [problem.objective.value(problem.clip(x).tolist()) for x in (lo - away, hi + away)]
        return value - least > min([abs(each - least) for each in around if each == each], default=0.0) + 1e-12 * abs(
            value
        )

    def sample_open(self, local: Method) -> None:
        """Where the proof ran out, local solves still find some of what is there."""
        problem, left = self.problem, self.open.joined(self.doubtful.only(slice(_MOST_DOUBTFUL, None)))
        for start in midpoints(left.lo, left.hi).T[:: 1 + left.size // _LOCAL_TRIES].tolist():
            if problem.has_value(start):
                task = Task.of(problem.seen_from(start), start, Budget(self.clock))
                finding = task.judge(local(task).x)
                known = np.array([each.x for each in self.census.optima]).reshape(-1, len(start))
                is_new = (
                    not (abs(known - finding.x) <= 1e-6 * problem.scale.sizes(np.array(finding.x))).all(axis=1).any()
                )
                if finding.is_minimum and is_new:
                    self.add(finding.x)


def find_all_minima(problem: Problem, budget: Budget, local: Method) -> Census:
    counter = _Counter(problem, budget)
    census = counter.census
    try:
        counter.isolate()
    except LimitReached as limit:
        census.doubts.append(Stop.at(limit))
        counter.clock = budget.clock.afresh(_WRAP_UP_SECONDS)
    counter.list_proven()
    try:
        counter.settle_doubtful()
    except LimitReached as limit:
        census.doubts.append(Stop.at(limit))
    with suppress(LimitReached):
        counter.sample_open(local)
    census.optima.sort()
    if len(census.optima) > MOST_OPTIMA:
        del census.optima[MOST_OPTIMA:]
        census.doubts.append(Stop("evaluation_limit", f"Only the best {MOST_OPTIMA} optima are listed."))
    return census

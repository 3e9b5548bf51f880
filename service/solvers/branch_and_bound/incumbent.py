"""The best feasible point of a global search, and the gap within which it counts as the optimum."""

import math
from contextlib import suppress
from dataclasses import replace
from statistics import median_low

import numpy as np

from ...expression.enclosure import IntervalProgram
from ...expression.interval import EMPTY
from ..budget import Budget, LimitReached
from ..check.finding import Finding
from ..local import descend_locally
from ..objective import Array
from ..run import Run

_POLISH_EVALUATIONS = 400


class Incumbent:
    def __init__(self, run: Run, enclosure: IntervalProgram) -> None:
        self._run, self._enclosure = run, enclosure
        self.x: list[float] | None = None
        self.value = self.upper = math.inf  # as computed, and the most that it can truly be
        self.multipliers: Array | None = None
        self.finding: Finding | None = None  # the check's word on x, once it has been polished
        self.pole: list[float] | None = None
        self.typical = math.inf  # the median value over the whole box
        self._noise = 0.0
        self._gap: float | None = None

    def offer(self, x: list[float], upper: float | None = None) -> bool:
        """Takes a feasible point if it is surely lower. Ranking by the enclosure keeps rounding errors from winning."""
        value = self._run.value(x)
        if not value <= self.upper or value == math.inf:
            return False
        if upper is None:
            column = np.array(x)[:, None]
            enclosure = self._enclosure(column, column)
            upper = math.inf if enclosure.grade[0, 0] == EMPTY else float(enclosure.hi[0, 0])
        if not max(upper, value) < self.upper:
            return False
        self.x, self.value, self.upper, self._noise = x, value, max(upper, value), abs(upper - value)
        self.finding = self._gap = None
        return True

    def polish(self, start: list[float], thorough: bool = False) -> None:
        """A local solve, on a short leash unless it is the last one."""
        run, budget = self._run, self._run.budget
        allowed = min(
            budget.max_values - budget.values - 1, 100 * _POLISH_EVALUATIONS if thorough else _POLISH_EVALUATIONS
        )
        problem = replace(run.problem, origin=start, span=0.0)
        local = run.aside(start, problem, Budget(budget.clock, allowed))
        if not problem.has_value(start):
            return
        try:
            with suppress(LimitReached):
                descend_locally(local, thorough=thorough)
        finally:
            budget.values += local.budget.values
            budget.gradients += local.budget.gradients
            budget.hessians += local.budget.hessians
        budget.clock.tick()
        finding = local.judge(local.last or start)
        if finding.fate == "pole":
            self.pole, self.finding = finding.x, finding
        elif finding.feasible:
            # A polished point replaces an equal one, since the last digits of x do not show in the value.
            if finding.is_minimum and finding.value <= self.value + 2 * self._noise:
                before = self.upper
                self.upper = before + 4 * self._noise + 1e-15 * abs(before) + 1e-299
                if not self.offer(finding.x):
                    self.upper = before
            else:
                self.offer(finding.x)
            if self.x == finding.x:
                self.finding, self.multipliers = finding, finding.multipliers

    @property
    def gap(self) -> float:
        if self._gap is None:
            self._gap = self._asked_gap() if self.x is not None else 0.0
        return self._gap

    def _asked_gap(self) -> float:
        run, size = self._run, abs(self.value)
        if run.tolerances.value is not None:
            return run.tolerances.value
        share = 1e-7 if run.problem.constraints is not None else 1e-9 if len(run.start) == 1 else 1e-8
        spread = self.typical - self.value
        if not spread > 100 * self._noise:
            spread = math.inf  # constant, as far as the samples show
        # Neither a large constant added to f, nor huge values far from the optimum, may loosen the gap.
        nearby = min(spread, self._nearby_change())
        scale = max(min(size, spread), 1e-3 * nearby if nearby < math.inf else 0.0)
        rounding = min(8 * self._noise, 1e-5 * max(size, spread if spread < math.inf else 0.0))
        return share * scale + rounding + 1e-290

    def _nearby_change(self) -> float:
        problem, x = self._run.problem, np.array(self.x)
        reach = 0.5 * np.minimum(problem.high - problem.low, np.maximum(abs(x), 1.0))
        moves = [side * reach * (np.arange(len(x)) == axis) for axis in range(min(len(x), 8)) for side in (1, -1)]
        changes = [abs(problem.objective.value(problem.clip(x + move).tolist()) - self.value) for move in moves]
        return median_low([change for change in changes if change > 0] or [math.inf])

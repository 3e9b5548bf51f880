"""The best feasible point of a global search, and the gap within which it counts as the optimum."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from statistics import median_low

import numpy as np

from ...expression.enclosure import IntervalProgram
from ...expression.interval import EMPTY
from ..budget import Budget, LimitReached
from ..check.finding import Finding
from ..check.verdict import examine, snapped
from ..local import descend_locally, first_choice
from ..objective import Array
from ..problem import Problem
from ..run import Run

_SHORT_SOLVE, _LONG_SOLVE = 200, 20_000  # evaluations


class Incumbent:
    def __init__(self, run: Run, enclosure: IntervalProgram) -> None:
        self._run, self._enclosure = run, enclosure
        self.x: list[float] | None = None
        self.value = self.upper = math.inf  # as computed, and the most that it can truly be
        self.multipliers: Array | None = None
        self.finding: Finding | None = None  # the check's word on x, once it has been polished
        self.is_polished = False
        self.pole: list[float] | None = None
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
        self.finding, self._gap, self.is_polished = None, None, False
        return True

    def _around(self, x: list[float]) -> Problem:
        """The problem as seen from x. The box's width hints at the scale, but a vast box says nothing."""
        problem = self._run.problem
        return replace(problem, origin=x, span=min(1.0, float((problem.high - problem.low).max())))

    def _newton_in_one_variable(self, x: float) -> float | None:
        """From the best of hundreds of samples, plain Newton nearly always converges, and it needs no arrays."""
        problem, budget = self._run.problem, self._run.budget
        for _ in range(8):
            budget.gradients += 1
            budget.hessians += 1
            slope, bend = problem.objective.gradient((x,))[0], problem.objective.curvature(x)
            if not bend > 0:
                return None
            before, x = x, min(max(x - slope / bend, problem.lows[0]), problem.highs[0])
            if abs(x - before) <= 1e-12 * abs(x):
                return x
        return None

    def _solve_from(self, start: list[float], method: Callable[[Run], object], evaluations: int, trusting: bool) -> Run:
        run, budget = self._run, self._run.budget
        allowed = min(budget.max_values - budget.values - 1, evaluations)
        local = run.aside(start, self._around(start), Budget(budget.clock, allowed))
        local.trusting, local.last = trusting, start
        with suppress(LimitReached):
            method(local)
        budget.values += local.budget.values
        budget.gradients += local.budget.gradients
        budget.hessians += local.budget.hessians
        budget.clock.tick()
        return local

    def improve_from(self, start: list[float], wary: bool) -> None:
        """A short local solve. Its point is checked only with constraints, or when `wary` of a pole."""
        problem = self._run.problem
        unchecked = problem.constraints is None
        if unchecked and not wary and len(start) == 1 and (x := self._newton_in_one_variable(start[0])) is not None:
            self._offer_polished([x])
        if not (self.is_polished and unchecked and not wary) and problem.has_value(start):
            local = self._solve_from(start, first_choice, _SHORT_SOLVE, trusting=unchecked)
            if unchecked and not wary:
                self._offer_polished(snapped(local.problem, np.array(local.last)).tolist())
            else:
                self._take(local.judge(local.last))

    def confirm(self) -> None:
        """Has the check judge the best point, and spares no method if that finds a way down."""
        if self.x is None or self.pole is not None or (self.finding and self.finding.is_minimum):
            return
        if self.is_polished:
            run = self._run
            self._take(examine(self._around(self.x), self.x, run.budget.clock, run.tolerances.constraint))
        if not (self.pole or (self.finding and self.finding.is_minimum)):
            local = self._solve_from(self.x, descend_locally, _LONG_SOLVE, trusting=False)
            self._take(local.judge(local.last))

    def _take(self, finding: Finding) -> None:
        if finding.fate in ("pole", "unbounded"):
            self.pole = finding.x
        elif finding.feasible:
            self._offer_polished(finding.x)
            if self.x == finding.x:
                self.finding, self.multipliers = finding, finding.multipliers

    def _offer_polished(self, x: list[float]) -> None:
        """A polished point replaces an equal one too, since the last digits of x do not show in the value."""
        if x != self.x:
            before = self.upper
            self.upper += 4 * self._noise + 1e-15 * abs(before) + 1e-299
            if not self.offer(x):
                self.upper = before
        self.is_polished = self.is_polished or x == self.x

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
        nearby = self._nearby_change()
        if not nearby > 100 * self._noise:
            nearby = size  # constant, as far as the samples show
        # Neither a large constant added to f, nor huge values far from the optimum, may loosen the gap.
        scale = max(min(size, nearby), 1e-3 * nearby)
        return share * scale + min(8 * self._noise, 1e-5 * max(size, nearby)) + 1e-290

    def _nearby_change(self) -> float:
        problem, x, changes = self._run.problem, self.x or [], []
        for axis, (here, low, high) in enumerate(zip(x[:8], problem.lows, problem.highs, strict=False)):
            reach = 0.5 * min(high - low, max(abs(here), 1.0))
            for there in (max(here - reach, low), min(here + reach, high)):
                changes.append(abs(problem.objective.value([*x[:axis], there, *x[axis + 1 :]]) - self.value))
        return median_low([change for change in changes if change > 0] or [0.0])

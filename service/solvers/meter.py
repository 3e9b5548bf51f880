"""Counted evaluations of a problem, and the best point among them."""

import math
from typing import NamedTuple

import numpy as np

from ..problem.objective import Array, Matrix
from ..problem.problem import Problem
from .budget import Budget

_PLAINLY_BROKEN = 1e-6  # as a share of the largest variable, or of one; this spares most points the exact test


class Best(NamedTuple):
    violation: float  # zero for a point that is feasible within the tolerance
    value: float
    x: list[float]


class Meter:
    def __init__(self, problem: Problem, budget: Budget, constraint_tolerance: float | None = None) -> None:
        self._problem, self.budget, self._tolerance = problem, budget, constraint_tolerance
        self._best: Best | None = None

    @property
    def best(self) -> Best | None:
        return self._best

    @property
    def best_feasible(self) -> Best | None:
        return self._best if self._best is not None and not self._best.violation else None

    def rank(self, x: list[float], value: float, violation: float = 0.0) -> None:
        is_doubtful = 0 < violation <= max(_PLAINLY_BROKEN * max([1.0, *map(abs, x)]), self._tolerance or 0.0)
        if is_doubtful and (self._best is None or (0.0, value) < self._best[:2]):
            violation = 0.0 if self._problem.is_feasible(x, self._tolerance) else violation
        candidate = Best(violation, value, x)
        if value < math.inf and (self._best is None or candidate[:2] < self._best[:2]):
            self._best = candidate

    def value(self, x: list[float]) -> float:
        """The objective, or infinity where it has no value, so that every comparison steps back from there."""
        self.budget.spend_values()
        value = self._problem.objective.value(x)
        if value != value:
            return math.inf
        if self._problem.constraints is None and (self._best is None or value < self._best.value):
            self._best = Best(0.0, value, x)
        return value

    def gradient(self, x: Array) -> Array:
        self.budget.spend_derivatives(gradients=1)
        gradient = self._problem.objective.gradient(x.tolist())
        if math.isfinite(sum(gradient)):
            return np.array(gradient)
        return self._problem.regular(self._problem.objective.gradient, x)

    def hessian(self, x: Array) -> Matrix:
        self.budget.spend_derivatives(hessians=1)
        return self._problem.hessian(x)

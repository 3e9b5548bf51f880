"""Counted evaluations of a problem, and the best point among them."""

import math
from typing import NamedTuple

import numpy as np

from ..problem.objective import Array, Product
from ..problem.problem import Problem
from .budget import Budget

FEASIBLE_ENOUGH = 1e-8  # for ranking iterates only; the check has its own, scaled, test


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
        allowed = FEASIBLE_ENOUGH if self._tolerance is None else self._tolerance
        candidate = Best(violation if violation > allowed else 0.0, value, x)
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

    def hessian(self, x: Array) -> Array | Product:
        self.budget.spend_derivatives(hessians=1)
        hessian, clock = self._problem.hessian(x), self.budget.clock
        if not callable(hessian):
            return hessian

        def product(vector: Array) -> Array:
            clock.tick()
            return hessian(vector)

        return product

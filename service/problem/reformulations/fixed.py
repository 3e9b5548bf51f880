"""A variable whose bounds are equal is a number."""

from collections.abc import Sequence
from typing import TypeVar

from ..problem import Problem
from .reformulation import Reformulation

T = TypeVar("T")


class WithoutFixed(Reformulation):
    def __init__(self, original: Problem, fixed: dict[int, float]) -> None:
        self._fixed, self._size = fixed, len(original.names)
        before, constraints = original.objective, original.constraints
        numbers = {before.inputs[index]: before.graph.number(value) for index, value in fixed.items()}
        objective = before.substituted(numbers, self.forward(before.inputs))
        if constraints is not None:
            constraints = constraints.substituted(numbers, objective)
        self.problem = Problem(
            objective,
            self.forward(original.names),
            self.forward(original.lows),
            self.forward(original.highs),
            constraints,
        )

    def forward(self, x: Sequence[T]) -> list[T]:
        return [each for index, each in enumerate(x) if index not in self._fixed]

    def back(self, x: Sequence[float]) -> list[float]:
        free = iter(x)
        return [self._fixed[index] if index in self._fixed else next(free) for index in range(self._size)]


def without_fixed(problem: Problem) -> WithoutFixed | None:
    sides = enumerate(zip(problem.lows, problem.highs, strict=True))
    fixed = {index: low for index, (low, high) in sides if low == high}
    return WithoutFixed(problem, fixed) if fixed else None

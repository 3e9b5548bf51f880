"""A variable whose bounds are equal is a number."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ..building import functions_of, parts_of
from ..problem import Problem
from .reformulation import Reformulation

T = TypeVar("T")


class Fixing:
    """Which of the variables have which values."""

    def __init__(self, fixed: dict[int, float], size: int) -> None:
        self.fixed, self._size = fixed, size

    def forward(self, x: Sequence[T]) -> list[T]:
        return [each for index, each in enumerate(x) if index not in self.fixed]

    def back(self, x: Sequence[float]) -> list[float]:
        free = iter(x)
        return [self.fixed[index] if index in self.fixed else next(free) for index in range(self._size)]

    def values_of(self, inputs: Sequence[int]) -> dict[int, float]:
        return {inputs[index]: value for index, value in self.fixed.items()}


def fixed_by(lows: Sequence[float], highs: Sequence[float]) -> Fixing | None:
    fixed = {index: low for index, (low, high) in enumerate(zip(lows, highs, strict=True)) if low == high}
    return Fixing(fixed, len(lows)) if fixed else None


class Held(Fixing, Reformulation):
    """The continuous problem that is left with each discrete variable held where it is at x."""

    def __init__(self, original: Problem, x: Sequence[float]) -> None:
        assert original.lattice is not None
        super().__init__({axis: x[axis] for axis in np.flatnonzero(original.lattice.discrete).tolist()}, len(x))
        (sheet, root, texts, rows, fixed), inputs = parts_of(original), original.objective.inputs
        values = {**fixed, **self.values_of(inputs)}
        objective, constraints = functions_of(sheet, self.forward(inputs), root, texts, rows, values)
        names, lows, highs = self.forward(original.names), self.forward(original.lows), self.forward(original.highs)
        self.problem = Problem(objective, names, lows, highs, constraints, self.forward(x))

"""A variable whose bounds are equal is a number."""

from collections.abc import Sequence
from typing import TypeVar

from ...expression.sheet import Sheet
from ..building import functions_of
from ..constraints import Constraints
from ..large import LargeFormula
from ..objective import Formula, Objective
from ..problem import Problem
from .reformulation import Reformulation

T = TypeVar("T")


def _functions(problem: Problem, values: dict[int, float], inputs: list[int]) -> tuple[Objective, Constraints | None]:
    objective, constraints = problem.objective, problem.constraints
    if isinstance(objective, LargeFormula):
        model = objective.model
        return functions_of(model.sheet, inputs, model.root, model.texts, model.rows, {**model.fixed, **values})
    if isinstance(objective, Formula):
        texts, rows = (constraints.texts, constraints.rows) if constraints else ((), ())
        return functions_of(Sheet(objective.graph), inputs, objective.root, texts, rows, values)
    return objective.with_fixed(values, inputs), None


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


class WithoutFixed(Fixing, Reformulation):
    def __init__(self, original: Problem, fixed: dict[int, float]) -> None:
        super().__init__(fixed, len(original.names))
        inputs = original.objective.inputs
        objective, constraints = _functions(original, self.values_of(inputs), self.forward(inputs))
        self.problem = Problem(
            objective,
            self.forward(original.names),
            self.forward(original.lows),
            self.forward(original.highs),
            constraints,
        )

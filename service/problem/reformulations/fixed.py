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


class WithoutFixed(Reformulation):
    def __init__(self, original: Problem, fixed: dict[int, float]) -> None:
        self._fixed, self._size = fixed, len(original.names)
        before = original.objective
        values, inputs = {before.inputs[index]: value for index, value in fixed.items()}, self.forward(before.inputs)
        objective, constraints = _functions(original, values, inputs)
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

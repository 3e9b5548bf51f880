"""A minimization problem, the accuracy asked of it, and the scales that make every test independent of units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..expression.scalar import Point
from .constraints import Constraints
from .objective import Array, Objective, Product

DENSE_UP_TO = 60  # variables; above this a Hessian is used only through its products


@dataclass(slots=True)
class Tolerances:
    x: float | None = None
    x_relative: float | None = None
    value: float | None = None
    gradient: float | None = None
    constraint: float | None = None
    loosened: bool = field(init=False)

    def __post_init__(self) -> None:
        self.loosened = bool(self.x or self.x_relative or self.value or self.gradient)

    def on_x(self, x: Any) -> Any:
        """The distance asked for around x, a number or an array; zero where none was asked for."""
        return (self.x or 0.0) + (self.x_relative or 0.0) * abs(x)


@dataclass
class Problem:
    objective: Objective
    names: Sequence[str]
    lows: Sequence[float]
    highs: Sequence[float]
    constraints: Constraints | None = None
    origin: Sequence[float] = field(default=())  # where the search began, which hints at each variable's units
    span: float = 0.0  # for one variable, the width of the interval that the search began with

    @cached_property
    def low(self) -> Array:
        return np.array(self.lows, float)

    @cached_property
    def high(self) -> Array:
        return np.array(self.highs, float)

    @cached_property
    def has_bounds(self) -> bool:
        return any(map(math.isfinite, (*self.lows, *self.highs)))

    @property
    def is_box(self) -> bool:
        return all(map(math.isfinite, (*self.lows, *self.highs)))

    @property
    def piecewise(self) -> bool:
        return self.objective.piecewise or (self.constraints is not None and self.constraints.piecewise)

    def clip(self, x: Array) -> Array:
        return np.minimum(np.maximum(x, self.low), self.high) if self.has_bounds else x

    def sizes(self, x: Array, negligible: float = 1e-10) -> Array:
        """A typical magnitude for each variable, never zero.

        One that began at zero and is still a `negligible` share of the largest has shown no size, and takes that one.
        """
        hints = np.maximum(np.abs(self.origin) if len(self.origin) else np.zeros(len(x)), self.span)
        sizes: Array = np.maximum(abs(x), hints)
        if not hints.all():
            largest = sizes.max() or 1.0
            sizes = np.where((hints > 0) | (sizes > negligible * largest), sizes, largest)
        return np.minimum(sizes, self.high - self.low) if self.has_bounds else sizes

    def units(self, x: Array) -> Array:
        """The magnitude of each variable at x itself, leaning on `sizes` only where x is all but zero."""
        sizes = self.sizes(x)
        units = np.minimum(np.maximum(abs(x), 1e-4 * sizes), sizes)
        return units if x.all() else np.where(x == 0, sizes, units)

    def precision(self, x: Point) -> float:
        """The relative distance within which x counts as at an optimum.

        A millionth of x, or of the way travelled where that is less: a start that the solver hardly left
        must not pass just because the variables are large.
        """
        moves = [
            (abs(here - there) + self.span) / abs(here) for here, there in zip(x, self.origin, strict=False) if here
        ]
        return 1e-6 * min(1.0, max([1e-6, *moves]))

    def violation(self, x: Point) -> float:
        if self.constraints is None:
            return 0.0
        return float(self.constraints.violations(self.constraints.values(x)).max())

    def has_value(self, x: Point) -> bool:
        return not math.isnan(self.objective.value(x)) and self.violation(x) < math.inf

    def regular(self, derivative: Callable[[Point], Any], x: Array) -> Array:
        """A derivative at x, or just beside x where it has no value, as sqrt's has none at 0."""
        result = np.asarray(derivative(x.tolist()))
        if math.isfinite(result.sum()):
            return result
        nudge = np.where(x == 0, 1e-30 * self.sizes(x), 4e-16 * abs(x))
        inward = np.where(x >= self.high, -nudge, nudge)
        for beside in (x + inward, x - inward, np.where(x > 0, x - nudge, x + nudge)):
            retried = np.asarray(derivative(self.clip(beside).tolist()))
            if np.isfinite(retried).all():
                return np.where(np.isfinite(result), result, retried)
        return np.where(np.isfinite(result), result, 0.0)

    def hessian(self, x: Array, multipliers: Array | None = None, weight: float = 1.0) -> Array | Product:
        """Of the objective, or of the Lagrangian given multipliers: a matrix, or for many variables a product."""
        function, extras = self.objective, []
        if multipliers is not None and self.constraints is not None:
            function, extras = self.constraints.lagrangian, [weight, *multipliers.tolist()]
        if len(x) <= DENSE_UP_TO:
            return self.regular(lambda point: function.hessian([*point, *extras]), x)
        product = function.hessian_product([*x.tolist(), *extras])
        return lambda vector: np.nan_to_num(product(vector), nan=0.0)

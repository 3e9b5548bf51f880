"""A minimization problem: an objective, bounds and constraints."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..expression.scalar import Point
from .constraints import Constraints
from .objective import Array, Formula, Objective, Product
from .scale import Scale

DENSE_UP_TO = 60  # variables; above this a Hessian is used only through its products
_WIDEST_SPAN = 1e300  # leaves room to multiply


@dataclass(frozen=True)
class Problem:
    objective: Objective
    names: Sequence[str]
    lows: Sequence[float]
    highs: Sequence[float]
    constraints: Constraints | None = None
    origin: Sequence[float] = ()  # where the search began, which hints at each variable's units
    span: float = 0.0  # for one variable, the width of the interval that the search began with

    @property
    def formula(self) -> Formula:
        """The objective, for what needs its graph. A fit's is no formula."""
        assert isinstance(self.objective, Formula)
        return self.objective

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

    @cached_property
    def scale(self) -> Scale:
        return Scale(self.low, self.high, self.origin, self.span)

    def seen_from(self, origin: Sequence[float], span: float = 0.0) -> "Problem":
        return replace(self, origin=origin, span=min(span, _WIDEST_SPAN))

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
        nudge = np.where(x == 0, 1e-30 * self.scale.sizes(x), 4e-16 * abs(x))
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

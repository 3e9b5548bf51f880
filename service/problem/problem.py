"""A minimization problem: an objective, bounds and constraints."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..expression.scalar import Point
from .constraints import Constraints
from .objective import EPSILON, Array, Formula, Matrix, Objective
from .scale import MANY_ROUNDINGS, NEXT_TO_ZERO, VALUE_PRECISION, Scale
from .structure import degrees
from .switches import Switches

DENSE_UP_TO = 60  # variables; above this a Hessian is kept sparse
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
    extra_sizes: Sequence[float] = ()  # of the last variables, where a reformulation has added them

    @property
    def is_formula(self) -> bool:
        return isinstance(self.objective, Formula)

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
        numbers = self.objective.graph.values.values()
        return Scale(self.low, self.high, self.origin, self.span, self.extra_sizes, numbers)

    def least_gain(self, value: float, noise: float) -> float:
        """A change in value that matters, given the value's rounding error. Zero itself can only be neared."""
        gained = abs(self.first_value - value)
        return VALUE_PRECISION * abs(value) + min(MANY_ROUNDINGS * noise, VALUE_PRECISION * gained)

    @cached_property
    def first_value(self) -> float:
        return self.objective.value(self.origin) if len(self.origin) else math.nan

    @property
    def roots(self) -> list[int]:
        """The objective's node, and then each row's."""
        return [self.formula.root, *(self.constraints.roots if self.constraints else ())]

    @cached_property
    def degrees(self) -> list[int]:
        return degrees(self.objective.graph, self.roots)

    @cached_property
    def switches(self) -> Switches:
        return Switches(self.objective.graph, self.objective.inputs, self.roots)

    def switches_near(self, x: Point, share: float) -> list[int] | None:
        """None where there may be some that no node stands for, as in a fit's rows."""
        if self.is_formula:
            return self.switches.near(x, share)
        return None if self.piecewise else []

    def seen_from(self, origin: Sequence[float], span: float = 0.0) -> "Problem":
        return replace(self, origin=origin, span=min(span, _WIDEST_SPAN))

    def violation(self, x: Point) -> float:
        if self.constraints is None:
            return 0.0
        return float(self.constraints.violations(self.constraints.values(x)).max())

    def is_feasible(self, x: Point, tolerance: float | None = None) -> bool:
        rows = self.constraints
        return rows is None or bool((rows.violations(rows.values(x)) <= rows.tolerances(x, tolerance)).all())

    def has_value(self, x: Point) -> bool:
        return not math.isnan(self.objective.value(x)) and self.violation(x) < math.inf

    def regular(self, derivative: Callable[[Point], Any], x: Array) -> Array:
        """A derivative at x, or just beside x where it has no value, as sqrt's has none at 0."""
        result = np.asarray(derivative(x.tolist()))
        if math.isfinite(result.sum()):
            return result
        nudge = np.where(x == 0, NEXT_TO_ZERO * self.scale.sizes(x), 2 * EPSILON * abs(x))
        inward = np.where(x >= self.high, -nudge, nudge)
        for beside in (x + inward, x - inward, np.where(x > 0, x - nudge, x + nudge)):
            retried = np.asarray(derivative(self.clip(beside).tolist()))
            if np.isfinite(retried).all():
                return np.where(np.isfinite(result), result, retried)
        return np.where(np.isfinite(result), result, 0.0)

    def hessian(self, x: Array, multipliers: Array | None = None, weight: float = 1.0) -> Matrix:
        """Of the objective, or of the Lagrangian given multipliers."""
        function, extras = self.objective, []
        if multipliers is not None and self.constraints is not None:
            function, extras = self.constraints.lagrangian, [weight, *multipliers.tolist()]
        if len(x) <= DENSE_UP_TO:
            return self.regular(lambda point: function.hessian([*point, *extras]), x)
        matrix = function.sparse_hessian([*x.tolist(), *extras])
        matrix.data[~np.isfinite(matrix.data)] = 0.0
        return matrix

"""The check's result."""

from dataclasses import dataclass, field
from typing import Literal

from ..problem.objective import Array
from .words import Kind

# Where the way down from a point leads, when it leads to no minimum.
Fate = Literal["pole", "unbounded", "levels_off", "plateau"]


@dataclass(slots=True)
class Finding:
    x: list[float]
    value: float
    kind: Kind
    gradient_norm: float | None = None  # of the Lagrangian, leaving out what the bounds hold back
    violation: float = 0.0
    feasible: bool = True
    is_within_rounding: bool = True  # feasible, or broken by no more than the constraints' own rounding error
    active: list[str] = field(default_factory=list)
    multipliers: Array | None = None  # one for each row of the constraints
    by_curvature: bool = False  # the second-order conditions decided, with no need to probe
    fate: Fate | None = None
    better: Array | None = None  # a feasible point that is clearly lower
    newton: Array | None = None  # where Newton's method goes next, given only where the curvature is positive
    notes: list[str] = field(default_factory=list)

    @property
    def is_minimum(self) -> bool:
        return self.feasible and self.kind in ("minimum", "flat")

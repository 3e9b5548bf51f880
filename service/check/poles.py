"""Tells a pole from a minimum: towards a pole, the value keeps falling however short the remaining distance."""

import math

import numpy as np

from ..problem.objective import Array
from .rays import Walker

_MOST_COORDINATES = 6


def _feasible_value(walker: Walker, x: Array) -> float:
    restored = walker.restore(x, hold=False)
    return math.nan if restored is None else walker.value_at(restored)


def _zoomed(walker: Walker, axes: list[Array]) -> Array:
    """The lowest double near the point, by a compass search that halves its step down to an ulp."""
    x, least = walker.base, walker.value
    step = 1e-5 * abs(x)
    for _ in range(38):
        for axis in axes:
            for candidate in (x + step * axis, x - step * axis):
                if (value := _feasible_value(walker, candidate)) < least:
                    x, least = walker.problem.clip(candidate), value
        step = step / 2
    return x


def _keeps_falling(walker: Walker, centre: Array, offset: Array) -> bool:
    near, middle, far = (_feasible_value(walker, centre + multiple * offset) for multiple in (1, 64, 4096))
    return middle - near >= 0.9 * (far - middle) > 1e-9 * abs(near)


def is_beside_pole(walker: Walker) -> bool:
    x, problem = walker.base, walker.problem
    zeroed = problem.clip(np.where(abs(x) <= 1e-6 * problem.scale.generous_sizes(x), 0.0, x))
    margin = 2e-5 * abs(x)
    low, high = problem.clip(np.minimum(x - margin, zeroed)), problem.clip(np.maximum(x + margin, zeroed))
    if walker.objective.is_bounded_below(low, high):
        return False
    if (zeroed != x).any() and math.isnan(walker.value_at(zeroed)):
        # Towards zero the doubles never run out, so look as far in as there is still a value.
        for closer in (1e-100, 1e-30, 1e-8, 1e-4):
            offset = (x - zeroed) * closer
            if not math.isnan(value := _feasible_value(walker, zeroed + offset)):
                if value < walker.value and _keeps_falling(walker, zeroed, offset):
                    return True
                break
        else:
            if _keeps_falling(walker, zeroed, x - zeroed):
                return True
    steepest = np.argsort(-abs(walker.model.gradient * x))[:_MOST_COORDINATES]
    axes = [(np.arange(len(x)) == index) * 1.0 for index in steepest if x[index]]
    centre = _zoomed(walker, axes)
    return any(
        _keeps_falling(walker, centre, side * 64 * np.spacing(centre) * axis) for axis in axes for side in (1, -1)
    )

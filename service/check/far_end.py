"""What becomes of a fall that goes on and on. Only here can a problem be found to have no minimum."""

import math

import numpy as np

from ..problem.objective import Array
from .finding import Fate
from .terrain import Terrain

STEADY_FALL = 0.9  # a drop that is this share of the one before it sums to no limit; the steps grow evenly
_LARGEST = 1e300
_STRIDES = 16  # from the end of a walk to the end of the doubles
_ROUNDING_OF_A_STRIDE = 1e-9  # relative
_BISECTIONS = 12
_GROWING = 1.01  # a variable that grew by less than this over the last step has settled


def fate_of(drops: list[float]) -> Fate:
    return "unbounded" if len(drops) > 1 and drops[-1] >= STEADY_FALL * drops[-2] else "levels_off"


def end_beyond(terrain: Terrain, before: Array, reached: Array) -> Array | None:
    """Carries a walk on to the largest doubles. Gives its last good point if a rise, a bound or a row ends it.

    Each variable goes on growing by the power that it has shown, which follows most curved constraints too.
    """
    problem, rows = terrain.problem, terrain.problem.constraints
    rates = np.nan_to_num(np.log(reached / before), posinf=0.0, neginf=0.0)
    rates = np.where(abs(rates) > math.log(_GROWING), rates, 0.0)
    if not (growing := rates > 0).any():
        return None
    stride = float((np.log(_LARGEST / abs(reached[growing])) / rates[growing]).min()) / _STRIDES
    slack = None if rows is None else ~rows.equal & (rows.values(reached.tolist()) < -rows.tolerances(reached.tolist()))
    last, least = reached, terrain.value_at(reached)
    for count in range(1, _STRIDES + 1 if stride > 0 else 0):
        x = reached * np.exp(rates * stride * count)
        if (problem.clip(x) != x)[growing].any():
            return last
        if rows is not None and (rows.values(x.tolist()) > rows.tolerances(x.tolist()))[slack].any():
            return last
        value = terrain.value_at(x)
        if math.isnan(value):
            return None if terrain.objective.overflows(x.tolist()) and least < 0 else _if_it_rises(terrain, last, x)
        if _has_risen(terrain, x, value, least):
            return last if _is_on_course(terrain, x) else None
        last, least = (x, value) if value < least else (last, least)
    return None


def _has_risen(terrain: Terrain, x: Array, value: float, least: float) -> bool:
    return value > least + terrain.model.noise + terrain.noise_at(x) + abs(least) * _ROUNDING_OF_A_STRIDE


def _is_on_course(terrain: Terrain, x: Array) -> bool:
    """A long stride can climb the side of a valley that goes on falling. Then the slope is mostly across the way."""
    pushes = terrain.slope_at(x) * x
    return bool(pushes.sum() > abs(pushes).sum() / 2) and terrain.problem.is_feasible(x.tolist())


def _if_it_rises(terrain: Terrain, inside: Array, outside: Array) -> Array | None:
    return None if terrain.objective.overflows(outside.tolist()) or len(inside) > 1 else inside


def fate_at_overflow(terrain: Terrain, inside: Array, outside: Array) -> Fate | None:
    """For a step that ended with no value: the fall's fate, if the value truly fell until it overflowed."""
    if not terrain.objective.overflows(outside.tolist()):
        return None
    least = terrain.value_at(inside)
    ends = np.where(outside > inside, terrain.problem.high, terrain.problem.low)[outside != inside]
    for _ in range(_BISECTIONS):  # a long step can jump a valley and overflow on its far side
        middle = inside / 2 + outside / 2
        if (value := terrain.value_at(middle)) > least + terrain.model.noise:
            return None
        inside, outside, least = (inside, middle, least) if math.isnan(value) else (middle, outside, value)
    if least >= 0:
        return None
    return "overflow" if np.isfinite(ends).all() else "unbounded"

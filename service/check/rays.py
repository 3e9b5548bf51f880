"""Walks outward from a point along a direction, keeping to the feasible set, until the value clearly changes."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..clock import Clock
from ..problem.objective import Array
from .finding import Fate
from .model import NOISE_FACTOR, LocalModel, pseudo_inverse

_GROWTH = 4.0
_NEAR, _MIDDLE, _FAR = 1e2, 1e20, 1e100  # in typical sizes: how far a ray goes in small steps, level, and falling


class Ray(NamedTuple):
    outcome: Literal["falls", "rises", "blocked", "level"]
    lowest: Array | None = None
    fate: Fate | None = None
    endless: bool = False
    wide: bool = False  # level for a good way
    suspect: bool = False  # level in value, though the slope or an underflow says that it is not truly level


class Walker:
    def __init__(self, model: LocalModel, clock: Clock) -> None:
        self.model, self.problem, self.clock = model, model.problem, clock
        self.objective = model.problem.objective
        self.sizes = self.problem.scale.sizes(model.x)
        restored = self.restore(model.x, hold=True)
        self.base = model.x if restored is None else restored
        self.value = self.value_at(self.base)
        self.noise = model.noise
        self.inward: Array | None = None  # away from a cliff or the domain's edge, once one has been met
        self._is_curbed = self.problem.constraints is not None
        self.hurried = False  # a walk ends at its first fall, and keeps no point
        first = self.objective.value(self.problem.origin) if len(self.problem.origin) else self.value
        gained = abs(first - self.value)
        # A value that grew far past the start's, and is mostly rounding error, can show nothing.
        self.is_swamped = 1e3 * self.noise > abs(self.value) > 1e3 * abs(first) > 0
        self._worth_having = 1e-7 * (abs(self.value) + (gained if gained == gained else 0.0)) + 10 * self.noise
        self.is_steep = abs(model.residual * ~model.held) @ model.reach > 100 * self._worth_having
        self._slope_noise = model.gradient_noise()
        self._underflows = self.objective.underflows(self.base.tolist())

    def value_at(self, x: Array) -> float:
        self.clock.tick()
        return self.objective.value(x.tolist())

    def restore(self, x: Array, hold: bool) -> Array | None:
        """The nearby point that meets the constraints to rounding; with `hold`, on those that bind at the start."""
        problem, constraints = self.problem, self.problem.constraints
        x = problem.clip(x)
        if constraints is None:
            return x
        rows = constraints.equal | (self.model.binding & hold)
        far = abs(x - self.model.x) > 0.5 * self.model.units
        units = np.where(far & (x != 0), abs(x), self.model.units) * ~(self.model.held & hold)
        worst = math.inf
        for _ in range(16):
            self.clock.tick()
            values = constraints.values(x.tolist())
            if np.isnan(values).any():
                return None
            excess = np.where(rows, abs(values), values)
            if (excess <= self.model.row_noise).all():
                return x
            # The noise here is costly, and matters only once the steps have stopped helping.
            if excess.max() > worst / 4 and (excess <= NOISE_FACTOR * constraints.noise(x.tolist())).all():
                return x
            rows, worst = rows | (excess > 0), excess.max()
            moved = x - pseudo_inverse(problem.regular(constraints.jacobian, x)[rows], units) @ values[rows]
            x = problem.clip(moved)
            units = units * (x == moved)
        return None

    def _first_step(self, direction: Array) -> float:
        moving = direction != 0
        lengths = abs(direction[moving])
        reach = self.model.reach[moving]
        # A variable at exactly zero has no scale of its own, so its search starts from almost nothing.
        at_zero = (1e-6 if reach.any() else 1e-30) * self.sizes[moving]
        return float((np.where(reach > 0, reach, at_zero) / lengths).min())

    def is_cliff(self, x: Array, value: float) -> bool:
        if not self.objective.piecewise:
            return math.isnan(value)
        sloped = float(abs(self.model.gradient) @ abs(x - self.base))
        return not value - self.value <= 1e3 * sloped + 1e3 * self.noise + 1e-4 * abs(self.value)

    def _slide(self, x: Array, length: float, hold: bool) -> Array | None:
        """The point where x, pushed inward, comes back from beyond the edge."""
        assert self.inward is not None
        outside, inside, found = 0.0, 32 * length, None
        for attempt in range(40):
            push = inside if attempt == 0 else (outside + inside) / 2
            candidate = self.restore(x + push * self.inward, hold)
            if candidate is not None and not self.is_cliff(candidate, self.value_at(candidate)):
                inside, found = push, candidate
            elif attempt == 0:
                return None
            else:
                outside = push
        return found

    def _place(self, step: Array, follow: bool, least: float) -> Array | None:
        x = self.restore(self.base + step, follow)
        if x is not None and follow and len(x) > 1:
            # A straight ray climbs out of a curved valley, so come back down to its floor.
            for _ in range(2):
                if not self.value_at(x) > least + self.noise:
                    break
                gradient = self.problem.regular(self.objective.gradient, x)
                if self.problem.constraints is not None and self.model.multipliers is not None:
                    gradient = gradient + self.model.multipliers @ self.problem.regular(
                        self.problem.constraints.jacobian, x
                    )
                lower = self.restore(x + self.model.curvature.to_valley_floor(gradient), follow)
                if lower is None or not self.value_at(lower) < self.value_at(x):
                    break
                x = lower
        if x is not None and self.inward is not None and self.is_cliff(x, self.value_at(x)):
            return self._slide(x, float(abs(step / self.model.units).max()), follow)
        return x

    def first_point(self, direction: Array, multiple: float = 1.0) -> Array:
        return self.problem.clip(self.base + multiple * self._first_step(direction) * direction)

    def walk(self, direction: Array, follow: bool = False) -> Ray:
        length = float(abs(direction / self.sizes).max())
        if not 0 < length < math.inf:
            return Ray("blocked")
        direction = direction / length
        slope, first = float(self.model.residual @ direction), self._first_step(direction)
        downhill = slope < -float((self._slope_noise + 1e-12 * abs(self.model.gradient)) @ abs(direction))
        ray = self._outward(direction, follow, first, downhill)
        if ray.outcome != "falls" and downhill and -slope * first > self._worth_having:
            # At a cusp or a jump, the last millionth of x can still be worth a good deal of the value.
            for share in (1e-1, 1e-2, 1e-3, 1e-4, 1e-6):
                x = self.restore(self.base + share * first * direction, follow)
                if x is not None and self.value_at(x) < self.value - self._worth_having:
                    return Ray("falls", x)
        return ray

    def _outward(self, direction: Array, follow: bool, first: float, downhill: bool) -> Ray:
        if downhill and self.problem.piecewise:  # at a kink, the slope at the point may be the other side's
            downhill = bool(self.problem.regular(self.objective.gradient, self.first_point(direction)) @ direction < 0)
        suspect = self._underflows or (downhill and not (self.problem.piecewise and self._is_curbed))
        limit = _FAR if suspect else 0.5 if self._is_curbed else _MIDDLE
        t, lowest, least, previous = first, None, self.value, self.base
        drops: list[float] = []
        falls, level_up_to, growth = False, 0.0, _GROWTH
        while 0 < t < (limit if not falls else _MIDDLE if self._is_curbed else _FAR):
            step = t * direction
            if falls and self._is_curbed:
                step = self._extrapolated(previous, growth)
            x = self._place(step, follow and (falls or t < _NEAR), least)
            # An equality can swallow the whole step, and a bound all that is left of it.
            if x is None or not abs((x - previous) / self.sizes).max() > 1e-4 * abs(step / self.sizes).max():
                break
            value = self.value_at(x)
            if math.isnan(value):
                if (drops or downhill or not level_up_to) and self._falls_until_overflow(previous, x, least):
                    steep = drops[-1] >= 0.9 * drops[-2] if len(drops) > 1 else least < 0
                    return Ray("falls", lowest, "unbounded" if steep else "levels_off")
                break
            change = value - least
            clear = abs(change) > self.noise and abs(change) > self.noise + self._noise_at(x)
            if clear and change > 0:
                if falls or self.value - least > self._worth_having:
                    return Ray("falls", lowest)
                return Ray("rises", wide=level_up_to > 0.1)
            if clear:
                drops.append(-change)
                lowest, least = x, value
            falls, level_up_to = bool(drops) and t > first, 0.0 if drops else t
            if falls and self.hurried:
                return Ray("falls")
            # Very short steps that change nothing, and very long ones, are hurried through.
            careful = (t > 1e-10 or drops) and (t < _NEAR or (suspect and not drops) or (drops and self._is_curbed))
            growth = _GROWTH if careful else 64.0
            previous, t = x, t * growth
        else:
            if not falls:
                return Ray("level", endless=True, suspect=suspect, wide=True)
            if self.problem.piecewise and lowest is not previous and not self.objective.underflows(previous.tolist()):
                return Ray("falls", lowest)  # it came to rest on a true plateau
            steep = lowest is previous and len(drops) > 1 and drops[-1] >= 0.9 * drops[-2]
            return Ray("falls", lowest, "unbounded" if steep else "levels_off")
        if falls or self.value - least > self._worth_having:
            return Ray("falls", lowest)
        return Ray("level", suspect=suspect, wide=True) if level_up_to > 1e-2 else Ray("blocked")

    def _extrapolated(self, reached: Array, growth: float) -> Array:
        """A longer step along the way that the constraints have bent, nearing a bound without landing on it."""
        ahead = self.base + growth * (reached - self.base)
        clipped = self.problem.clip(ahead)
        return np.asarray(np.where(clipped == ahead, ahead, clipped + (reached - clipped) / growth) - self.base)

    def _falls_until_overflow(self, inside: Array, outside: Array, least: float) -> bool:
        """A long step can jump a valley and overflow on its far side, so look between before saying so."""
        if not self.objective.overflows(outside.tolist()):
            return False
        for _ in range(12):
            middle = inside / 2 + outside / 2
            if (value := self.value_at(middle)) > least + self.noise:
                return False
            inside, outside, least = (inside, middle, least) if math.isnan(value) else (middle, outside, value)
        return least < 1e290

    def _noise_at(self, x: Array) -> float:
        noise = self.objective.noise(x.tolist())
        if self.problem.constraints is not None and self.model.multipliers is not None:
            noise += float(abs(self.model.multipliers) @ self.problem.constraints.noise(x.tolist()))
        return NOISE_FACTOR * noise

"""Walks outward from a point along a direction, keeping to the feasible set, until the value clearly changes."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..budget import Clock
from ..objective import Array
from .finding import Fate
from .model import NOISE_FACTOR, LocalModel, pseudo_inverse

_GROWTH = 4.0
_NEAR, _FAR = 1e4, 1e100  # in typical sizes: how far a level ray is followed, and a falling one


class Ray(NamedTuple):
    outcome: Literal["falls", "rises", "blocked", "level"]
    lowest: Array | None = None
    fate: Fate | None = None
    endless: bool = False
    suspect: bool = False  # level in value, though the slope or an underflow says that it is not truly level


class Walker:
    def __init__(self, model: LocalModel, clock: Clock) -> None:
        self.model, self.problem, self.clock = model, model.problem, clock
        self.objective = model.problem.objective
        self.sizes = self.problem.sizes(model.x)
        restored = self.restore(model.x, hold=True)
        self.base = model.x if restored is None else restored
        self.value = self.value_at(self.base)
        self.noise = model.noise
        self.inward: Array | None = None  # away from a cliff or the domain's edge, once one has been met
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
        units = np.maximum(self.model.units, abs(x - self.model.x)) * ~(self.model.held & hold)
        for _ in range(16):
            self.clock.tick()
            values = constraints.values(x.tolist())
            if np.isnan(values).any():
                return None
            broken = np.where(rows, abs(values), values) > 0
            if not broken.any() or (abs(values) <= NOISE_FACTOR * constraints.noise(x.tolist()))[broken].all():
                return x
            rows = rows | broken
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

    def _place(self, step: Array, follow: bool) -> Array | None:
        x = self.restore(self.base + step, follow)
        if x is not None and follow and len(x) > 1:
            # A straight ray climbs out of a curved valley, so come back down to its floor.
            for _ in range(2):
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
        slope = float(self.model.residual @ direction)
        downhill = slope < -float(self._slope_noise @ abs(direction)) - 1e-12 * abs(self.model.gradient) @ abs(
            direction
        )
        suspect = self._underflows or (bool(downhill) and not self.problem.piecewise)
        first = t = self._first_step(direction)
        lowest, least, previous = None, self.value, self.base
        drops: list[float] = []
        falls = level = False
        while 0 < t < (_FAR if falls or suspect else _NEAR):
            x = self._place(t * direction, follow)
            # An equality can swallow the whole step, and a bound all that is left of it.
            if x is None or not abs((x - previous) / self.sizes).max() > 1e-4 * t:
                break
            value = self.value_at(x)
            if math.isnan(value):
                if (falls or downhill) and self.objective.overflows(x.tolist()):
                    steep = drops[-1] >= 0.9 * drops[-2] if len(drops) > 1 else abs(slope) > 1e-3 * abs(least)
                    return Ray("falls", lowest, "unbounded" if steep else "levels_off")
                break
            change = value - least
            clear = abs(change) > self.noise and abs(change) > self.noise + self._noise_at(x)
            if clear and change > 0:
                # A first drop that dwarfs the rise after it is a step down, not the last digits of convergence.
                falls = falls or (len(drops) == 1 and drops[0] > 100 * change)
                return Ray("falls", lowest) if falls else Ray("rises")
            if clear:
                drops.append(-change)
                lowest, least = x, value
            falls = bool(drops) and t > first
            level = not drops and t > 1e-4
            previous, t = x, t * _GROWTH
        else:
            if not falls:
                return Ray("level", endless=True, suspect=suspect)
            steep = lowest is previous and len(drops) > 1 and drops[-1] >= 0.9 * drops[-2]
            at_rest = (
                self.problem.piecewise and lowest is not previous and not self.objective.underflows(previous.tolist())
            )
            return Ray("falls", lowest, None if at_rest else "unbounded" if steep else "levels_off")
        return Ray("falls", lowest) if falls else Ray("level", suspect=suspect) if level else Ray("blocked")

    def _noise_at(self, x: Array) -> float:
        noise = self.objective.noise(x.tolist())
        if self.problem.constraints is not None and self.model.multipliers is not None:
            noise += float(abs(self.model.multipliers) @ self.problem.constraints.noise(x.tolist()))
        return NOISE_FACTOR * noise

"""The quadratic model of a problem at a point: active set, multipliers, curvature and Newton's step."""

import numpy as np
from scipy.optimize import nnls

from ..problem.curvature import DEFINITE_ABOVE, Curvature, DenseCurvature, ImplicitCurvature, times
from ..problem.objective import Array
from ..problem.problem import Problem

_RANK_CUT = 1e-9
NOISE_FACTOR = 4  # a change counts when it is this many times the bound on its rounding error


def _normalized(rows: Array) -> tuple[Array, Array]:
    """Rows of unit length, and their lengths. A row that is zero or has overflowed becomes zero, of infinite length."""
    lengths = np.hypot.reduce(rows, axis=1, initial=0.0)
    usable = (lengths > 0) & (lengths < np.inf)
    return np.where(usable[:, None], rows / lengths[:, None], 0.0), np.where(usable, lengths, np.inf)


def pseudo_inverse(rows: Array, units: Array) -> Array:
    """Maps a wanted change in each row to the shortest step, measured in `units`, that gives it."""
    directions, lengths = _normalized(rows * units)
    inverse = directions.T if len(rows) <= 1 else np.linalg.pinv(directions, _RANK_CUT)
    return np.asarray(units[:, None] * inverse / lengths)


def _balance(normals: Array, either_sign: Array, gradient: Array) -> Array:
    """Weights that bring gradient + weights @ normals nearest to zero, none negative unless it may be."""
    weights = np.linalg.lstsq(normals.T, -gradient, rcond=_RANK_CUT)[0]
    if (weights[~either_sign] >= 0).all():
        return np.asarray(weights)
    try:
        both = nnls(np.vstack([normals, -normals[either_sign]]).T, -gradient, maxiter=30 * len(normals) + 100)[0]
    except RuntimeError:
        return np.where(either_sign, weights, np.maximum(weights, 0.0))
    weights = both[: len(normals)]
    weights[either_sign] -= both[len(normals) :]
    return np.asarray(weights)


class LocalModel:
    def __init__(self, problem: Problem, x: Array, tolerance: float | None = None) -> None:
        self.problem, self.x = problem, x
        point = x.tolist()
        self.units = problem.scale.units(x)
        self.reach = problem.scale.precision(point) * abs(x)
        self.gradient = problem.regular(problem.objective.gradient, x)
        self.noise = NOISE_FACTOR * problem.objective.noise(point)
        self.outward = (x >= problem.high) * 1.0 - (x <= problem.low)
        self.held = np.zeros(len(x), bool)  # on a bound that really holds the variable back
        self.multipliers: Array | None = None
        self.residual = self.gradient
        self.restoration = np.zeros(len(x))
        self.normals = np.zeros((0, len(x)))  # of the rows that really hold x back
        self.violation, self.feasible, self.within_rounding = 0.0, True, True
        if problem.constraints is not None:
            self._weigh_constraints(tolerance)
        elif self.outward.any():
            self.held = -self.gradient * self.outward > self.gradient_noise()
        self.hessian = problem.hessian(x, self.multipliers)
        self.curvature = self._curvature()
        self.tangent_step = self.curvature.newton(self.residual)

    def gradient_noise(self) -> Array:
        return np.asarray(np.multiply(NOISE_FACTOR, self.problem.objective.gradient_noise(self.x.tolist())))

    def _weigh_constraints(self, tolerance: float | None) -> None:
        problem, constraints, point = self.problem, self.problem.constraints, self.x.tolist()
        assert constraints is not None
        self.values = constraints.values(point)
        self.jacobian = problem.regular(constraints.jacobian, self.x)
        self.row_noise = NOISE_FACTOR * constraints.noise(point)
        allowed = constraints.default_tolerances(point, self.jacobian, problem.scale.sizes(self.x))
        if tolerance is not None:
            allowed = np.full(len(constraints), tolerance)
        violations = constraints.violations(self.values)
        self.violation = float(violations.max())
        self.feasible = bool((violations <= allowed).all())
        self.within_rounding = bool((violations <= np.maximum(allowed, 4 * self.row_noise)).all())
        slack = np.maximum(np.minimum(allowed, 1e-6 * abs(self.jacobian) @ self.units), abs(self.jacobian) @ self.reach)
        self.active = constraints.equal | (self.values >= -np.maximum(slack, self.row_noise))

        rows, sides = np.flatnonzero(self.active), np.flatnonzero(self.outward)
        normals = np.vstack([self.jacobian[rows], np.eye(len(point))[sides] * self.outward[sides, None]]) * self.units
        directions, lengths = _normalized(normals)
        gradient = np.nan_to_num(self.gradient * self.units)
        either_sign = np.append(constraints.equal[rows], np.zeros(len(sides), bool))
        weights = np.zeros(0)
        if len(lengths):
            weights = _balance(directions, either_sign, gradient)
        least = 1e-10 * abs(gradient).max() + (self.gradient_noise() * self.units).max()
        binding = either_sign | (weights > least)
        self.binding = np.zeros(len(constraints), bool)
        self.binding[rows] = binding[: len(rows)]
        self.held[sides] = binding[len(rows) :]
        self.multipliers = np.zeros(len(constraints))
        self.multipliers[rows] = (weights / lengths * binding)[: len(rows)]
        self.normals = self.jacobian[self.binding]
        self.inverse = pseudo_inverse(self.normals, self.units * ~self.held)
        self.residual = self.gradient + self.multipliers @ self.jacobian
        self.restoration = -self.inverse @ np.nan_to_num(self.values[self.binding])
        self.noise += float(abs(self.multipliers) @ self.row_noise)

    def _curvature(self) -> Curvature:
        free_units = self.units * ~self.held
        if callable(self.hessian):
            return ImplicitCurvature(self.hessian, free_units, self.normals)
        basis = np.diag(self.units)[:, ~self.held]
        if len(self.normals) and basis.size:
            _, singular, rotation = np.linalg.svd(_normalized(self.normals @ basis)[0])
            basis = basis @ rotation[np.count_nonzero(singular > _RANK_CUT) :].T
        return DenseCurvature(self.hessian, basis, self.residual)

    @property
    def gradient_norm(self) -> float:
        unheld = np.where(self.residual * self.outward < 0, 0.0, self.residual)
        return float(np.hypot.reduce(unheld, initial=0.0))

    @property
    def is_convex(self) -> bool:
        return self.curvature.lowest > DEFINITE_ABOVE

    def newton_point(self) -> Array:
        """One step of Newton's method on the optimality conditions, with the active set kept."""
        step = self.tangent_step
        if self.restoration.any():
            step = self.restoration + self.curvature.newton(self.residual + times(self.hessian, self.restoration))
        return self.problem.clip(self.x + step)

    def step_is_negligible(self) -> bool:
        """Whether what Newton's step asks beyond the reach of x would change the value by no more than rounding."""
        step = self.tangent_step
        beyond = np.where(abs(step) > self.reach, step, 0.0)
        if not beyond.any():
            return True
        gain = abs(float(self.residual @ step))
        at_stake = abs(self.residual @ beyond) + abs(beyond @ times(self.hessian, beyond))
        return bool(gain <= 2 * self.noise or at_stake <= 1e-6 * gain)

    def step_is_short(self) -> bool:
        """Past a thousandth of a variable's size, "as low as rounding can show" is not near enough."""
        return bool((abs(self.tangent_step) <= np.maximum(1e-3 * self.problem.scale.sizes(self.x), self.reach)).all())

    def is_steady(self) -> bool:
        """Whether the model still holds well past its own minimum, as it does not beside a pole or an inflection."""
        problem, ulps = self.problem, np.spacing(self.x) * ~self.held
        # Where the curvature promises more from one ulp than rounding allows, it cannot last even that far.
        if abs(ulps @ times(self.hessian, ulps)) > 1e4 * self.noise:
            return False
        offset = 4 * (self.tangent_step + self.restoration) + np.sqrt(2 * self.noise) * self.curvature.unit_rise()
        offset -= self.reach * self.outward * self.held
        if len(self.normals):
            offset -= self.inverse @ (abs(self.normals) @ self.reach)
        other = problem.clip(self.x + offset)
        if not problem.has_value(other.tolist()):
            return False
        if not (len(self.normals) or self.held.any()):
            return self.curvature.agrees_with(problem.hessian(other, self.multipliers), lambda each: each)
        gradient = problem.regular(problem.objective.gradient, other)
        multipliers, normals, inverse = self.multipliers, self.normals, self.normals.T
        if problem.constraints is not None and self.multipliers is not None:
            normals = problem.regular(problem.constraints.jacobian, other)[self.binding]
            inverse = pseudo_inverse(normals, self.units * ~self.held)
            multipliers = np.zeros_like(self.multipliers)
            multipliers[self.binding] = -gradient @ inverse
            gradient = gradient + multipliers[self.binding] @ normals
            turned = abs((normals - self.normals) * self.units).sum(axis=1) > 0.25 * abs(self.normals) @ self.units
            drifted = abs(multipliers - self.multipliers) > 0.5 * abs(self.multipliers)
            if turned.any() or drifted[~problem.constraints.equal].any():
                return False
            if not self.tangent_step.any() and drifted[self.multipliers != 0].any():
                return False
        if (abs(gradient - self.residual) > 0.5 * abs(self.residual))[self.held].any():
            return False
        hessian = problem.hessian(other, multipliers)
        return self.curvature.agrees_with(hessian, lambda each: each - inverse @ (normals @ each))

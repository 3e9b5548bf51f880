"""For a smooth convex problem, multipliers that balance the gradient prove the optimum. No factorization is needed.

Each test is relative to the very terms that it adds up. So what passes is exact for a problem whose numbers differ
from the caller's in their last few digits, whatever their units.
"""

import numpy as np

from ..problem.matrices import Matrices
from ..problem.objective import EPSILON, Array
from ..problem.problem import Problem
from ..problem.scale import MANY_ROUNDINGS, NOISE_FACTOR, VALUE_PRECISION
from .finding import Finding
from .model import harmless_dust

CANCELLED = 1e-11  # a sum this small beside its terms is zero


def by_duality(problem: Problem, x: Array, multipliers: Array, tolerance: float | None = None) -> Finding | None:
    """A minimum with its bounds, or None where these multipliers do not show one."""
    objective, constraints, point = problem.objective, problem.constraints, x.tolist()
    value, noise = objective.value(point), NOISE_FACTOR * objective.noise(point)
    gradient = np.array(objective.gradient(point))
    residual, forces, violation, unused, gained = gradient, abs(gradient), 0.0, 0.0, 0.0
    sizes = problem.scale.sizes(x)
    rounding = MANY_ROUNDINGS * (noise + EPSILON * float(forces @ sizes))
    if constraints is not None:
        values, jacobian = constraints.values(point), constraints.sparse_jacobian(point)
        violations, steepness = constraints.violations(values), abs(jacobian)
        noise += NOISE_FACTOR * float(abs(multipliers) @ constraints.noise(point))
        allowed = constraints.tolerances(point, tolerance)
        if tolerance is None:
            allowed = np.maximum(allowed, harmless_dust(x, gradient, steepness, multipliers, noise))
        if not (violations <= allowed).all() or (multipliers[~constraints.equal] < 0).any():
            return None
        residual, forces = gradient + multipliers @ jacobian, forces + abs(multipliers) @ steepness
        violation, unused = float(violations.max()), float(abs(multipliers) @ abs(values))
        gained = float(abs(multipliers) @ violations)
    room = np.where(residual > 0, x - problem.low, problem.high - x)  # to the bound that lies downhill
    residual = np.where(room > 0, residual, 0.0)
    is_rounding = abs(residual) <= CANCELLED * forces + NOISE_FACTOR * np.array(objective.gradient_noise(point))
    gap = unused + float(abs(residual) @ np.where(is_rounding, np.minimum(room, sizes), room))
    if not (gap <= VALUE_PRECISION * abs(value) + rounding and np.isfinite(noise)):
        return None
    if objective.underflows(point) or (constraints is not None and constraints.met_by_underflow(point)):
        return None
    return Finding(
        point,
        value,
        "minimum",
        gradient_norm=float(np.hypot.reduce(residual)),
        violation=violation,
        multipliers=None if constraints is None else multipliers,
        bounds=(value - gap - noise, value + 2 * gained + noise),
    )


def _without_cancelled(sums: Array, terms: Array) -> Array:
    return np.where(abs(sums) <= CANCELLED * terms, 0.0, sums)


def proves_conflict(matrices: Matrices, weights: Array) -> bool:
    """Whether the rows, added up with these weights, make one that no point within the bounds can meet."""
    if (weights[~matrices.equal] < 0).any():
        return False
    slopes = _without_cancelled(weights @ matrices.rows, abs(weights) @ abs(matrices.rows))
    ends = np.where(slopes > 0, matrices.low, np.where(slopes < 0, matrices.high, 0.0))
    excess = slopes @ ends - weights @ matrices.sides
    terms = abs(slopes) @ abs(ends) + abs(weights) @ abs(matrices.sides)
    return bool(excess > VALUE_PRECISION * terms)  # by less, the tolerance on the rows might bridge it


def proves_endless_fall(matrices: Matrices, direction: Array) -> bool:
    """Whether the value falls along a direction that no row or bound ever stops."""
    changes = _without_cancelled(matrices.rows @ direction, abs(matrices.rows) @ abs(direction))
    is_open = np.isinf(np.where(direction > 0, matrices.high, matrices.low)) | (direction == 0)
    keeps_to_rows = np.where(matrices.equal, changes == 0, changes <= 0)
    falls = _without_cancelled(matrices.costs @ direction, abs(matrices.costs) @ abs(direction)) < 0
    return bool(is_open.all() and keeps_to_rows.all() and falls)

"""The check: second-order conditions where they decide, and probing where they do not."""

import math

import numpy as np

from ..clock import Clock
from ..problem.objective import Array
from ..problem.problem import Problem
from .finding import Finding
from .model import NOISE_FACTOR, LocalModel
from .probing import probe

_SNAP_SHARES = (1e-6, 1e-9, 1e-12)


def examine(problem: Problem, point: list[float], clock: Clock, tolerance: float | None = None) -> Finding:
    """What the point is. A coordinate all but on zero or a bound is first put there, if that is no worse."""
    value = problem.objective.value(point)
    if math.isnan(value):
        return Finding(point, value, "unknown", violation=problem.violation(point))
    if not point:
        violation = problem.violation(point)
        feasible = violation <= (1e-8 if tolerance is None else tolerance)
        return Finding(point, value, "minimum", 0.0, violation, feasible, is_within_rounding=feasible)
    if len(point) == 1 and (plain := _plain_minimum(problem, point[0], value)):
        return plain
    x = snapped(problem, np.array(point))
    model = LocalModel(problem, x, tolerance)
    finding = _first_order(model)
    if not model.within_rounding:
        return finding
    if model.is_convex and not problem.piecewise and model.step_is_negligible() and model.is_steady():
        step = model.tangent_step
        # A long step that no value can show is still a real one, if the slope that asks for it is above rounding.
        if model.step_is_short() or abs(model.residual @ step) <= model.gradient_noise() @ abs(step):
            finding.kind, finding.by_curvature = "minimum", True
        else:
            finding.better = finding.newton
        return finding
    probe(finding, model, clock)
    return finding


def _plain_minimum(problem: Problem, x: float, value: float) -> Finding | None:
    """The commonest case, with no arrays: within reach of x, a smooth function's slope rises steadily through zero."""
    objective, reach = problem.objective, problem.scale.precision((x,)) * abs(x)
    if (
        objective.piecewise
        or problem.constraints is not None
        or not problem.lows[0] < x - reach < x + reach < problem.highs[0]
    ):
        return None
    (before,), (slope,), (after,) = map(objective.gradient, ((x - reach,), (x,), (x + reach,)))
    # Beside a pole or an inflection the three slopes are far from a straight line.
    straight = abs(before + after - 2 * slope) <= 0.01 * (after - before)
    if not (straight and min(-before, after) > NOISE_FACTOR * objective.gradient_noise((x,))[0]):
        return None
    zero = x - slope * (2 * reach / (after - before))
    return Finding([x], value, "minimum", abs(slope), by_curvature=True, newton=np.array([zero]))


def snapped(problem: Problem, x: Array) -> Array:
    """No relative accuracy is possible at zero, and a bound a hair away holds nothing back."""
    sizes, tried = problem.scale.generous_sizes(x), x
    if not problem.has_bounds and (abs(x) > _SNAP_SHARES[0] * sizes).all():
        return x
    for share in _SNAP_SHARES:
        moved = np.where(abs(x) <= share * sizes, 0.0, x)
        if problem.has_bounds:
            moved = np.where(x - problem.low <= share * sizes, problem.low, problem.clip(moved))
            moved = np.where(problem.high - x <= share * sizes, problem.high, moved)
        if (moved == x).all():
            break
        if (moved != tried).any():
            tried, point = moved, moved.tolist()
            before, after = problem.violation(x.tolist()), problem.violation(point)
            change = problem.objective.value(point) - problem.objective.value(x.tolist())
            noise = problem.objective.noise(point) + problem.objective.noise(x.tolist())
            if problem.constraints is not None:
                slack = NOISE_FACTOR * problem.constraints.noise(point)
                if (problem.constraints.violations(problem.constraints.values(point)) > before + slack).any():
                    continue
            if change <= 2 * noise or (after < before / 2 and math.isfinite(change)):
                return moved
    return x


def _first_order(model: LocalModel) -> Finding:
    problem, point = model.problem, model.x.tolist()
    finding = Finding(point, problem.objective.value(point), "not_stationary", model.gradient_norm)
    if model.is_convex:
        finding.newton = model.newton_point()
    if (constraints := problem.constraints) is not None:
        finding.violation, finding.feasible, finding.multipliers = model.violation, model.feasible, model.multipliers
        finding.active = constraints.named(model.active)
        finding.is_within_rounding = model.within_rounding
        if len(model.normals) > 1 or not model.normals.any():
            # A row of a full-rank set is reproduced by the pseudo-inverse; one that depends on others is not.
            share = np.einsum("ij,ji->i", model.normals, model.inverse)
            dependent = np.flatnonzero(model.binding)[share < 1 - 1e-6]
            if dependent.size and model.feasible:
                finding.notes.append(
                    f"The constraints are redundant or degenerate here ({constraints.quoted(dependent)}), "
                    "so the multipliers are not unique."
                )
    for index in np.flatnonzero(model.outward).tolist():
        relation = "<=" if model.outward[index] > 0 else ">="
        finding.active.append(f"{problem.names[index]} {relation} {repr(point[index]).removesuffix('.0')}")
    return finding

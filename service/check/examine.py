"""The check: optimality conditions where they decide, and probing where they do not."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..clock import Clock
from ..problem.objective import Array
from ..problem.problem import Problem
from ..problem.reformulations.lifting import Lifted
from ..problem.scale import NOISE_FACTOR, PRECISION
from .conditions import by_conditions
from .finding import Finding
from .kinks import lifted_model
from .model import LocalModel
from .probing import probe
from .snapping import snapped
from .steadiness import known_multipliers

_NEAR_A_SWITCH = 10 * PRECISION  # so that no switch within the reach of x is missed
_STRAIGHT_WITHIN = 0.01  # beside a pole or an inflection, three slopes are far from a straight line


def examine(problem: Problem, point: list[float], clock: Clock, tolerance: float | None = None) -> Finding:
    """What the point is. A coordinate all but on zero or a bound is first put there, if that is no worse."""
    value = problem.objective.value(point)
    if math.isnan(value):
        return unexamined(problem, point)
    if not point:
        feasible = problem.is_feasible(point, tolerance)
        return Finding(point, value, "minimum", "conditions", 0.0, problem.violation(point), feasible, feasible)
    if len(point) == 1 and (plain := _plain_minimum(problem, point[0], value)):
        return plain
    model = LocalModel(problem, snapped(problem, np.array(point)), tolerance)
    finding = _judged(model, clock, tolerance)
    return replace(finding, active=_active(model))


def unexamined(problem: Problem, x: list[float]) -> Finding:
    return Finding(x, problem.objective.value(x), "unknown", "probing", violation=problem.violation(x))


def _plain_minimum(problem: Problem, x: float, value: float) -> Finding | None:
    """The commonest case, with no arrays: within reach of x, a smooth function's slope rises steadily through zero."""
    objective, reach = problem.objective, problem.scale.precision((x,)) * abs(x)
    is_inside = problem.lows[0] < x - reach < x + reach < problem.highs[0]
    if objective.piecewise or problem.constraints is not None or not is_inside:
        return None
    (before,), (slope,), (after,) = map(objective.gradient, ((x - reach,), (x,), (x + reach,)))
    is_straight = abs(before + after - 2 * slope) <= _STRAIGHT_WITHIN * (after - before)
    if not (is_straight and min(-before, after) > NOISE_FACTOR * objective.gradient_noise((x,))[0]):
        return None
    zero = x - slope * (2 * reach / (after - before))
    return Finding([x], value, "minimum", gradient_norm=abs(slope), newton=np.array([zero]))


def _judged(model: LocalModel, clock: Clock, tolerance: float | None) -> Finding:
    problem, point = model.problem, model.x.tolist()
    finding = Finding(
        point,
        model.value,
        "not_stationary",
        gradient_norm=model.gradient_norm,
        violation=model.violation,
        feasible=model.feasible,
        is_within_rounding=model.within_rounding,
        newton=model.newton_point() if model.is_convex else None,
    )
    if not model.within_rounding:
        return replace(finding, basis="probing")  # that no feasible point was found is evidence, and no more
    switches = problem.switches_near(point, _NEAR_A_SWITCH)
    if switches == [] and (kind := by_conditions(model)):
        if kind == "not_stationary":
            return replace(finding, better=finding.newton)
        return replace(finding, kind=kind, multipliers=model.multipliers, ambiguous=model.dependent)
    if switches and (lifting := lifted_model(model, switches, tolerance)):
        return _at_kinks(finding, model, *lifting, clock, tolerance)
    return _probed(finding, model, clock, is_smooth=switches == [])


def _at_kinks(
    finding: Finding, model: LocalModel, lifted: Lifted, smooth: LocalModel, clock: Clock, tolerance: float | None
) -> Finding:
    """The lifted problem decides. Where it finds a way down, that is tried on the formula as typed."""
    inner = _judged(smooth, clock, tolerance)

    def back(point: Array) -> Array:
        return np.array(lifted.back(point.tolist()))

    if inner.meets_conditions:
        finding = replace(finding, kind=inner.kind, gradient_norm=inner.gradient_norm)
    else:
        ahead = [each for each in (inner.better, inner.newton, smooth.x + smooth.steepest) if each is not None]
        finding = _probed(finding, model, clock, False, [back(each) - model.x for each in ahead])
        if finding.is_minimum and not inner.is_minimum:
            better = None if inner.better is None else back(inner.better)
            is_lower = better is not None and model.problem.objective.value(better.tolist()) < model.value
            finding = replace(finding, kind=inner.kind, fate=inner.fate, better=better if is_lower else None)
    multipliers = ambiguous = None
    if inner.multipliers is not None and inner.ambiguous is not None and model.multipliers is not None:
        multipliers, ambiguous = lifted.multipliers_back(inner.multipliers), lifted.multipliers_back(inner.ambiguous)
    newton = None if inner.newton is None else back(inner.newton)
    return replace(finding, multipliers=multipliers, ambiguous=ambiguous, newton=newton)


def _probed(finding: Finding, model: LocalModel, clock: Clock, is_smooth: bool, hints: Sequence[Array] = ()) -> Finding:
    kind, fate, better = probe(model, clock, hints)
    if fate == "plateau" and is_smooth and model.is_convex and not model.is_negligible(model.tangent_step):
        return replace(finding, better=finding.newton)  # a gain that the walk's long steps passed over
    finding = replace(finding, kind=kind, fate=fate, better=better, basis="probing")
    # At a smooth point with independent constraints, a force left over rules out a minimum, whatever the probes saw.
    if finding.is_minimum and is_smooth and not model.dependent.any() and model.is_unbalanced:
        return replace(finding, kind="not_stationary", basis="conditions")
    if model.multipliers is None or kind == "not_stationary":
        return finding
    return replace(finding, multipliers=known_multipliers(model), ambiguous=model.dependent)


def _active(model: LocalModel) -> tuple[str, ...]:
    problem, point = model.problem, model.x.tolist()
    names = [] if problem.constraints is None else problem.constraints.named(model.active)
    for index in np.flatnonzero(model.outward).tolist():
        relation = "<=" if model.outward[index] > 0 else ">="
        names.append(f"{problem.names[index]} {relation} {repr(point[index]).removesuffix('.0')}")
    return tuple(names)

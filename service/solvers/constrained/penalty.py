"""Penalty methods and the augmented Lagrangian: a sequence of problems with bounds alone."""

import math

import numpy as np

from ..budget import Stop
from ..objective import Array
from ..run import RAN_OFF, Run, Steps
from ..trace import Step
from .merit import Merit, minimize_merit, natural_scales

_HEAVIEST = 1e16
_MOST_ROUNDS = 80
_EXACT_STIFFNESS = 100.0  # times the weight: how sharply each inner step rounds the exact penalty's corner


def _unless_ordinary(scale: Array) -> Array:
    """Leaves everyday scales alone, so that the weights in the trace are the textbook's own."""
    return np.where((scale > 0.1) & (scale < 1e3), 1.0, 10.0 ** np.round(np.log10(scale)))


def _bounds_alone(run: Run) -> Steps:
    x, _ = minimize_merit(run, run.problem.objective, run.start)
    yield Step("bounds", x, run.value(x))
    return Stop("stalled", "With no constraints to charge for, one inner solve was enough")


def _sequence(run: Run, name: str, *, shifting: bool, exact: bool) -> Steps:
    x, problem = run.start, run.problem
    yield Step("start", x, run.value(x))
    if problem.constraints is None:
        return (yield from _bounds_alone(run))
    unit, scales = natural_scales(run, np.array(x))
    if not shifting:
        unit, scales = float(_unless_ordinary(np.array(unit))), _unless_ordinary(scales)
    weight, shifts, violation = run.options.initial_weight, np.zeros(len(scales)), math.inf
    idle = 0
    for _ in range(_MOST_ROUNDS):
        if weight > _HEAVIEST:
            break
        merit = Merit(problem, 1 / unit, scales, 2 * weight, shifts)
        if exact:
            merit.stiffness, merit.cap = _EXACT_STIFFNESS * weight, weight
        reached, stop = _solve_round(run, merit, x)
        multipliers, values = merit.multipliers(reached)
        earlier, violation = violation, float(problem.constraints.violations(values).max())
        if stop is RAN_OFF or (violation > 1e3 and violation > 1e3 * _violation(merit, x)):
            # Either the charge is too light to hold the objective, or the problem itself has no floor.
            if run.judge(reached).fate or (weight > 1e8 and run.judge(x).fate):
                x = reached if run.judge(reached).fate else x
                yield Step(name, x, run.value(x), weight=weight)
                return RAN_OFF
            weight, violation = weight * run.options.growth, earlier
            continue
        x = reached
        yield Step(name, x, run.value(x), weight=weight)
        if violation < 1e-5 or run.tolerances.constraint:
            finding = run.judge(x)
            if finding.is_within_rounding and (finding.kind != "not_stationary" or finding.fate):
                return Stop(
                    "converged", f"At weight {weight:g} the violation {finding.violation:.3g} is within tolerance"
                )
        idle = idle + 1 if violation > max(0.99 * earlier, 1e-5) else 0
        if idle > 3 and weight > 1e6:
            break
        if shifting or exact:
            shifts = multipliers
        if not (shifting or exact) or violation > max(0.25 * earlier, 1e-13):
            weight *= run.options.growth
    return Stop("stalled", "Raising the weight no longer helped")


def _violation(merit: Merit, x: list[float]) -> float:
    assert merit.problem.constraints is not None
    return float(merit.problem.constraints.violations(merit.multipliers(x)[1]).max())


def _solve_round(run: Run, merit: Merit, x: list[float]) -> tuple[list[float], Stop]:
    reached, stop = minimize_merit(run, merit, x)
    if reached == x and _violation(merit, x) > 1e-5:
        # Stuck where every gradient vanishes, as at the centre of a circle: any push is enough.
        push = 1e-2 * run.problem.sizes(np.array(x)) * np.cos(np.arange(len(x)))
        if run.problem.has_value(pushed := run.problem.clip(x + push).tolist()):
            return minimize_merit(run, merit, pushed)
    return reached, stop


def penalty(run: Run) -> Steps:
    return _sequence(run, "penalty", shifting=False, exact=run.options.penalty == "exact")


def augmented_lagrangian(run: Run) -> Steps:
    return _sequence(run, "multipliers", shifting=True, exact=False)

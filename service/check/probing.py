"""Where derivatives cannot tell (x^3 against x^4, kinks, edges), look around for a way down."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import nnls

from ..clock import Clock
from ..problem.objective import Array
from .finding import Finding
from .model import LocalModel
from .poles import is_beside_pole
from .rays import Ray, Walker

_MOST_AXES = 24
_RANDOM_DIRECTIONS = 8


def _directions(model: LocalModel) -> Iterator[tuple[Array, bool]]:
    """Lines to walk both ways, each with whether to follow the active constraints and the valley floor."""
    size = len(model.x)
    if size == 1:
        yield np.where(model.residual > 0, -1.0, 1.0), False
        return
    steepest = -model.residual * ~model.held * model.units**2
    yield model.tangent_step, True
    yield steepest, True
    yield steepest * (model.x == 0), False
    soft = [each / (abs(each / model.units).max() or 1.0) for each in model.curvature.soft_directions()]
    for direction in soft[:_MOST_AXES]:
        yield direction, True
    for index in np.argsort(-abs(steepest / model.units), kind="stable")[:_MOST_AXES]:
        yield (np.arange(size) == index) * 1.0, False
    random = np.random.default_rng(0)
    for _ in range(_RANDOM_DIRECTIONS):
        if len(soft) > 1:
            yield random.normal(size=len(soft)) @ np.array(soft), True
        mixed = random.normal(size=size) * model.units
        yield np.where(model.outward * mixed > 0, -mixed, mixed), False


def _between_kinks(walker: Walker) -> Ray | None:
    """Gradient sampling: the shortest mix of nearby gradients points down along any kink that meets here.

    Returns the ray that falls, a rising ray where no way down is left, or None where the search ran out.
    """
    model, problem = walker.model, walker.problem
    units, size = model.units, len(model.x)
    slopes = [model.gradient * units]
    walls = list(np.diag(model.outward)[model.outward != 0])
    if problem.constraints is not None:
        walls += [*(model.jacobian[model.active] * units), *(-model.jacobian[problem.constraints.equal] * units)]
    for _ in range(min(4 * size + 20, 300)):
        scale = float(np.abs(slopes).max()) or 1.0
        columns = [np.append(slope / scale, 1.0) for slope in slopes]
        columns += [np.append(wall / (abs(wall).max() or 1.0), 0.0) for wall in walls]
        matrix = np.nan_to_num(np.array(columns).T)
        try:
            shortest = (matrix @ nnls(matrix, np.append(np.zeros(size), 1.0), maxiter=100 * len(columns))[0])[:-1]
        except RuntimeError:
            return None
        direction = -np.where(abs(shortest) > 1e-13, shortest, 0.0) * units
        if abs(shortest).max() < 1e-10:
            return Ray("rises")
        ray = walker.walk(direction)
        if ray.outcome == "falls":
            return ray
        beyond = walker.first_point(direction, 4.0)
        slope = problem.regular(problem.objective.gradient, beyond) * units
        if slope @ shortest < 0.5 * scale * (shortest @ shortest):
            slopes.append(slope)
        elif problem.constraints is not None and problem.constraints.piecewise:
            rows = problem.regular(problem.constraints.jacobian, beyond)[model.active] * units
            crossed = [row for row in rows if row @ shortest < -1e-9 * abs(row) @ abs(shortest)]
            if not crossed:
                return Ray("rises")
            walls += crossed
        else:
            return Ray("rises")
    return None


def _along_edge(walker: Walker) -> Ray | None:
    """At a cliff or the edge of the domain, a way down may run along the edge, where no straight ray stays."""
    model = walker.model
    random = np.random.default_rng(1)
    size = len(model.x)
    samples = [each * model.units for each in (*np.eye(size)[:_MOST_AXES], *random.normal(size=(24, size)))]
    inward = np.zeros(size)
    for direction in samples:
        ahead, behind = (walker.problem.clip(walker.base + side * 4e-6 * direction) for side in (1, -1))
        inward += direction * (
            walker.is_cliff(behind, walker.value_at(behind)) - walker.is_cliff(ahead, walker.value_at(ahead))
        )
    if not inward.any():
        return None
    walker.inward = inward / abs(inward / model.units).max()
    rays = (walker.walk(side * direction) for direction in samples[: min(size, _MOST_AXES) + 4] for side in (1, -1))
    return next((ray for ray in rays if ray.outcome == "falls"), None)


def probe(finding: Finding, model: LocalModel, clock: Clock) -> None:
    """Sets the finding's kind, and the way down if there is one."""
    walker = Walker(model, clock)
    if is_beside_pole(walker):
        finding.kind, finding.fate = "not_stationary", "pole"
        return
    if walker.is_swamped:
        finding.kind, finding.fate = "not_stationary", "plateau"
        return
    stationary = model.step_is_negligible() and model.step_is_short() and not walker.is_steep
    pairs: list[tuple[Ray, Ray]] = []
    for direction, follow in _directions(model):
        if direction.any():
            pairs.append((walker.walk(direction, follow), walker.walk(-direction, follow)))
            if any(ray.outcome == "falls" for ray in pairs[-1]):
                if not stationary:
                    break
                walker.hurried = True  # the rest only tell a saddle from a maximum
    rays = [ray for pair in pairs for ray in pair]
    falling = [ray for ray in rays if ray.outcome == "falls"]
    settled = True
    if not falling and len(model.x) > 1:
        kinked = _between_kinks(walker)
        settled = kinked is not None or not model.problem.piecewise
        falling = [ray for ray in (kinked, _along_edge(walker)) if ray is not None and ray.outcome == "falls"]
    if falling:
        _way_down(finding, walker, falling, rays, stationary)
    elif any(ray.suspect and ray.endless and other.outcome != "level" for ray, other in _both_ways(pairs)):
        finding.kind, finding.fate = "not_stationary", "levels_off"
    elif any(ray.suspect and other.outcome != "rises" for ray, other in _both_ways(pairs)):
        finding.kind, finding.fate = "not_stationary", "plateau"
    elif any(ray.wide for ray in rays):
        finding.kind = "flat"
    else:
        finding.kind = "minimum" if settled else "unknown"


def _both_ways(pairs: list[tuple[Ray, Ray]]) -> list[tuple[Ray, Ray]]:
    return [*pairs, *((b, a) for a, b in pairs)]


def _way_down(finding: Finding, walker: Walker, falling: list[Ray], rays: list[Ray], stationary: bool) -> None:
    # A way that leads to a valley is worth more than one that leads off to infinity.
    best = min(
        [ray for ray in falling if ray.lowest is not None or ray.fate],
        key=lambda ray: (ray.fate is not None, np.inf if ray.lowest is None else walker.value_at(ray.lowest)),
    )
    finding.better, finding.fate = best.lowest, best.fate
    open_rays = sum(ray.outcome != "blocked" for ray in rays)
    has_slope = np.isfinite(walker.objective.gradient(finding.x)).all()
    at_corner = not has_slope or (walker.problem.piecewise and walker.model.gradient.any())
    if not stationary or (at_corner and len(falling) < open_rays):
        finding.kind = "not_stationary"
    elif len(falling) == open_rays:
        finding.kind = "maximum"
    else:
        finding.kind = "inflection" if len(finding.x) == 1 else "saddle"

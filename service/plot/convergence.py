"""A solve in any number of variables, iteration by iteration."""

import math

import numpy as np

from .canvas import Array, Canvas, widened
from .legend import Key
from .scene import Scene, strand
from .svg import CURVE, PATH

_WILD = 30  # times as far from the final value as the middle row is


def draw_convergence(scene: Scene) -> bytes:
    """How far each row's value is from the last, on a logarithmic scale."""
    final, iterations = scene.ends[0].value if scene.ends else 0.0, [mark.iteration for mark in scene.path]
    errors = [abs(mark.value - final) for mark in scene.path]
    logs = [math.log10(error) for error in errors if 0 < error < math.inf] or [0.0]
    floor = math.floor(min(logs)) - 1  # where a row that equals the final value is drawn
    last, heights = float(max([1, *iterations])), (floor, math.ceil(max(logs)) + 0.5)
    canvas = Canvas(scene.size, (0.0, last), heights, scene.point_keys, powers_of_ten=True)
    path = [(float(at), math.log10(error) if error else floor) for at, error in zip(iterations, errors, strict=True)]
    canvas.line([strand(path)], "path", PATH, 1.6)
    scene.draw_points(canvas, path, [(last, floor)] * len(scene.ends))
    return canvas.svg(scene.title, "iteration", "distance from the final value", whole_x=True)


def has_bounds_to_draw(scene: Scene) -> bool:
    return sum(math.isfinite(mark.optimum_between[scene.sign < 0]) for mark in scene.path) > 1


def _stairs(x: Array, y: Array) -> tuple[Array, Array]:
    known = np.isfinite(y)
    return x[known].repeat(2)[1:], y[known].repeat(2)[:-1]


def draw_bounds(scene: Scene) -> bytes:
    """The best value and the bound on it, closing in on each other."""
    x = np.array([mark.iteration for mark in scene.path], float)
    sides = np.array([mark.optimum_between for mark in scene.path])
    bound, best = sides.T if scene.sign > 0 else sides.T[::-1]
    known = sides[np.isfinite(sides)]
    distances = abs(known - known[-1])
    usual = np.median(distances[distances > 0]) if distances.any() else 0.0
    shown = known[distances <= _WILD * usual]  # the first bounds can be so loose as to flatten all the rest
    keys = [Key("best value", "line", "path", PATH), Key("bound", "line", "curve", CURVE), *scene.point_keys[1:]]
    canvas = Canvas(scene.size, (0.0, max(1.0, x.max())), widened(shown.min(), shown.max(), 0.07), keys)
    canvas.line([_stairs(x, bound)], "curve bound", CURVE, 2.0)
    canvas.line([_stairs(x, best)], "best", PATH, 2.0)
    scene.draw_points(canvas, list(zip(x, best, strict=True)), [(x.max(), mark.value) for mark in scene.ends])
    return canvas.svg(scene.title, "iteration", "value", whole_x=True)

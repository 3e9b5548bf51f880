"""Any number of variables: how far each row's value is from the last, on a logarithmic scale."""

import math

from .canvas import PATH, Canvas
from .scene import Scene, strand


def draw_convergence(scene: Scene, iterations: list[int]) -> bytes:
    final = scene.ends[0].value if scene.ends else 0.0
    errors = [abs(mark.value - final) for mark in scene.path]
    logs = [math.log10(error) for error in errors if 0 < error < math.inf] or [0.0]
    floor = math.floor(min(logs)) - 1  # where a row that equals the final value is drawn
    last = max([1, *iterations])
    canvas = Canvas(scene.size, (0.0, float(last)), (floor, math.ceil(max(logs)) + 0.5), powers_of_ten=True)
    path = [(float(at), math.log10(error) if error else floor) for at, error in zip(iterations, errors, strict=True)]
    canvas.line([strand(path)], "path", PATH, 1.6)
    scene.draw_points(canvas, path, [(float(last), floor)] * len(scene.ends))
    return canvas.svg(scene.title, "iteration", "distance from the final value", whole_x=True)

"""Two variables: contours, the infeasible region shaded, and the path."""

from typing import Any

import numpy as np
from contourpy import contour_generator

from ..problem.grid import evenly, on_grid
from .canvas import CURVE, INK, PATH, Array, Canvas
from .scene import Scene, strand

_SAMPLES = 141
_LEVEL_SHARES = np.linspace(0.08, 0.97, 13) ** 1.8  # of the area; closer together near the best values
_MOST_CONSTRAINT_LINES = 20


def _contours(x: Array, y: Array, z: Array) -> Any:
    return contour_generator(x, y, np.ma.masked_invalid(z.T), line_type="Separate", fill_type="OuterOffset")


def _shade(canvas: Canvas, field: Any, above: float, role: str, colour: str, opacity: str) -> None:
    polygons, offsets = field.filled(above, np.inf)
    rings = [ring.T for points, cuts in zip(polygons, offsets, strict=True) for ring in np.split(points, cuts[1:-1])]
    outline = canvas.outline(((ring[0], ring[1]) for ring in rings), closed=True)
    canvas.add("path", class_=role, d=outline, fill=colour, fill_opacity=opacity, fill_rule="evenodd")


def draw_contours(scene: Scene, sign: float) -> bytes:
    problem, constraints = scene.problem, scene.problem.constraints
    canvas = Canvas(scene.size, scene.view(0), scene.view(1))
    x, y = evenly(*canvas.x, _SAMPLES), evenly(*canvas.y, _SAMPLES)
    z, *rows = on_grid(
        scene.formula, [scene.formula.root, *(constraints.roots if constraints else ())], [x, y], scene.clock
    )
    if np.isfinite(z).any():
        goodness = np.clip(-sign * z, -1e300, 1e300)
        field = _contours(x, y, goodness)
        levels = np.unique(np.nanquantile(goodness, 1 - _LEVEL_SHARES))
        for level in levels:
            _shade(canvas, field, level, "depth", CURVE, "0.045")
        canvas.line(
            ((line[:, 0], line[:, 1]) for level in levels for line in field.lines(level)), "contour", CURVE, 0.7
        )
    if constraints is not None:
        if not constraints.equal.all():
            worst = np.nan_to_num(np.array(rows)[~constraints.equal], nan=1.0).max(axis=0)
            _shade(canvas, _contours(x, y, worst), 0.0, "infeasible", INK, "0.3")
        for row in rows[:_MOST_CONSTRAINT_LINES]:
            canvas.line(((line[:, 0], line[:, 1]) for line in _contours(x, y, row).lines(0.0)), "constraint", INK, 1.6)
    path, ends = ([(mark.x[0], mark.x[1]) for mark in marks] for marks in (scene.path, scene.ends))
    canvas.line([strand(path)], "path", PATH, 1.6)
    scene.draw_points(canvas, path, ends)
    return canvas.svg(scene.title, problem.names[0], problem.names[1])

"""What there is to draw, and the part of space worth showing."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..clock import Clock
from ..problem.objective import Formula
from ..problem.problem import Problem
from .canvas import Array, Canvas, Range, widened

_MOST_DOTS = 300


class Mark(NamedTuple):
    x: list[float]
    value: float
    interval: Range | None = None


@dataclass
class Scene:
    problem: Problem
    title: str
    size: tuple[int, int]
    path: list[Mark]
    ends: list[Mark]  # the optima, or where a failed solve stopped
    success: bool
    clock: Clock

    @property
    def formula(self) -> Formula:
        return self.problem.formula

    def view(self, axis: int) -> Range:
        """The bounds where there are any; else the path and some room around it, less any runaway."""
        low, high = self.problem.lows[axis], self.problem.highs[axis]
        if high - low < math.inf:
            return widened(low, high)
        seen = [mark.x[axis] for mark in (*self.path, *self.ends)] or [min(max(0.0, low), high)]
        if not self.success:
            seen = [x for x in seen if abs(x - seen[0]) <= 20 * max(1.0, abs(seen[0]))]
        spread, size = max(seen) - min(seen), max(map(abs, seen))
        room = max(0.6 * spread, 0.5 * size if spread < 0.2 * size else 0.0) or 2.0
        if not self.success:
            room = max(room, 2.0, size / 2)
        return widened(max(low, min(seen) - room), min(high, max(seen) + room))

    def draw_points(self, canvas: Canvas, path: list[Range], ends: list[Range]) -> None:
        stride = math.ceil(len(path) / _MOST_DOTS) or 1
        for index, (mark, (x, y)) in enumerate(zip(self.path, path, strict=True)):
            if index % stride == 0 or index == len(path) - 1:
                canvas.dot(x, y, "iterate", f"row {index}: {self._describe(mark)}", data_row=index)
        for mark, (x, y) in zip(self.ends, ends, strict=True):
            canvas.dot(x, y, "optimum" if self.success else "stopped", self._describe(mark))

    def _describe(self, mark: Mark) -> str:
        point = ", ".join(f"{name} = {x:.8g}" for name, x in zip(self.problem.names[:3], mark.x, strict=False))
        return f"{point}, no value" if math.isnan(mark.value) else f"{point}, value {mark.value:.8g}"


def strand(points: list[Range]) -> tuple[Array, Array]:
    table = np.array(points, float).reshape(-1, 2)
    table = table[np.isfinite(table).all(axis=1)]
    return table[:, 0], table[:, 1]

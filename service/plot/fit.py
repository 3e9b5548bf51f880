"""A fit: its points, and over them each group's curve with its band. It is drawn from the answer alone."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from .canvas import Array, Canvas, Range, stretches, widened
from .legend import Key
from .svg import CURVE, OPTIMUM, PATH

_SIZE = (720, 460)
_GROUP_COLOURS = (CURVE, PATH, OPTIMUM, "#9333ea", "#dc2626", "#0891b2", "#a16207", "#db2777")


def _view(values: Array, margin: float) -> Range:
    known = values[np.isfinite(values)]
    return widened(float(known.min()), float(known.max()), margin) if known.size else (-1.0, 1.0)


def _runs(x: Array, *heights: Array) -> list[list[Array]]:
    """The stretches in which every height has a value."""
    ends = stretches(np.asarray(np.isfinite(sum(heights))))
    return [[each[first:last] for each in (x, *heights)] for first, last in ends]


def _against_fitted(title: str, target: str, observed: Array, fitted: Array) -> bytes:
    view = _view(np.concatenate([observed, fitted]), 0.05)
    canvas = Canvas(_SIZE, view, view, [Key("data", "dot", "data", PATH), Key("a perfect fit", "line", "curve", CURVE)])
    canvas.specks(fitted, observed, "data", PATH, 6.0, stroke_opacity="0.7")
    canvas.line([(np.array(view), np.array(view))], "curve", CURVE, 2.0)
    return canvas.svg(title, f"fitted {target}", target)


def draw_fit(title: str, data: Mapping[str, Any], curves: Sequence[Mapping[str, Any]]) -> bytes:
    """`data` and `curves` are the answer's fields of those names."""
    observed, fitted = np.array(data["preview"][data["target"]], float), np.array(data["fitted"], float)
    if not curves:
        return _against_fitted(title, data["target"], observed, fitted)
    places, colours = np.array(data["preview"][curves[0]["column"]]), list(zip(curves, cycle(_GROUP_COLOURS)))
    keys = [Key(curve["group"] or "fit", "line", "curve", colour) for curve, colour in colours]
    keys += [Key("confidence band", "area", "band", CURVE), *[Key("data", "dot", "data", PATH)] * (len(curves) == 1)]
    canvas = Canvas(_SIZE, _view(places, 0.03), _view(np.concatenate([observed, fitted]), 0.1), keys)
    for curve, colour in colours:
        x, value, low, high = (np.array(curve[name], float) for name in ("x", "value", "low", "high"))
        rings = ((np.append(at, at[::-1]), np.append(under, over[::-1])) for at, under, over in _runs(x, low, high))
        canvas.add("path", class_="band", d=canvas.outline(rings, closed=True), fill=colour, fill_opacity="0.18")
        rows = curve["rows"]
        canvas.specks(
            places[rows], observed[rows], "data", colour if len(curves) > 1 else PATH, 6.0, stroke_opacity="0.7"
        )
        canvas.line(((at, height) for at, height in _runs(x, value)), "curve", colour, 2.0)
    return canvas.svg(title, curves[0]["column"], data["target"])

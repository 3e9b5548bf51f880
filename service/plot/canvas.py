"""An SVG with axes. Colours are attributes, which a page's own style sheet can override by class."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..spelling import shorten
from .legend import Key, Legend
from .svg import GRID, INK, OPTIMUM, PATH, STOPPED, element, figure, text

Array = np.ndarray[Any, np.dtype[Any]]
Range = tuple[float, float]
_MOST_TRIED = 8  # ticks


def widened(low: float, high: float, share: float = 0.0) -> Range:
    """A range with a margin, wide enough for doubles to draw in and narrow enough to subtract."""
    low, high = (min(max(end, -4e307), 4e307) for end in (low, high))
    size = max(abs(low), abs(high))
    margin = (
        share * (high - low) if high - low > max(1e-12 * size, 1e-300) else max(0.1 * size, 1e-300) if size else 1.0
    )
    return low - margin, high + margin


def ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    rough = (high - low) / max(most, 2)
    unit = 10.0 ** math.floor(math.log10(rough))
    step = unit * next(multiple for multiple in (1, 2, 5, 10, 20) if multiple * unit >= rough)
    size = max(abs(low), abs(high))
    digits = max(1, math.floor(math.log10(size)) - math.floor(math.log10(step)) + 1, 6 if size < 1e6 else 1)
    values = [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    if len(values) < 2 and most < _MOST_TRIED:  # one tick shows no scale
        return ticks(low, high, max(most, 2) + 1)
    return [(value, figure(value, digits)) for value in values]


def stretches(mask: Array) -> Array:
    """A row for each run of true entries: its first place, and the one after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _grown(view: Range, span: float, limits: Range) -> Range:
    least, most = min(limits[0], view[0]), max(limits[1], view[1])
    low = max(least, min(view[0] / 2 + view[1] / 2 - span / 2, most - span))
    return low, min(most, low + span)


class Canvas:
    def __init__(
        self, size: tuple[int, int], x: Range, y: Range, keys: Sequence[Key], *, powers_of_ten: bool = False
    ) -> None:
        (self.width, self.height), self.x, self.y = size, x, y
        self._legend = Legend(keys, self.width, self.height)
        self.top, self.bottom = 34.0, self.height - 42.0 - self._legend.height
        self._y_ticks = ticks(*y, int(self.bottom - self.top) // 45)
        if powers_of_ten:
            self._y_ticks = [
                (value, f"1e{value:.0f}".replace("-", "−")) for value, _ in self._y_ticks if value % 1 == 0
            ]
        self.left = 34.0 + self._tick_width
        self.right = self.width - 16.0
        self._marks: list[str] = []
        self._overlays: list[str] = []

    @property
    def _tick_width(self) -> int:
        return 7 * max([2, *(len(label) for _, label in self._y_ticks)])

    def equalize(self, x_limits: Range, y_limits: Range) -> None:
        """One scale on both axes: the views grow as far as their limits, and the frame gives up the rest."""
        width, height = self.right - self.left, self.bottom - self.top
        per_pixel = max((self.x[1] - self.x[0]) / width, (self.y[1] - self.y[0]) / height)
        self.x, self.y = _grown(self.x, per_pixel * width, x_limits), _grown(self.y, per_pixel * height, y_limits)
        spare_width = (width - (self.x[1] - self.x[0]) / per_pixel) / 2
        spare_height = (height - (self.y[1] - self.y[0]) / per_pixel) / 2
        self.left, self.right = self.left + spare_width, self.right - spare_width
        self.top, self.bottom = self.top + spare_height, self.bottom - spare_height
        self._y_ticks = ticks(*self.y, int(self.bottom - self.top) // 45)

    def across(self, x: Any) -> Any:
        return np.clip(self.left + (x - self.x[0]) / (self.x[1] - self.x[0]) * (self.right - self.left), -1e4, 1e4)

    def down(self, y: Any) -> Any:
        return np.clip(self.bottom - (y - self.y[0]) / (self.y[1] - self.y[0]) * (self.bottom - self.top), -1e4, 1e4)

    def shows(self, x: float, y: float) -> bool:
        return self.x[0] <= x <= self.x[1] and self.y[0] <= y <= self.y[1]

    def outline(self, strands: Iterable[tuple[Array, Array]], closed: bool = False) -> str:
        return "".join(
            "M"
            + "L".join(f"{a:.1f} {b:.1f}" for a, b in zip(self.across(x).tolist(), self.down(y).tolist(), strict=True))
            + "Z" * closed
            for x, y in strands
            if len(x) > 1
        )

    def add(self, tag: str, **attributes: object) -> None:
        self._marks.append(element(tag, **attributes))  # type: ignore[arg-type]

    def line(
        self, strands: Iterable[tuple[Array, Array]], role: str, colour: str, width: float, **more: object
    ) -> None:
        self.add(
            "path",
            class_=role,
            d=self.outline(strands),
            fill="none",
            stroke=colour,
            stroke_width=width,
            stroke_linejoin="round",
            **more,
        )

    def specks(self, x: Array, y: Array, role: str, colour: str, width: float, **more: object) -> None:
        """Many small dots, as one element."""
        places = zip(self.across(x).tolist(), self.down(y).tolist(), strict=True)
        outline = "".join(f"M{a:.1f} {b:.1f}h0" for a, b in places if not math.isnan(a + b))
        self.add("path", class_=role, d=outline, stroke=colour, stroke_width=width, stroke_linecap="round", **more)

    def label(self, across: float, down: float, words: str, role: str, colour: str) -> None:
        """At a place in pixels, with a halo that hides the lines behind it."""
        halo = {"stroke": "#fff", "stroke_width": 3, "paint_order": "stroke", "stroke_linejoin": "round"}
        place = {"x": across, "y": down + 3.5, "text_anchor": "middle"}
        self._marks.append(element("text", text(words), class_=role, fill=colour, font_size=10, **place, **halo))

    def band(self, low: float, high: float, role: str, colour: str, opacity: str, **more: object) -> None:
        left, right = float(self.across(low)), float(self.across(high))
        box = {"x": left, "y": self.top, "width": max(right - left, 1.0), "height": self.bottom - self.top}
        self.add("rect", class_=role, fill=colour, fill_opacity=opacity, **box, **more)

    def dot(self, x: float, y: float, role: str, note: str, **more: object) -> None:
        """Drawn outside the clip, so that a point on the frame shows whole."""
        if self.shows(x, y):
            colour, radius = {"optimum": (OPTIMUM, 6.5), "stopped": (STOPPED, 6.5)}.get(role, (PATH, 3.5))
            place = {"cx": float(self.across(x)), "cy": float(self.down(y)), "r": radius}
            title = element("title", text(note))
            self._overlays.append(element("circle", title, class_=role, fill=colour, stroke="#fff", **place, **more))

    def _axes(self, x_label: str, y_label: str, whole_x: bool) -> Sequence[str]:
        parts = []
        longest = max(len(label) for _, label in ticks(*self.x, 5))
        for value, label in ticks(*self.x, int((self.right - self.left) // max(60, 9 * longest))):
            if not (whole_x and value % 1):
                x = float(self.across(value))
                parts.append(element("line", class_="grid", x1=x, x2=x, y1=self.top, y2=self.bottom + 4, stroke=GRID))
                if x + 3.5 * len(label) <= self.width:
                    parts.append(element("text", label, class_="tick", x=x, y=self.bottom + 18, text_anchor="middle"))
        for value, label in self._y_ticks:
            y = float(self.down(value))
            parts.append(element("line", class_="grid", x1=self.left - 4, x2=self.right, y1=y, y2=y, stroke=GRID))
            parts.append(element("text", label, class_="tick", x=self.left - 8, y=y + 4, text_anchor="end"))
        beside = max(12.0, self.left - 20 - self._tick_width)
        middle, turn = (
            (self.left + self.right) / 2,
            f"translate({beside:.0f} {(self.top + self.bottom) / 2:.0f}) rotate(-90)",
        )
        parts.append(element("text", text(shorten(x_label, 60)), x=middle, y=self.bottom + 36, text_anchor="middle"))
        parts.append(element("text", text(shorten(y_label)), transform=turn, text_anchor="middle"))
        return parts

    def svg(self, title: str, x_label: str, y_label: str, whole_x: bool = False) -> bytes:
        frame = {"x": self.left, "y": self.top, "width": self.right - self.left, "height": self.bottom - self.top}
        clip = "frame-" + "-".join(f"{each:.0f}" for each in frame.values())  # plots in one page share their ids
        heading = text(shorten(title, int((self.width - self.left - 16) / 7.5)))
        parts = [
            element("title", text(shorten(title, 300))),
            element("rect", class_="paper", width=self.width, height=self.height, fill="#fff"),
            element("clipPath", element("rect", "", **frame), id=clip),
            element("text", heading, class_="heading", x=self.left, y=self.top - 13, font_size=13, font_weight=600),
            *self._axes(x_label, y_label, whole_x),
            element("g", "".join(self._marks), clip_path=f"url(#{clip})"),
            element("rect", "", class_="frame", fill="none", stroke=INK, stroke_opacity="0.45", **frame),
            *self._overlays,
            self._legend.svg(self.bottom + 42),
        ]
        style = {"font_family": "system-ui, sans-serif", "font_size": 12, "fill": INK, "role": "img"}
        size = {"width": self.width, "height": self.height, "viewBox": f"0 0 {self.width} {self.height}"}
        return element("svg", "".join(parts), xmlns="http://www.w3.org/2000/svg", **size, **style).encode()

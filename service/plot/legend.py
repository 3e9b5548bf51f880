"""The legend under a plot, in as many rows as the width needs."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from ..spelling import shorten
from .svg import element, text

_ROW_HEIGHT, _SAMPLE_WIDTH, _LETTER_WIDTH, _GAP = 18, 20, 6.2, 14


class Key(NamedTuple):
    label: str
    shape: Literal["line", "dot", "area"]
    role: str  # of what it explains; its own class is key-<role>
    colour: str


def _entry(key: Key, x: float, y: float) -> str:
    role = f"key-{key.role}"
    if key.shape == "line":
        sample = element("line", class_=role, x1=x, x2=x + 15, y1=y, y2=y, stroke=key.colour, stroke_width=2)
    elif key.shape == "dot":
        sample = element("circle", class_=role, cx=x + 9, cy=y, r=4, fill=key.colour)
    else:
        sample = element("rect", class_=role, x=x, y=y - 5, width=15, height=10, fill=key.colour, fill_opacity="0.3")
    return sample + element("text", text(key.label), x=x + _SAMPLE_WIDTH, y=y + 4)


def _width_of(keys: Sequence[Key]) -> float:
    return sum(_SAMPLE_WIDTH + _LETTER_WIDTH * len(key.label) + _GAP for key in keys)


class Legend:
    def __init__(self, keys: Sequence[Key], width: int, height: int) -> None:
        rows: list[list[Key]] = []
        for key in (each._replace(label=shorten(each.label, 30)) for each in keys):
            if not rows or _width_of([*rows[-1], key]) > width:
                rows.append([])
            rows[-1].append(key)
        self._rows, self._width = rows[: height // 3 // _ROW_HEIGHT], width  # the picture comes first
        self.height = _ROW_HEIGHT * len(self._rows)

    def svg(self, top: float) -> str:
        entries = []
        for index, row in enumerate(self._rows):
            left, y = (self._width - _width_of(row) + _GAP) / 2, top + _ROW_HEIGHT * (index + 0.45)
            entries += [_entry(key, left + _width_of(row[:place]), y) for place, key in enumerate(row)]
        return element("g", "".join(entries), class_="legend", font_size=11)

"""Numbers that are probably codes for something else."""

from collections.abc import Iterator
from typing import Any

import numpy as np

_FOR_A_GAP = (
    -99,
    -99.9,
    -99.99,
    -999,
    -999.9,
    -999.25,
    -999.99,
    -9999,
    -9999.9,
    -99999,
    999.9,
    999,
    9999,
    99999,
    999999,
)
_FOR_AN_OVERLOAD = (9.9e37, -9.9e37, 9.91e37, 1e30, -1e30)  # as instruments write it
_FAR = 2  # spans of the other values


def remarks_on(name: str, values: np.ndarray[Any, Any]) -> Iterator[str]:
    """Each goes after the column's name."""
    values = values[~np.isnan(values)]
    if len(values) < 3:
        return
    low, high = values.min(), values.max()
    if name.lower() in ("date", "datum", "fecha") and 10_000 < low < high < 80_000:
        yield f"holds {low:g}, which was used as a number; a spreadsheet counts such days from 1899-12-30."
    for end in {low, high}.intersection((*_FOR_A_GAP, *_FOR_AN_OVERLOAD)):
        others = values[values != end]
        if others.size > 1 and abs(others - end).min() > _FAR * np.ptp(others):
            yield f"holds {end:g}, which was used as a number; if it marks a gap, leave those cells empty."
    if low >= 19000101 and high <= 21001231 and low < high:
        months, days = values // 100 % 100, values % 100
        if ((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31) & (values % 1 == 0)).all():
            yield f"holds {low:.0f}, which was used as a number; if it is a date, write it as 2024-01-31."

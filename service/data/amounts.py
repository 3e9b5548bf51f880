"""Columns of percentages or money, as plain numerals."""

import re
from collections.abc import Sequence
from typing import Any

from .cells import CURRENCY, is_number

_AMOUNT = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−]?)\s?(?P<before>{CURRENCY})?\s?(?P<numeral>[-+−]?[\d.,][-+\d.,'’\seE]*?)\s?"
    rf"(?P<after>[%％]|{CURRENCY})?(?(open)\))"
)
_IN_THOUSANDS = re.compile(r"-?\d{1,3}(?:,\d{3})+")


def without_signs(cells: Sequence[Any]) -> tuple[Sequence[Any], float]:
    """And what to divide them by. A cell that bears another sign than the rest stays as it is, and is refused."""
    matches = {
        row: match
        for row, cell in enumerate(cells)
        if isinstance(cell, str) and len(cell) < 60 and (match := _AMOUNT.fullmatch(cell.strip()))
    }
    signs = {row: (match["before"] or "") + (match["after"] or "") for row, match in matches.items()}
    if not (sign := next(filter(None, signs.values()), "")):
        return cells, 1.0
    is_share = sign in "%％"
    if is_share and any(
        is_number(cell) and not signs.get(row) and str(cell).strip("0., ") for row, cell in enumerate(cells)
    ):
        return cells, 1.0  # beside 5%, a bare 7 may be 7% or 700%
    plain = list(cells)
    for row, match in matches.items():
        if signs[row] == sign:
            numeral = ("-" if match["open"] else match["sign"]) + match["numeral"]
            is_english = sign in "$£¥" and _IN_THOUSANDS.fullmatch(numeral)
            plain[row] = numeral.replace(",", "") if is_english else numeral
    return plain, 100.0 if is_share else 1.0

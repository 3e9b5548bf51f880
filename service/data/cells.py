"""What a cell or a row looks like, before any is read."""

import re
from collections.abc import Sequence
from typing import Any

from .dates import looks_like_time

# fmt: off
GAPS = frozenset({
    "", "-", "--", "---", "–", "—", "?", ".", "..", "...", "…", ":", "*", "**", "***", "****", "*****", "na", "n/a",
    "n.a.", "<na>", "nan", "null", "none", "#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#nv", "#wert!", "#zahl!",
})
# fmt: on
CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|JPY|kr\.?|zł|Kč)"
_NUMBER = re.compile(
    rf"[-+−(]?(?:{CURRENCY}\s?)?[-+−]?[.,]?\d(?:[\d.,'’]|\s(?=\d{{3}}(?!\d)))*(?:[eED][-+−]?\d+)?\s?(?:%|{CURRENCY})?\)?"
)
_RULE = re.compile(r"[\s:+|]*(?:[-=─]{2}|:-|-:)[-=─\s:+|]*")
COMMENT = re.compile(r"\s*(?:#+|[%@]+(?=\s)|//)\s*")


def is_number(cell: Any) -> bool:
    """A date counts."""
    if not isinstance(cell, str):
        return type(cell) in (int, float)
    return len(text := cell.strip()) < 60 and (_NUMBER.fullmatch(text) is not None or looks_like_time(text))


def is_gap(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in GAPS)


def is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_blank(row: Sequence[Any]) -> bool:
    """The rule under a Markdown header counts."""
    return all(is_empty(cell) or (isinstance(cell, str) and _RULE.fullmatch(cell)) for cell in row)


def is_comment(row: Sequence[Any]) -> bool:
    return bool(row) and isinstance(row[0], str) and COMMENT.match(row[0]) is not None and not is_gap(row[0])


def width_of(row: Sequence[Any]) -> int:
    """Less any empty cells at its end."""
    return next((place for place in range(len(row), 0, -1) if not is_empty(row[place - 1])), 0)

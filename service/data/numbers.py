"""Cells to numbers. The decimal mark is inferred only where the cells themselves prove it."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..spelling import shorten
from .amounts import without_signs
from .cells import GAPS, is_number
from .codes import remarks_on
from .dates import Calendar, looks_like_time, read_times
from .table import DataError

Floats = np.ndarray[Any, np.dtype[np.float64]]
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": " ", "'": " ", "\u200b": None}
    | dict(zip("０１２３４５６７８９．，－＋", "0123456789.,-+", strict=True))
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or a thousand
_SAMPLED_CELLS = 200
_OTHER = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{_OTHER[mark]} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark in ".,"
}
_PLAIN = re.compile(r"[-+0-9.,eE \n]*")


class Column(NamedTuple):
    name: str
    cells: Sequence[Any]


class _Reading(NamedTuple):
    values: Floats  # NaN at gaps, at text, and at cells still in doubt
    proof: dict[str, int]  # for each decimal mark, a row that can only be read with it
    doubtful: list[int]
    text: list[int]
    grouped: bool = False  # some cell separates thousands beyond doubt


def _cleaned(cell: str) -> str:
    text = (cell if cell.isascii() and "'" not in cell else cell.translate(_TYPOGRAPHY)).strip()
    return text.replace("D+", "e+").replace("D-", "e-")  # as Fortran writes exponents


def _with_mark(text: str, mark: str) -> float:
    return float(text.replace(_OTHER[mark], "").replace(" ", "").replace(",", "."))


def _read_uniform(cells: Sequence[Any]) -> _Reading | None:
    """The usual column, all numbers or all plain numerals with one decimal mark, without a loop over its cells."""
    kinds, proof = set(map(type, cells)), {}
    try:
        if kinds <= {float, int, type(None)}:
            return _Reading(np.array(cells, float), {}, [], [])
        if kinds != {str} or not _PLAIN.fullmatch(joined := "\n".join(cells)) or ("," in joined and "." in joined):
            return None
        if "," in joined or "." in joined:
            mark = "," if "," in joined else "."
            row = next(
                (i for i, cell in enumerate(cells) if mark in cell and not _EITHER.fullmatch(cell.strip())), None
            )
            if row is None:
                return None
            proof[mark] = row
        numerals = joined.replace(",", ".").split("\n")
        values = np.array([float(each) if each else math.nan for each in numerals])
    except (ValueError, OverflowError):
        return None
    return _Reading(values, proof, [], []) if len(values) == len(cells) and not np.isinf(values).any() else None


def _read_each(cells: Sequence[Any]) -> _Reading:
    values, grouped = np.full(len(cells), math.nan), False
    proof: dict[str, int] = {}
    doubtful, unreadable = [], []
    for row, cell in enumerate(cells):
        if type(cell) in (float, int):
            values[row] = cell
        elif not isinstance(cell, str):
            unreadable += [] if cell is None else [row]
        elif _EITHER.fullmatch(text := _cleaned(cell)):
            doubtful.append(row)
        elif text.lower() not in GAPS:
            marks = [mark for mark, form in _FORMS.items() if len(text) < 400 and form.fullmatch(text)]
            if not marks or math.isinf(value := _with_mark(text, marks[0])):
                unreadable.append(row)
                continue
            values[row] = value
            if len(marks) == 1:
                proof.setdefault(marks[0], row)
                grouped = grouped or _OTHER[marks[0]] in text
    return _Reading(values, proof, doubtful, unreadable, grouped)


def is_labels(cells: Sequence[Any]) -> bool:
    """Whether a column is mostly words. In any other, a word is a mistyped number."""
    sample = cells[:: max(1, len(cells) // _SAMPLED_CELLS)]
    reading = _read_each(sample)
    words = sum(not is_number(sample[row]) for row in reading.text)
    return 2 * words > int(np.count_nonzero(~np.isnan(reading.values))) + len(reading.doubtful) + len(reading.text)


def _are_thousands(reading: _Reading) -> bool:
    """Whether the cells in doubt stand among whole hundreds, as 1.060 does after 850 and 940."""
    others = abs(reading.values[~np.isnan(reading.values)])
    return not reading.proof and bool(others.size and (others % 1 == 0).all() and 100 <= others.max() < 1000)


class NumberReader:
    def __init__(self, numbers: Sequence[int], delimiter: str, decimal: str | None, keeps_gaps: bool = False) -> None:
        self._numbers, self._delimiter, self._decimal, self._keeps_gaps = numbers, delimiter, decimal, keeps_gaps
        self.warnings: list[str] = []
        self.calendars: dict[str, Calendar] = {}  # for each column of dates or times

    def _where(self, column: Column, row: int) -> str:
        return f"Row {self._numbers[row]}, column '{shorten(column.name)}' holds {shorten(repr(column.cells[row]), 40)}"

    def read(self, columns: Sequence[Column]) -> list[Floats]:
        """NaN marks a gap. Text is refused, except on a row that has a gap anyway, such as a footnote."""
        values, words = self.read_with_words(columns)
        for column, rows in zip(columns, words, strict=True):
            if rows:
                raise DataError(self.complaint(column, rows[0]))
        return values

    def complaint(self, column: Column, row: int) -> str:
        return f"{self._where(column, row)}, which is not a number; mend it, or leave it empty."

    def read_with_words(self, columns: Sequence[Column]) -> tuple[list[Floats], list[list[int]]]:
        """Each column's numbers, and the rows on which `read` would refuse it."""
        columns, readings, divisors = zip(*map(self._first_reading, columns), strict=True) if columns else ((), (), ())
        elsewhere = {mark for reading in readings for mark in reading.proof}
        has_gap = np.zeros(len(self._numbers), bool)
        for column, reading in zip(columns, readings, strict=True):
            self._settle_doubts(column, reading, elsewhere)
            gaps = np.isnan(reading.values)
            gaps[reading.text] = False
            has_gap |= gaps
        words = [[row for row in reading.text if self._keeps_gaps or not has_gap[row]] for reading in readings]
        values = [reading.values / divisor for reading, divisor in zip(readings, divisors, strict=True)]
        for column, each in zip(columns, values, strict=True):
            self.warnings += [f"Column '{shorten(column.name)}' {remark}" for remark in remarks_on(column.name, each)]
        return values, words

    def _first_reading(self, column: Column) -> tuple[Column, _Reading, float]:
        """With the column less any signs for money or percentages, and what those divide it by."""
        reading = _read_uniform(column.cells) or _read_each(column.cells)
        texts = {row: cell.strip() for row in reading.text if isinstance(cell := column.cells[row], str)}
        if not texts:
            return column, reading, 1.0
        if not np.isnan(reading.values).all() or reading.doubtful or not any(map(looks_like_time, texts.values())):
            cells, divisor = without_signs(column.cells)
            return Column(column.name, cells), _read_each(cells), divisor
        where = f"Column '{shorten(column.name)}'"
        times, calendar, remark = read_times(texts, where, self.calendars.get(column.name))
        self.calendars[column.name] = calendar
        self.warnings.append(f"{where} was read as {calendar.described()}{remark}.")
        reading.values[list(times)] = list(times.values())
        return column, reading._replace(text=[row for row in reading.text if row not in times]), 1.0

    def _settle_doubts(self, column: Column, reading: _Reading, elsewhere: set[str]) -> None:
        if self._decimal and (row := reading.proof.get(_OTHER[self._decimal])) is not None:
            raise DataError(f"{self._where(column, row)}, but decimal is set to '{self._decimal}'; mend one of them.")
        if len(reading.proof) > 1:
            first, second = (self._where(column, row) for row in sorted(reading.proof.values()))
            raise DataError(f"{first}, but r{second[1:]}; use one decimal mark throughout.")
        texts = [_cleaned(column.cells[row]) for row in reading.doubtful]
        if texts:
            with_comma = next((row for row, text in zip(reading.doubtful, texts, strict=True) if "," in text), None)
            with_point = next((row for row, text in zip(reading.doubtful, texts, strict=True) if "." in text), None)
            mark = self._decimal or self._infer_mark(column, reading, elsewhere, with_comma, with_point)
            reading.values[reading.doubtful] = [_with_mark(text, mark) for text in texts]

    def _infer_mark(
        self, column: Column, reading: _Reading, elsewhere: set[str], with_comma: int | None, with_point: int | None
    ) -> str:
        marks = set(reading.proof) or elsewhere
        row = reading.doubtful[0] if with_comma is None else with_comma
        if _are_thousands(reading) and None in (with_comma, with_point):
            text = _cleaned(column.cells[row])
            mark = next(iter(marks)) if len(marks) == 1 else _OTHER[text[-4]]
            self.warnings.append(
                f"{self._where(column, row)}, read as {_with_mark(text, mark):g}; decimal sets the mark."
            )
            return mark
        if (
            reading.grouped
            or (with_comma is None and marks == {"."})
            or (with_point is None and marks == {","} and reading.proof)
        ):
            return next(iter(marks))
        if with_comma is None and not marks and self._delimiter != ";":
            return "."
        likely = None
        if marks == {"."} and self._delimiter != ";":
            likely = "."  # so the commas separate thousands
        elif with_point is None and (marks == {","} or (not marks and self._delimiter == ";")):
            likely = ","
        elif with_comma is None and not marks:
            likely = "."
        elif with_point is not None and marks == {","}:
            row = with_point
        text = _cleaned(column.cells[row])
        if likely is None:
            readings = " or ".join(f"{_with_mark(text, mark):g}" for mark in ".,")
            raise DataError(f"{self._where(column, row)}, which may be {readings}; set decimal to '.' or ','.")
        self.warnings.append(
            f"{self._where(column, row)}, read as {_with_mark(text, likely):g}; decimal sets the mark."
        )
        return likely

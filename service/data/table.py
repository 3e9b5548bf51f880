"""A table's header and cells, whichever way it was sent."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ..expression.reading.names import canonical
from ..spelling import listing, shorten, suggest

_DELIMITERS = ",;\t| "
_ROWS_ABOVE_HEADER = 60
_UNITS = re.compile(r"\s*[(\[][^()\[\]]*[^\d()\[\],][^()\[\]]*[)\]]$")
_TOTALS = frozenset({"total", "totals", "subtotal", "grand total", "sum", "mean", "average", "summe", "gesamt"})
Cells = tuple[list[Sequence[Any]], Sequence[int]]  # the chosen columns, and each row's number


class DataError(ValueError):
    def __init__(self, message: str, too_large: bool = False) -> None:
        super().__init__(message)
        self.message, self.too_large = message, too_large


@dataclass
class Table:
    header: list[str]
    cells: Callable[[list[int]], Cells]  # reads only the columns asked for; the others may hold anything
    delimiter: str = ""
    warnings: list[str] = field(default_factory=list)


def tidy(name: str) -> str:
    return canonical(name.replace("\ufeff", "").replace("\u200b", "").strip())


def loosely(name: str) -> str:
    """A column's name without its letter case or a unit in brackets, and with _ for a space."""
    return "_".join(_UNITS.sub("", name[:200]).casefold().split())


def _require_size(count: int, most: int) -> None:
    if count > most:
        raise DataError(f"There are more than {most} values, which is the limit; send fewer rows.", too_large=True)


def _from_columns(columns: dict[str, Any], most: int) -> Table:
    header, lists = [tidy(name) for name in columns], list(columns.values())
    _require_size(sum(len(each) for each in lists if isinstance(each, list)), most)

    def cells(chosen: list[int]) -> Cells:
        for index in chosen:
            if not isinstance(lists[index], list):
                raise DataError(f"Column '{shorten(header[index])}' must be a list of numbers.")
            if len(lists[index]) != len(lists[chosen[0]]):
                lengths = [f"'{header[each]}' has {len(lists[each])}" for each in (chosen[0], index)]
                raise DataError(f"The columns differ in length: {listing(lengths)}; use null for a gap.")
        return [lists[index] for index in chosen], range(1, len(lists[chosen[0]]) + 1)

    return Table(header, cells)


def _from_objects(rows: list[dict[str, Any]], most: int) -> Table:
    _require_size(sum(map(len, rows)), most)
    spellings: dict[str, list[str]] = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        spellings.setdefault(tidy(key), []).append(key)

    def column(name: str) -> list[Any]:
        first, *others = spellings[name]
        values = [row.get(first) for row in rows]
        for other in others:
            for index, row in enumerate(rows):
                if other in row and values[index] is not None:
                    raise DataError(f"Row {index + 1} has column '{shorten(name)}' twice; keep one.")
                values[index] = row.get(other, values[index])
        return values

    def cells(chosen: list[int]) -> Cells:
        _require_size(len(rows) * sum(len(spellings[header[index]]) for index in chosen), 4 * most)
        return [column(header[index]) for index in chosen], range(1, len(rows) + 1)

    header = list(spellings)
    return Table(header, cells)


def _is_blank(row: Sequence[Any]) -> bool:
    return all(cell is None or (isinstance(cell, str) and not cell.strip()) for cell in row)


def _from_rows(header: list[str], rows: Callable[[], Iterator[Sequence[Any]]], first: int, most: int) -> Table:
    """`rows` begins below the header, with the row whose number is `first`."""
    width = len(header)

    def cells(chosen: list[int]) -> Cells:
        picked: list[list[Any]] = [[] for _ in chosen]
        appends = [(column.append, index) for column, index in zip(picked, chosen, strict=True)]
        numbers: list[int] = []
        totals: list[int] = []
        most_rows = most // len(chosen)
        for number, given in enumerate(rows(), first):
            row = given
            if len(row) != width or not row[0] or row[0] == " ":
                if _is_blank(row):
                    continue
                row = _of_width(row, width, number)
            if type(label := row[0]) is str and label[:1].isalpha() and label.strip(" :").lower() in _TOTALS:
                totals.append(len(numbers))
            for append, index in appends:
                append(row[index])
            numbers.append(number)
            if len(numbers) > most_rows:
                _require_size(most + 1, most)
        # Where half of the rows bear such a label, it is a category and not a summary.
        if totals and 2 * len(totals) < len(numbers):
            where = listing([str(numbers[index]) for index in totals])
            table.warnings.append(f"Row {where} is labelled as a total or an average, and was left out.")
            left_out = set(totals)
            for each in (*picked, numbers):
                each[:] = [cell for index, cell in enumerate(each) if index not in left_out]
        return list(picked), numbers

    table = Table(header, cells)
    return table


def _of_width(row: Sequence[Any], width: int, number: int) -> list[Any]:
    if not _is_blank(row[width:]):
        raise DataError(
            f"Row {number} has {len(row)} cells, and the header has {width}: column {width + 1} has no name. "
            "Name it, or quote numbers that hold a decimal comma."
        )
    return [*row, *[None] * (width - len(row))]


def _from_lists(rows: list[list[Any]], wanted: Collection[str], target: str | None, most: int) -> Table:
    _require_size(sum(map(len, rows)), most)
    if rows[0] and all(isinstance(cell, str) for cell in rows[0]):
        return _from_rows([tidy(cell) for cell in rows[0]], lambda: islice(rows, 1, None), 2, most)
    if len(rows[0]) != 2 or "x" not in wanted:
        raise DataError('The rows have no names: put the names in the first row, or send rows like {"x": 1, "y": 2}.')
    table = _from_rows(["x", target or "y"], lambda: iter(rows), 1, most)
    table.warnings.append(f"The rows have no names, and were read as pairs of x and {shorten(target or 'y')}.")
    return table


def _csv_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(
        map(str.strip, lines) if delimiter == " " else lines, delimiter=delimiter, skipinitialspace=True
    )
    row: list[str] = []
    try:
        for row in reader:
            yield row
    except csv.Error:
        raise DataError(f"Line {reader.line_num} is in a cell that is too long; look for an unclosed quote.") from None
    if row and len(row[-1].splitlines()) > 1 and text.count('"') % 2:
        first_line = reader.line_num - len(row[-1].splitlines()) + 1
        raise DataError(f"The quote in row {first_line}, column {len(row)} is never closed; close or remove it.")


def _header_candidates(
    text: str, wanted: Collection[str], target: str | None
) -> Iterator[tuple[tuple[int, ...], str, int, list[str]]]:
    """Each early row under each delimiter, with a score for how much it looks like the header."""
    loose = {loosely(name) for name in wanted}
    for delimiter in _DELIMITERS:
        rows: list[list[str]] = []
        with suppress(DataError):  # the real reading reports it, if this turns out to be the delimiter
            rows.extend(islice(_csv_rows(text[:200_000], delimiter), _ROWS_ABOVE_HEADER))
        for index, row in enumerate(rows):
            names = {loosely(tidy(cell)) for cell in row[:2000]}
            below = next((each for each in rows[index + 1 :] if not _is_blank(each)), [])
            has_numbers = any(re.fullmatch(r"[-+−\d.,\s'eE]*\d[.,]?\s*", cell[:40]) for cell in below[:2000])
            has_target = not names.isdisjoint(loose) if target is None else loosely(target) in names
            score = (has_target, has_numbers, delimiter != " " and len(row) > 1, len(names & loose))
            yield (*score, len(row) == len(below), -index), delimiter, index, row


def _from_csv(text: str, wanted: Collection[str], target: str | None, most: int) -> Table:
    text = text.removeprefix("ï»¿").lstrip("\ufeff").rstrip("\x1a")
    if text[:40].count("\0") > 2:
        raise DataError("The text holds NUL characters, as UTF-16 does when it is read as UTF-8; decode it properly.")
    best = max(_header_candidates(text, wanted, target), key=lambda candidate: candidate[0], default=None)
    if best is None:
        raise DataError("The CSV text is empty; send a header and some rows.")
    (has_target, *_), delimiter, index, row = best
    header = [tidy(cell) for cell in row]
    if not has_target and target is not None:
        raise DataError(
            f"No header names the column '{shorten(target)}'; set target, or add a header: {suggest(target, header)}"
        )
    while len(header) > 1 and not header[-1]:
        header.pop()
    table = _from_rows(header, lambda: islice(_csv_rows(text, delimiter), index + 1, None), index + 2, most)
    table.delimiter = delimiter
    return table


def open_table(data: Any, wanted: Collection[str], target: str | None, most: int) -> Table:
    """`wanted` are the model's names, and `target` a fit's; they help to find the header. `most` caps the values."""
    if isinstance(data, str):
        return _from_csv(data, wanted, target, most)
    if isinstance(data, dict) and data:
        return _from_columns(data, most)
    if isinstance(data, list) and data:
        shapes = set(map(type, data))
        if shapes == {dict}:
            return _from_objects(data, most)
        if shapes == {list}:
            return _from_lists(data, wanted, target, most)
    raise DataError('Send columns like {"x": [1, 2], "y": [3, 4]}, a list of rows that are all alike, or CSV text.')

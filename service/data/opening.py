"""Opens a request's `data`: JSON columns or rows, text, or a workbook."""

from typing import Any

from ..spelling import listing, shorten
from .delimited import from_text
from .grid import from_grid
from .table import Cells, DataError, Table, Wanted, require_size, tidy
from .workbook import Workbook, from_workbook


def _from_columns(columns: dict[str, Any], most: int) -> Table:
    header, lists = [tidy(name) for name in columns], list(columns.values())
    require_size(sum(len(each) for each in lists if isinstance(each, list)), most)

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
    require_size(sum(map(len, rows)), most)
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
        require_size(len(rows) * sum(len(spellings[header[index]]) for index in chosen), 4 * most)
        return [column(header[index]) for index in chosen], range(1, len(rows) + 1)

    header = list(spellings)
    return Table(header, cells)


def open_table(data: Any, wanted: Wanted, sheet: str | int | None = None) -> Table:
    if isinstance(data, Workbook):
        return from_workbook(data, wanted, sheet)
    if sheet is not None:
        raise DataError("Only a workbook has sheets; upload one as `data`, or leave this out.", field="sheet")
    if isinstance(data, str):
        return from_text(data, wanted)
    if isinstance(data, dict) and data:
        return _from_columns(data, wanted.most)
    if isinstance(data, list) and data:
        shapes = set(map(type, data))
        if shapes == {dict}:
            return _from_objects(data, wanted.most)
        if shapes == {list}:
            require_size(sum(map(len, data)), wanted.most)
            return from_grid(data, wanted)
    raise DataError('Send columns like {"x": [1, 2], "y": [3, 4]}, a list of rows that are all alike, or CSV text.')

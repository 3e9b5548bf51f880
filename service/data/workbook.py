"""Spreadsheets: .xlsx, .xlsb, .xls and .ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..spelling import listing, shorten, suggest
from .grid import best_header, from_grid
from .table import DataError, Table, Wanted, require_size

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BYTES_FOR_A_VALUE = 40  # of XML; a workbook may unpack to this many for each value of the limit
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,4})(\d{1,9})"[^>]*(?<!/)>')
_MOST_SEARCHED = 20  # sheets


class Workbook(NamedTuple):
    content: bytes


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        is_the_files_fault = isinstance(error, Exception) or type(error).__name__ == "PanicException"  # as Rust's are
        if isinstance(error, DataError | MemoryError) or not is_the_files_fault:
            raise
        raise DataError("It is no workbook, or is damaged or has a password; save it as .xlsx or CSV.") from None


def _farthest(xml: bytes) -> tuple[bytes, int]:
    """The last column and the last row that hold anything."""
    columns, last = {b""}, 0
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        last = max(last, int(cell[2]))
    return max(columns, key=lambda each: (len(each), each)), last


def _require_small(content: bytes, most: int) -> None:
    """The reader lays out every cell up to the farthest, and ends the process if they do not fit."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(each.file_size for each in archive.infolist()) > (limit := _BYTES_FOR_A_VALUE * most):
            raise DataError(f"The workbook unpacks to more than the limit of {limit} bytes; send less.", too_large=True)
        for member in archive.infolist():
            with archive.open(member) as file:  # it stops at the stated size, and objects if that was false
                letters, rows = _farthest(file.read(member.file_size + 1))
            columns = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))
            if columns * rows > 2 * most:
                far = f"A sheet reaches to column {letters.decode()} and row {rows}"
                raise DataError(f"{far}, past the limit of {2 * most} cells; clear the far ones.", too_large=True)


def _as_text(cell: Any) -> Any:
    """Dates and times go on as they would be typed."""
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return cell.isoformat() if isinstance(cell, date | time) else cell


def _rows_of(book: CalamineWorkbook, name: str, most: int) -> list[list[Any]]:
    sheet = book.get_sheet_by_name(name)
    require_size(sheet.height * sheet.width, 2 * most)
    rows: list[list[Any]] = [[] for _ in range(sheet.start[0] if sheet.start else 0)]  # so that row numbers hold
    rows += [[cell if type(cell) is float else _as_text(cell) for cell in row] for row in sheet.to_python()]
    left = sheet.start[1] if sheet.start else 0
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():  # a label that spans rows holds for each
        for row in rows[top + 1 : bottom + 1]:
            if 0 <= column - left < len(rows[top]) and any(type(cell) is float for cell in rows[top]):
                row[column - left] = rows[top][column - left]
    return rows


def _named(sheet: str | int, names: list[str]) -> str:
    by_spelling = {str(number): name for number, name in enumerate(names, 1)}
    by_spelling |= {name.strip().casefold(): name for name in names}
    if (name := by_spelling.get(str(sheet).strip().casefold())) is None:
        raise DataError(f"There is no sheet '{shorten(str(sheet))}'; {suggest(str(sheet), names)}", field="sheet")
    return name


def from_workbook(workbook: Workbook, wanted: Wanted, sheet: str | int | None) -> Table:
    """With no `sheet`, the first whose header names the columns."""
    with _reading():
        if workbook.content.startswith(SIGNATURES[0]):
            _require_small(workbook.content, wanted.most)
        book = CalamineWorkbook.from_filelike(io.BytesIO(workbook.content))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        shown = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    found = []
    for name in shown[:_MOST_SEARCHED] if sheet is None else [_named(sheet, [each.name for each in sheets])]:
        with _reading():
            rows = _rows_of(book, name, wanted.most)
        if (header := best_header(rows, wanted)) is not None:
            found.append((header.score[:2], name, rows, header))
            if header.score[1] and (header.score[0] or not wanted.names):
                break
    if not found:
        raise DataError("The sheet is empty; send a header and some rows.")
    _, name, rows, header = max(found, key=lambda each: each[0])
    table = from_grid(rows, wanted, header)
    table.sheets = [name, *(each for each in shown if each != name)]
    if sheet is None and len(shown) > 1:
        table.warnings.append(f"Sheet '{shorten(name)}' was read, of {listing(shown)}; `sheet` chooses another.")
    return table

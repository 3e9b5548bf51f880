"""Text in which commas, semicolons, tabs, bars or spaces part the cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from ..spelling import listing
from .grid import WINDOW, below_header
from .headers import Header, by_score, candidates
from .table import DataError, Table, Wanted

_DELIMITERS = ",;\t| "
_WINDOW_CHARACTERS = 500_000  # past this, a window takes only the few lines that it must
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_NUMBERS_BEGIN = re.compile(r"^(?:[-+\d.,;:/|eE\t \"]*\d[,;|\t \"]*\r?\n){2}", re.MULTILINE)
_MOST_WINDOWS = 20


def _spaced(lines: Iterable[str]) -> Iterator[str]:
    return (line.strip().replace("\t", " ") for line in lines)


def _rows(lines: Iterable[str], delimiter: str, first: int = 0) -> Iterator[list[str]]:
    reader = csv.reader(_spaced(lines) if delimiter == " " else lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        line = first + reader.line_num
        raise DataError(f"Line {line} is in a cell that is too long; look for an unclosed quote.") from None


def _body(text: str, delimiter: str, first: int) -> Iterator[list[str]]:
    row: list[str] = []
    for row in _rows(islice(io.StringIO(text, newline=""), first, None), delimiter, first):
        yield row
    if row and len(row[-1].splitlines()) > 1 and text.count('"') % 2:
        first_line = len(text.splitlines()) - len(row[-1].splitlines()) + 1
        raise DataError(f"The quote in row {first_line}, column {len(row)} is never closed; close or remove it.")


def _window(text: str, position: int, wanted: Wanted) -> Iterator[tuple[Header, str]]:
    """Each line from here on as the header, under each delimiter. Split alone, it keeps a stray quote to itself."""
    lines: list[str] = []
    for match in islice(_LINE.finditer(text, position), WINDOW):
        if len(lines) > 3 and match.start() - position > _WINDOW_CHARACTERS:
            break
        lines.append(match[0])
    first = text.count("\n", 0, position)
    for delimiter in _DELIMITERS:
        if delimiter == "," or any(delimiter in line for line in lines):
            rows = [_cells_of(line, delimiter) for line in lines]
            yield from ((header, delimiter) for header in candidates(rows, first, wanted, delimiter, lines))


def _cells_of(line: str, delimiter: str) -> list[str]:
    with suppress(DataError):  # the real reading reports it, if this turns out to be the delimiter
        return next(_rows([line], delimiter), [])
    return []


def _later_places(text: str, wanted: Wanted) -> Iterator[int]:
    """Past a long preamble: shortly before the first lines of numbers, and at each line that names a column."""
    if (numbers := _NUMBERS_BEGIN.search(text)) is not None:
        position = numbers.start()
        for _ in range(WINDOW // 2):
            position = text.rfind("\n", 0, max(position - 1, 0)) + 1
        yield position
        return
    words = "|".join(map(re.escape, wanted.targets or sorted(wanted.names)[:100]))
    named = re.finditer(rf"(?:^|[,;\t|] *)\"?(?:{words})\b", text, re.IGNORECASE | re.MULTILINE)
    yield from (text.rfind("\n", 0, match.start()) + 1 for match in islice(named, _MOST_WINDOWS))


def from_text(text: str, wanted: Wanted) -> Table:
    text = text.removeprefix("ï»¿").lstrip("\ufeff").rstrip("\x1a")
    if text[:40].count("\0") > 2:
        raise DataError("The text holds NUL characters, as UTF-16 does when it is read as UTF-8; decode it properly.")
    text = text if "\n" in text else text.replace("\r", "\n")
    found = list(_window(text, 0, wanted))
    if not any(all(header.score[:2]) for header, _ in found):
        found += [
            each for position in _later_places(text, wanted) if position for each in _window(text, position, wanted)
        ]
    if not found:
        raise DataError("The CSV text is empty; send a header and some rows.")
    header, delimiter = max(found, key=lambda each: by_score(each[0]))
    if delimiter == " " and header.names is not None and len(header.names) > header.width > 0:
        raise DataError(
            f"The header in row {header.row + 1} has {len(header.names)} names ({listing(header.names)}), and the rows "
            f"have {header.width} cells. Part the names by tabs or commas, or take the spaces out of them."
        )
    table = below_header(header, lambda first: _body(text, delimiter, first), wanted.most)
    table.delimiter = delimiter
    return table

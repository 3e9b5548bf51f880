"""Finds the header among titles, comments and units, or finds that there is none."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .cells import COMMENT, is_blank, is_comment, is_empty, is_gap, is_number, width_of
from .table import Wanted, loosely, tidy

Row = Sequence[Any]
MOST_ROWS_OF_UNITS = 3
_SAMPLED_CELLS = 50
_RUN_TOGETHER = re.compile(r"\d[;\t| ]+[-\d]")
_EMPHASIS = re.compile(r"(\*\*|`)(.+)\1")
# Other ways to split a header, whose writer did not use the rows' delimiter, or put spaces in a name.
_SPLITS = [re.compile(each) for each in (r"\s*[,;\t|]\s*", r"\s{2,}", r"(?<!/)\s+(?![\s(\[/])")]


class Header(NamedTuple):
    score: tuple[int, ...]
    names: list[str] | None  # None where this row is the first of the numbers
    row: int  # from 0
    width: int  # of the rows below


def by_score(header: Header) -> tuple[int, ...]:
    return header.score


def _names_in(row: Row, width: int, line: str) -> list[str]:
    names = ["" if cell is None else str(cell).removesuffix(".0" * (type(cell) is float)) for cell in row]
    if is_comment(row):
        names[0] = COMMENT.sub("", names[0], count=1)
        names = names[not names[0] and width_of(names) != width :]
    if line and (width_of(names) != width or not names[0]):
        bare = COMMENT.sub("", line, count=1) if is_comment(row) else line
        splits = (pattern.split(bare.strip()) for pattern in _SPLITS)
        names = next((each for each in splits if len(each) == width), names)
    return [tidy(_EMPHASIS.sub(r"\2", name.strip())) for name in names[: width_of(names) or 1]]


def _have_row_names(rows: Sequence[Row]) -> bool:
    """As R and pandas print them, under no name: words, or else a count."""
    firsts = [str(row[0]) for row in rows if row]
    is_a_count = all(each.isdecimal() and len(each) < 9 for each in firsts) and [
        int(each) - int(firsts[0]) for each in firsts
    ] == list(range(len(firsts)))
    return (is_a_count and firsts[:1] in (["0"], ["1"])) or not any(map(is_number, firsts))


def candidates(
    rows: Sequence[Row], first: int, wanted: Wanted, delimiter: str = "", lines: Sequence[str] = ()
) -> Iterator[Header]:
    """Each row, with a score for how much it looks like the header. `lines` are the rows as text, if they were."""
    loose, targets = set(map(loosely, wanted.names)), list(map(loosely, wanted.targets))
    content = [place for place, row in enumerate(rows) if not (is_blank(row) or is_comment(row))]
    numeric = [place for place in content if any(map(is_number, rows[place][:_SAMPLED_CELLS]))]
    for place, row in enumerate(rows):
        if is_blank(row):
            continue
        is_data = place in numeric and all(is_number(cell) or is_gap(cell) for cell in row[:_SAMPLED_CELLS])
        near = [each for each in content if each > place - is_data][: MOST_ROWS_OF_UNITS + 1]
        start = next((each for each in near if each in numeric), None)
        below = [rows[each] for each in content if each >= (place + 1 if start is None else start)][:20] or [()]
        width = max(map(width_of, below[: 20 if delimiter == " " else 3]))
        may_resplit = bool(lines) and (delimiter == " " or width_of(row) == 1)
        names = None if is_data else _names_in(row, width, lines[place] if may_resplit else "")
        if names and len(names) == width - 1 and delimiter in (" ", "\t") and _have_row_names(below):
            names = ["", *names]
        is_aligned = names is None or (
            len(names) == width and (bool(names[0]) or not is_comment(row) or delimiter != " ")
        )
        found = set(map(loosely, names or ())) if is_aligned or delimiter != " " or not is_comment(row) else set()
        rank = max((len(targets) - index for index, each in enumerate(targets) if each in found), default=0)
        rank = rank or (not targets and not found.isdisjoint(loose))
        is_split = all(is_number(cell) or is_gap(cell) for cell in below[0][:_SAMPLED_CELLS]) + (
            not any(isinstance(cell, str) and _RUN_TOGETHER.search(cell) and not is_number(cell) for cell in below[0])
        )
        has_columns = delimiter != " " and sum(not is_empty(cell) for cell in row) > 1
        distance = (start or place) - place if rank else 0
        score = (
            rank,
            start is not None,
            rank or is_split,
            has_columns,
            len(found & loose),
            is_aligned,
            width > 1,
            -distance,
        )
        yield Header((*score, -first - place), names, first + place, width)

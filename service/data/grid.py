"""The rows under a header, less what is no data: units, comments, rules and summaries."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from ..spelling import listing
from .cells import is_blank, is_comment, is_empty, is_gap, is_number
from .headers import MOST_ROWS_OF_UNITS, Header, Row, by_score, candidates
from .table import Cells, DataError, Table, Wanted, loosely, require_size

WINDOW = 60  # rows that are searched for a header at a time
_LONGEST_UNIT = 20
_LIKE_DATA = re.compile(r"\s*(?:[<>]|[-+−$€£(]*[.,]?\d(?!/|0\^))")  # and not like 1/s or 10^3
_LONGEST_PREAMBLE = 20_000  # rows of a sheet
_TOTALS = frozenset({"total", "totals", "subtotal", "grand total", "sum", "mean", "average", "summe", "gesamt"})
# These could also be a person, a state or an element, so they count only in a block at the end.
# fmt: off
_STATISTICS = _TOTALS | {
    "sd", "s.d", "std", "stdev", "stddev", "std dev", "std. dev", "std.dev", "standard deviation", "sem",
    "se", "std error", "standard error", "cv", "rsd", "variance", "var", "count", "n", "min", "max",
    "minimum", "maximum", "median", "mode", "range", "avg", "overall", "mittelwert", "durchschnitt",
    "standardabweichung", "stabw", "anzahl", "moyenne", "somme", "médiane", "écart type", "écart-type",
    "nombre", "media", "média", "promedio", "suma", "soma", "somma", "totale", "mediana", "mínimo",
    "máximo", "minimo", "massimo", "desviación estándar", "desvio padrão", "deviazione standard",
    "recuento", "totaal", "gemiddelde", "aantal", "summa", "medel", "razem", "średnia", "итого", "всего",
    "среднее", "сумма", "合计", "合計", "总计", "平均", "平均值", "标准差", "標準偏差",
}
# fmt: on
_WORDS = frozenset(word[:2] for word in _STATISTICS)


def _label(row: Row) -> str:
    label = row[0] or (row[1] if len(row) > 1 else None)
    return label.strip(" :.*") if type(label) is str else ""


def _count_units(rows: list[Row]) -> int:
    """How many of the first rows have only short texts, and those only above numbers."""
    for count in range(min(MOST_ROWS_OF_UNITS, len(rows) - 2), 0, -1):
        texts = [(place, cell) for row in rows[:count] for place, cell in enumerate(row) if not is_gap(cell)]
        are_short = all(
            isinstance(cell, str) and len(cell) <= _LONGEST_UNIT and not _LIKE_DATA.match(cell) for _, cell in texts
        )
        beneath = (row[place] for place in {place for place, _ in texts} for row in rows[count:] if place < len(row))
        has_text = all(not all(map(is_gap, row)) for row in rows[:count])
        if (
            has_text
            and are_short
            and (cells := [each for each in beneath if not is_gap(each)])
            and all(map(is_number, cells))
        ):
            return count
    return 0


class _Body:
    """`rows` begins below the header, with the row whose number is `first`."""

    def __init__(self, header: list[str], rows: Callable[[], Iterator[Row]], first: int, most: int) -> None:
        self.table, self._rows, self._first, self._most = Table(header, self.cells), rows, first, most

    def _content(self) -> Iterator[tuple[int, Row]]:
        width, short = len(self.table.header), []
        for number, row in enumerate(self._rows(), self._first):
            if len(row) == width and (type(row[0]) is float or (type(row[0]) is str and row[0][:1].isdigit())):
                yield number, row
            elif is_blank(row) or (is_comment(row) and (len(row) != width or " " in row[0].strip()[:3])):
                continue
            elif len(row) > width and not is_blank(row[width:]):
                raise DataError(
                    f"Row {number} has {len(row)} cells, and the header has {width}: column {width + 1} has no name. "
                    "Name it, or quote numbers that hold a decimal comma."
                )
            else:
                short += [str(number)] * (1 < len(row) < width and self.table.delimiter == " " and is_number(row[1]))
                yield number, [*row, *[None] * (width - len(row))]
        if short:
            self._warn(f"Row {listing(short)} has fewer cells than the header; they were taken for its first columns.")

    def _warn(self, message: str) -> None:
        self.table.warnings += [message] * (message not in self.table.warnings)

    def cells(self, chosen: list[int]) -> Cells:
        picked: list[list[Any]] = [[] for _ in chosen]
        appends = [(column.append, index) for column, index in zip(picked, chosen, strict=True)]
        numbers: list[int] = []
        labels: dict[int, str] = {}  # of the rows that may be no data
        units, most_rows = (
            _count_units([row for _, row in islice(self._content(), 12)]),
            self._most // max(len(chosen), 1),
        )
        for number, row in islice(self._content(), units, None):
            label = _label(row)
            if (
                label
                and (label[0] == "#" or label[:2].lower() in _WORDS)
                and (is_comment(row) or label.lower() in _STATISTICS)
            ):
                labels[len(numbers)] = label
            for append, index in appends:
                append(row[index])
            numbers.append(number)
            if len(numbers) > most_rows:
                require_size(self._most + 1, self._most)
        if left_out := self._summaries(labels, numbers):
            for each in (*picked, numbers):
                each[:] = [cell for index, cell in enumerate(each) if index not in left_out]
        return list(picked), numbers

    def _summaries(self, labels: dict[int, str], numbers: list[int]) -> set[int]:
        end = len(numbers)
        while end - 1 in labels:
            end -= 1
        stands_apart = end < len(numbers) - 1 or (0 < end < len(numbers) and numbers[end] > numbers[end - 1] + 1)
        anywhere = {index for index, label in labels.items() if label[0] == "#" or label.lower() in _TOTALS}
        # Where half of the rows bear such a label, it is a category and not a summary.
        anywhere = anywhere if 2 * sum(index < end for index in anywhere) < end else set()
        at_the_end = {index for index in labels if index >= end > 0}
        has_repeats = len(
            {labels[index] for index in at_the_end} - {labels[index] for index in labels if index < end}
        ) < len(at_the_end)
        left_out = anywhere | (at_the_end if stands_apart and not has_repeats else set())
        if left_out:
            rows = listing([f"{numbers[index]} ({labels[index]})" for index in sorted(left_out)])
            self._warn(f"Row {rows} is labelled as a summary or a comment, and was left out.")
        elif at_the_end and not has_repeats:
            self._warn(f"Row {numbers[-1]} ({labels[len(numbers) - 1]}) was used; if it is a summary, remove it.")
        return left_out


def below_header(header: Header, rows_from: Callable[[int], Iterator[Row]], most: int) -> Table:
    first = header.row + (header.names is not None)
    names = header.names or [f"column {place + 1}" for place in range(header.width)]
    table = _Body(names, lambda: rows_from(first), first + 1, most).table
    table.has_names = header.names is not None
    return table


def best_header(rows: Sequence[Row], wanted: Wanted) -> Header | None:
    best = max(candidates(rows[:WINDOW], 0, wanted), key=by_score, default=None)
    if best is not None and all(best.score[:2]):
        return best
    names = set(map(loosely, (*wanted.targets, *wanted.names)))
    for place, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        texts = [cell for cell in row if isinstance(cell, str) and not is_empty(cell)]
        is_data = not texts and not is_blank(row)
        if is_data or (len(texts) > 1 and not names.isdisjoint(map(loosely, texts))):
            first = max(0, place - WINDOW // 2)
            best = max([*candidates(rows[first : first + WINDOW], first, wanted), *filter(None, [best])], key=by_score)
            if is_data or all(best.score[:2]):
                break
    return best


def from_grid(rows: Sequence[Row], wanted: Wanted, header: Header | None = None) -> Table:
    if (header := header or best_header(rows, wanted)) is None:
        raise DataError("The table is empty; send a header and some rows.")
    return below_header(header, lambda first: islice(rows, first, None), wanted.most)

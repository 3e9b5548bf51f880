"""POST /v1/table."""

import csv
import io
import re

from ..data.opening import open_table
from ..data.table import DataError, Table, Wanted, without_unit
from ..schemas.answers import TableAnswer, TableColumn
from ..schemas.requests import TableRequest
from .columns import refusal_of
from .context import Context


def _columns(table: Table) -> list[TableColumn]:
    if not table.has_names:
        return [{"header": name, "name": name} for name in "xy"[: len(table.header)]]
    words = ((header, re.sub(r"\W+", "_", without_unit(header)).strip("_")) for header in table.header)
    return [{"header": header, "name": "_" * word[0].isdigit() + word} for header, word in words if word]


def _as_csv(table: Table) -> str:
    text, (cells, _) = io.StringIO(), table.cells(list(range(len(table.header))))
    rows = (
        [repr(cell).removesuffix(".0") if type(cell) is float else cell for cell in row]
        for row in zip(*cells, strict=True)
    )
    csv.writer(text, lineterminator="\n").writerows([*[table.header] * table.has_names, *rows])
    return text.getvalue()


def read_table(request: TableRequest, context: Context) -> TableAnswer:
    try:
        table = open_table(request.data, Wanted((), (), context.limits.max_data_values), request.sheet)
        text = request.data if isinstance(request.data, str) else _as_csv(table)
    except DataError as error:
        raise refusal_of(error) from None
    return {"columns": _columns(table), "sheets": table.sheets, "text": text, "warnings": table.warnings}

"""A fit's model and target, and the rows of its table that it can use."""

from dataclasses import dataclass

import numpy as np

from ..clock import Clock
from ..data.numbers import Column, NumberReader
from ..data.table import DataError, Table, loosely, open_table, tidy
from ..expression.reading.names import canonical
from ..problem.objective import Array
from ..schemas.limits import Limits
from ..schemas.problems import refuse
from ..schemas.requests import FitRequest
from ..spelling import listing, shorten
from .columns import Mentions, column_names, find_column, gap_warnings, refusal_of, total_warnings
from .inputs import Inputs, texts_of
from .modelling import check_lengths
from .statement import Statement, keys_of


@dataclass
class Dataset:
    statement: Statement
    target_name: str
    target: Array
    predictors: dict[str, Array]
    sigma: Array | None
    dropped: int


def _open(request: FitRequest, names: set[str], head: str | None, limits: Limits) -> tuple[Table, str]:
    if request.target is None and head is not None:
        try:
            table = open_table(request.data, names, head, limits.max_data_values)
            if loosely(head) in map(loosely, table.header):
                return table, head
        except DataError:
            pass  # the left-hand side is only a label, then
    target = tidy(request.target or "y")
    return open_table(request.data, names, target, limits.max_data_values), target


def _sigma_column(request: FitRequest, rows: int) -> Column:
    if isinstance(request.sigma, list):
        if len(request.sigma) != rows:
            raise refuse("sigma", f"There are {len(request.sigma)} values for {rows} rows; send one for each row.")
        return Column("sigma", request.sigma)
    if type(request.sigma) not in (int, float):
        raise refuse("sigma", "Send a list of numbers, one number, or a column's name.")
    return Column("sigma", [request.sigma] * rows)


def _load(request: FitRequest, limits: Limits, clock: Clock) -> Dataset:
    check_lengths(request, limits)
    mentions, inputs = Mentions(texts_of(request), clock), Inputs(request, clock)
    table, target_name = _open(request, mentions.names, mentions.head, limits)
    target = find_column(table, target_name, "target")
    declared = keys_of(request.start, request.bounds)
    claimed = {*map(canonical, (*declared, *(request.variables or ()))), *inputs.fields}
    columns = column_names(table, mentions.names, claimed, mentions.indices | inputs.arguments, target)
    statement = Statement(request, limits, clock, declared, columns=columns)
    used = [name for name in statement.graph.variables if name in statement.columns]
    chosen = [target, *(find_column(table, name, "data") for name in used)]
    if target in chosen[1:]:
        raise refuse(
            "expression", f"The model uses the target '{shorten(target_name)}' itself; remove it, or set target."
        )
    if not used and len(statement.names) > 1 and len(table.header) > 1:
        raise refuse("expression", f"The model uses none of the columns ({listing(table.header)}); rename a variable.")
    if isinstance(request.sigma, str):
        chosen.append(find_column(table, tidy(request.sigma), "sigma"))
    cells, numbers = table.cells(chosen)
    wanted = [Column(table.header[index], each) for index, each in zip(chosen, cells, strict=True)]
    if request.sigma is not None and not isinstance(request.sigma, str):
        wanted.append(_sigma_column(request, len(numbers)))
    reader = NumberReader(numbers, table.delimiter, request.decimal)
    values = reader.read(wanted)
    whole = np.asarray(~np.isnan(values).any(axis=0))
    statement.warnings += table.warnings + reader.warnings
    statement.warnings += gap_warnings(whole, numbers)
    if request.sigma is not None and (bad := np.flatnonzero(whole & ~(values[-1] > 0))).size:
        raise refuse("sigma", f"It is {values[-1][bad[0]]:g} in row {numbers[bad[0]]}; it must be above zero.")
    kept = [each[whole] for each in values]
    statement.warnings += total_warnings(kept[: len(chosen)], whole, numbers)
    dropped = int(np.count_nonzero(~whole))
    sigma = None if request.sigma is None else kept[-1]
    return Dataset(statement, target_name, kept[0], dict(zip(used, kept[1:], strict=False)), sigma, dropped)


def load_dataset(request: FitRequest, limits: Limits, clock: Clock) -> Dataset:
    try:
        return _load(request, limits, clock)
    except DataError as error:
        raise refusal_of(error) from None

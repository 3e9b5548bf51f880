"""Matches a model's names to a table's columns, and reads the rows that the fit can use."""

from dataclasses import dataclass

import numpy as np

from ..data.numbers import Column, NumberReader
from ..data.table import DataError, Table, loosely, open_table, tidy
from ..expression.names import canonical
from ..expression.tokens import ExpressionError, tokenize
from ..problem.objective import Array
from ..schemas.limits import Limits
from ..schemas.problems import refuse
from ..schemas.requests import FitRequest
from ..spelling import listing, shorten, suggest
from .statement import Statement, keys_of


@dataclass
class Dataset:
    statement: Statement
    target_name: str
    target: Array
    predictors: dict[str, Array]
    sigma: Array | None
    dropped: int


def _names_in(expression: str, limits: Limits) -> tuple[set[str], str | None]:
    """The names in a model, and its left-hand side; a fault in it is reported when it is parsed in earnest."""
    try:
        tokens = tokenize(expression[: limits.max_expression_length])
    except ExpressionError as error:
        raise refuse("expression", error.message, error.position) from None
    head = canonical(tokens[0].text) if tokens[0].kind == "name" and tokens[1].kind == "=" else None
    return {canonical(token.text) for token in tokens[2 if head else 0 :] if token.kind == "name"}, head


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


def _find(table: Table, name: str, field: str) -> int:
    matches = [index for index, each in enumerate(table.header) if each == name]
    matches = matches or [index for index, each in enumerate(table.header) if loosely(each) == loosely(name)]
    if not matches:
        raise refuse(field, f"There is no column '{shorten(name)}'; {suggest(name, table.header[:1000])}")
    if len(matches) > 1:
        raise DataError(f"Columns {matches[0] + 1} and {matches[1] + 1} are both named '{shorten(name)}'; rename one.")
    if table.header[matches[0]] != name:
        table.warnings.append(f"Column '{shorten(table.header[matches[0]])}' was taken for '{shorten(name)}'.")
    return matches[0]


def _column_names(request: FitRequest, table: Table, names: set[str], target: int) -> set[str]:
    """The model's names that are columns. One that only resembles a column must not be fitted unnoticed."""
    claimed = {
        canonical(name)
        for name in (*keys_of(request.start, request.bounds, request.parameters), *(request.variables or ()))
    }
    exact = names.intersection(table.header)
    if both := exact & claimed:
        raise refuse("data", f"{listing(sorted(both))} is a column, and a value to fit or a parameter too; rename one.")
    unused = {loosely(name): name for index, name in enumerate(table.header) if name not in exact and index != target}
    alike = {name for name in names - exact - claimed - {"e", "pi"} if loosely(name) in unused}
    if exact and (doubtful := [name for name in sorted(alike) if unused[loosely(name)].casefold() == name.casefold()]):
        pair = f"'{shorten(doubtful[0])}' in the model may be column '{shorten(unused[loosely(doubtful[0])])}'"
        raise refuse("data", f"{pair}; spell them alike, or give it a start to have it fitted.")
    if len({loosely(name) for name in alike}) < len(alike):
        raise refuse(
            "data", f"It is not clear which of {listing(sorted(alike))} is a column; spell it as the header does."
        )
    return exact | alike


def _sigma_column(request: FitRequest, rows: int) -> Column:
    if isinstance(request.sigma, list):
        if len(request.sigma) != rows:
            raise refuse("sigma", f"There are {len(request.sigma)} values for {rows} rows; send one for each row.")
        return Column("sigma", request.sigma)
    if type(request.sigma) not in (int, float):
        raise refuse("sigma", "Send a list of numbers, one number, or a column's name.")
    return Column("sigma", [request.sigma] * rows)


def _load(request: FitRequest, limits: Limits) -> Dataset:
    names, head = _names_in(request.expression, limits)
    table, target_name = _open(request, names, head, limits)
    target = _find(table, target_name, "target")
    columns = _column_names(request, table, names, target)
    statement = Statement(request, limits, keys_of(request.start, request.bounds), columns=columns)
    used = [name for name in statement.graph.variables if name in columns]
    chosen = [target, *(_find(table, name, "data") for name in used)]
    if target in chosen[1:]:
        raise refuse(
            "expression", f"The model uses the target '{shorten(target_name)}' itself; remove it, or set target."
        )
    if not used and len(statement.names) > 1 and len(table.header) > 1:
        raise refuse("expression", f"The model uses none of the columns ({listing(table.header)}); rename a variable.")
    if isinstance(request.sigma, str):
        chosen.append(_find(table, tidy(request.sigma), "sigma"))
    cells, numbers = table.cells(chosen)
    wanted = [Column(table.header[index], each) for index, each in zip(chosen, cells, strict=True)]
    if request.sigma is not None and not isinstance(request.sigma, str):
        wanted.append(_sigma_column(request, len(numbers)))
    reader = NumberReader(numbers, table.delimiter, request.decimal)
    values = reader.read(wanted)
    whole = np.asarray(~np.isnan(values).any(axis=0))
    statement.warnings += table.warnings + reader.warnings
    if dropped := int(np.count_nonzero(~whole)):
        rows = listing([str(numbers[row]) for row in np.flatnonzero(~whole)[:5]]) + (", …" if dropped > 5 else "")
        statement.warnings.append(f"{dropped} of {len(whole)} rows had a gap and were dropped (row {rows}).")
    if request.sigma is not None and (bad := np.flatnonzero(whole & ~(values[-1] > 0))).size:
        raise refuse("sigma", f"It is {values[-1][bad[0]]:g} in row {numbers[bad[0]]}; it must be above zero.")
    kept = [each[whole] for each in values]
    if len(kept[0]) > 4 and all(abs(each[:-1].sum() - each[-1]) < 1e-9 * abs(each[-1]) for each in kept[: len(chosen)]):
        statement.warnings.append(
            f"Row {numbers[np.flatnonzero(whole)[-1]]} is the sum of the others; if it is a total, remove it."
        )
    sigma = None if request.sigma is None else kept[-1]
    return Dataset(statement, target_name, kept[0], dict(zip(used, kept[1:], strict=False)), sigma, dropped)


def load_dataset(request: FitRequest, limits: Limits) -> Dataset:
    try:
        return _load(request, limits)
    except DataError as error:
        raise refuse("data", error.message, status=413 if error.too_large else 422) from None

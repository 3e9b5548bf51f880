"""Units in which a linear programme's numbers are near one. An engine's tolerances are absolute, and assume so."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...problem.matrices import Matrices
from ...problem.objective import Array

_PASSES = 4


class Units(NamedTuple):
    """Powers of two, so that scaling rounds nothing."""

    variables: Array
    rows: Array
    value: float


def _means(owners: Array, logs: Array, count: int) -> Array:
    return np.asarray(np.bincount(owners, logs, count) / np.maximum(np.bincount(owners, minlength=count), 1))


def _typical(numbers: Array) -> float:
    sizes = abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    return float(np.exp2(np.rint(np.median(np.log2(sizes))))) if sizes.size else 0.0


def balanced_units(matrices: Matrices) -> Units:
    entries, (count, size) = sparse.coo_array(matrices.rows), matrices.rows.shape
    kept = entries.data != 0
    row, column, logs = entries.row[kept], entries.col[kept], np.log2(abs(entries.data[kept]))
    of_variables = np.zeros(size)
    for _ in range(_PASSES):
        of_rows = _means(row, logs + of_variables[column], count)
        of_variables = _means(column, of_rows[row] - logs, size)
    variables, rows = np.exp2(np.rint(of_variables)), np.exp2(np.rint(of_rows))
    bounds = np.concatenate([matrices.low / variables, matrices.high / variables])
    length = _typical(matrices.sides / rows) or _typical(bounds) or 1.0
    return Units(variables * length, rows * length, _typical(matrices.costs * variables * length) or 1.0)

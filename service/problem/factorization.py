"""Sparse symmetric systems of the form [[H, N'], [N, 0]], which hold both projections and Newton's steps."""

import numpy as np
import qdldl
from scipy import sparse

from .objective import Array, Matrix

_REFINEMENTS = 8
_SETTLED = 1e-15  # relative


class SaddleSystem:
    """`damping` stands in for the zero block, so that any order of elimination will do and rows may repeat."""

    def __init__(self, matrix: Matrix, normals: Matrix, damping: float, shift: float = 0.0) -> None:
        self._size, rows = matrix.shape[0], normals.shape[0]
        self._matrix, self._normals, self._shift = matrix, normals, max(shift, 0.0)
        upper, across = sparse.coo_array(sparse.triu(matrix, 1)), sparse.coo_array(normals)
        diagonal = np.arange(self._size + rows)
        entries = np.concatenate([upper.data, across.data, matrix.diagonal() + shift, np.full(rows, -damping)])
        places = (
            np.concatenate([upper.row, across.col, diagonal]),
            np.concatenate([upper.col, across.row + self._size, diagonal]),
        )
        self._solver = None
        try:
            if len(diagonal):
                self._solver = qdldl.Solver(sparse.csc_matrix((entries, places), (len(diagonal),) * 2), upper=True)
        except (RuntimeError, ValueError):  # a pivot of exactly zero
            self._failed = True
        else:
            self._failed = False

    @property
    def is_definite(self) -> bool:
        """Whether H + shift*I curves up along every direction that keeps to the rows: by the signs of the pivots."""
        if self._solver is None:
            return not self._failed
        return bool(np.count_nonzero(self._solver.factors()[1] > 0) == self._size)

    def solve_once(self, force: Array, change: Array) -> tuple[Array, Array]:
        if self._solver is None:
            return np.zeros(len(force)), np.zeros(len(change))
        found = self._solver.solve(np.concatenate([force, change]))
        return found[: self._size], found[self._size :]

    def solve(self, force: Array, change: Array | None = None) -> tuple[Array, Array]:
        """A step and multipliers with H step + N' multipliers = force and N step = change."""
        change = np.zeros(self._normals.shape[0]) if change is None else change
        step, multipliers = self.solve_once(force, change)
        for _ in range(_REFINEMENTS if len(change) else 0):  # these undo the damping
            left = force - self._matrix @ step - self._shift * step - self._normals.T @ multipliers
            more, more_multipliers = self.solve_once(left, change - self._normals @ step)
            step, multipliers = step + more, multipliers + more_multipliers
            if abs(more).max(initial=0.0) <= _SETTLED * max(abs(step).max(initial=0.0), abs(force).max(initial=0.0)):
                break
        return step, multipliers


def unit_rows(rows: Matrix) -> tuple[Matrix, Array]:
    """Rows of unit length, and their lengths. A row that is zero or has overflowed becomes zero, of infinite length."""
    rows = sparse.csr_array(rows, copy=True)
    owners = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    peaks = np.zeros(rows.shape[0])
    np.maximum.at(peaks, owners, abs(rows.data))
    lengths = peaks * np.sqrt(np.bincount(owners, np.square(rows.data / peaks[owners]), len(peaks)))
    lengths = np.where((lengths > 0) & (lengths < np.inf), lengths, np.inf)
    rows.data = np.nan_to_num(rows.data / lengths[owners])
    return rows, lengths


def scaled_columns(rows: Matrix, factors: Array) -> Matrix:
    rows = sparse.csr_array(rows)
    return sparse.csr_array((rows.data * factors[rows.indices], rows.indices, rows.indptr), rows.shape)

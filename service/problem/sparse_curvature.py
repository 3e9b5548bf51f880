"""What a large Hessian says, from sparse factorizations: all pivots are positive just when it is definite."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from .curvature import DEFINITE_ABOVE, SOFT_BELOW
from .objective import Array, Matrix

_SOFTEST = 6  # directions
_INVERSE_ITERATIONS = 30
_SHIFTS = DEFINITE_ABOVE * 2.0 ** np.arange(64)


def definite_factor(matrix: Matrix, shift: float) -> SuperLU | None:
    """The factors of matrix + shift*I if that is positive definite. Without pivoting, this is Cholesky's method."""
    shifted = sparse.csc_array(matrix + shift * sparse.eye_array(matrix.shape[0]))
    try:
        factor = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:  # a pivot of exactly zero
        return None
    return factor if (factor.perm_r == factor.perm_c).all() and (factor.U.diagonal() > 0).all() else None


class SparseCurvature:
    def __init__(self, hessian: Matrix, units: Array) -> None:
        """`units` is zero for a variable that is held."""
        free = np.flatnonzero(units)
        self._basis = sparse.csr_array((units[free], (free, np.arange(len(free)))), (len(units), len(free)))
        for _ in range(3 if len(free) else 0):
            peaks = abs(self._reduced(hessian)).max(axis=1).toarray().ravel()
            self._basis = self._basis @ sparse.diags_array(np.where(peaks > 0, peaks, peaks.max() or 1.0) ** -0.5)
        self._matrix = self._reduced(hessian)
        self._factor = definite_factor(self._matrix, -DEFINITE_ABOVE)
        self.is_definite = self._factor is not None

    def _reduced(self, hessian: Matrix) -> Matrix:
        matrix = sparse.csr_array(self._basis.T @ hessian @ self._basis)
        matrix.data[~np.isfinite(matrix.data)] = 0.0
        return matrix

    @cached_property
    def _shifted(self) -> tuple[float, SuperLU]:
        """Within a factor of two, the least shift that makes the matrix definite, and the factors with it."""
        if self._factor is not None:
            return 0.0, self._factor
        low, high = 0, len(_SHIFTS) - 1
        while low < high:
            middle = (low + high) // 2 if low else 0  # a singular matrix is the commonest, and needs the least
            low, high = (middle + 1, high) if definite_factor(self._matrix, _SHIFTS[middle]) is None else (low, middle)
        shift = 2 * float(_SHIFTS[high])
        factor = definite_factor(self._matrix, shift)
        assert factor is not None
        return shift, factor

    @property
    def is_semidefinite(self) -> bool:
        return self._shifted[0] <= 2 * DEFINITE_ABOVE

    def newton(self, gradient: Array) -> Array:
        return np.asarray(-self._basis @ self._shifted[1].solve(self._basis.T @ gradient))

    def soft_directions(self) -> list[Array]:
        """By inverse iteration, which the shift makes quick. It only proposes directions, and decides nothing."""
        size = self._matrix.shape[0]
        block = np.random.default_rng(0).normal(size=(size, min(size, _SOFTEST)))
        for _ in range(_INVERSE_ITERATIONS):
            block = np.linalg.qr(self._shifted[1].solve(block))[0]
        values, vectors = np.linalg.eigh(block.T @ (self._matrix @ block))
        return list((self._basis @ (block @ vectors)).T[: max(1, np.count_nonzero(values < SOFT_BELOW))])

    def flat_directions(self) -> Array:
        directions = np.array(self.soft_directions()).reshape(-1, self._basis.shape[0])
        return directions.T

    def to_valley_floor(self, gradient: Array) -> Array:
        factor = self._stiff_factor
        step = np.zeros(self._matrix.shape[0])
        for _ in range(3):  # each pass undoes more of what the shift did to the stiff directions
            step -= factor.solve(self._basis.T @ gradient + self._matrix @ step)
        return np.asarray(self._basis @ step)

    @cached_property
    def _stiff_factor(self) -> SuperLU:
        return definite_factor(self._matrix, self._shifted[0] + SOFT_BELOW) or self._shifted[1]

    def unit_rise(self) -> Array:
        stiff = np.random.default_rng(0).choice([-1.0, 1.0], self._matrix.shape[0])
        soft = self._shifted[1].solve(stiff)
        return np.asarray(self._basis @ (stiff + soft / np.sqrt(abs(soft @ stiff) or 1.0)))

    def agrees_with(self, other: Matrix, project: Callable[[Array], Array]) -> bool:
        change = self._reduced(other) - self._matrix
        sides = (self._matrix / 2 + sign * change for sign in (1, -1))
        return not change.count_nonzero() or all(definite_factor(side, 0.0) is not None for side in sides)

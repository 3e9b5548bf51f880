"""A Hessian that would be dense, kept as the chain rule gives it."""

from typing import Any

import numpy as np
from scipy import sparse

from ..interval import Floats

_MOST_ENTRIES = 1_000_000  # so many can be factorized whatever their pattern
_MOST_GROWTH = 4


class Chained:
    """[I; links]' inner [I; links], where `links` are the slopes of a few sums that each hold many variables."""

    __array_ufunc__ = None  # so that NumPy leaves `vector @ self` to this class

    def __init__(self, inner: Any, links: Any) -> None:
        self.inner, self.links = inner, links
        self.shape = links.shape[1], links.shape[1]

    def __matmul__(self, vector: Floats) -> Floats:
        image = self.inner @ np.concatenate([vector, self.links @ vector])
        return image[: self.shape[0]] + self.links.T @ image[self.shape[0] :]

    __rmatmul__ = __matmul__

    def __abs__(self) -> "Chained":
        """At least as large, entry by entry."""
        return Chained(abs(self.inner), abs(self.links))

    def multiplied_out(self) -> Any:
        size, links = self.shape[0], self.links  # stacked by hand, which takes a tenth of the time
        entries, columns = np.append(np.ones(size), links.data), np.append(np.arange(size), links.indices)
        starts = np.append(np.arange(size), size + links.indptr)
        chain = sparse.csr_array((entries, columns, starts), (len(starts) - 1, size))
        return sparse.csr_array(chain.T @ (self.inner @ chain))

    def toarray(self) -> Floats:
        return self.multiplied_out().toarray()

    def simplest(self) -> Any:
        """Multiplied out, unless that might be too full."""
        if self.shape[0] ** 2 <= _MOST_ENTRIES:
            return self.multiplied_out()
        widths = np.append(np.ones(self.shape[0]), np.diff(self.links.indptr))
        pattern = sparse.csr_array((np.ones(self.inner.nnz), self.inner.indices, self.inner.indptr), self.inner.shape)
        entries = min(float(widths @ (pattern @ widths)), float(self.shape[0]) ** 2)
        is_too_full = entries > max(_MOST_ENTRIES, _MOST_GROWTH * (self.inner.nnz + self.links.nnz))
        return self if is_too_full else self.multiplied_out()


def with_squares(hessian: Any, rows: Any) -> Any:
    """hessian + rows' rows."""
    inner, links = (hessian.inner, [hessian.links]) if isinstance(hessian, Chained) else (hessian, [])
    inner = sparse.block_diag([inner, sparse.eye_array(rows.shape[0])], "csr")
    return Chained(inner, sparse.vstack([*links, rows], "csr")).simplest()

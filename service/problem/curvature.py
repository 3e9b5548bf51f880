"""What a Hessian says along the directions that are free, in scaled units: dense, or through products alone."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.linalg import eigh_tridiagonal

from .objective import Array, Product

DEFINITE_ABOVE = 1e-13  # an equilibrated eigenvalue below this cannot be told from zero
_SOFT_BELOW = 1e-4
_LANCZOS_STEPS = 40


class Curvature(Protocol):
    @property
    def lowest(self) -> float:
        """The least equilibrated eigenvalue."""

    def newton(self, gradient: Array) -> Array:
        """Newton's step, turned downhill along directions that curve down."""

    def soft_directions(self) -> list[Array]:
        """The directions that curve least, the lowest first."""

    def to_valley_floor(self, gradient: Array) -> Array:
        """Newton's step along the stiff directions alone."""

    def unit_rise(self) -> Array:
        """A displacement that raises the model by about one half in every direction at once."""

    def agrees_with(self, other: Array | Product, project: Callable[[Array], Array]) -> bool:
        """Whether another Hessian curves within a half of this one, along directions passed through `project`."""


def times(hessian: Array | Product, vector: Array) -> Array:
    return hessian(vector) if callable(hessian) else hessian @ vector


class DenseCurvature:
    def __init__(self, hessian: Array, basis: Array, gradient: Array) -> None:
        """`basis` holds the free directions as columns, each of a typical length."""
        # Scaling by the size of the terms, not of their sum, keeps a sum that cancelled to noise small.
        terms = abs(basis).T @ abs(hessian) @ abs(basis)
        scale = _equilibrating(terms, abs(gradient @ basis))
        basis = basis * scale
        reduced = basis.T @ hessian @ basis
        self._values, vectors = np.linalg.eigh(np.where(np.isfinite(reduced), reduced, 0.0))
        self._directions = basis @ vectors
        self.lowest = float(self._values[0]) if scale.size else 1.0

    def newton(self, gradient: Array) -> Array:
        slopes, sizes = gradient @ self._directions, abs(self._values)
        flat = sizes < DEFINITE_ABOVE
        if flat.any():
            slopes = np.where(flat & (abs(slopes) < 1e-10 * abs(slopes).max()), 0.0, slopes)
        return np.asarray(self._directions @ (-slopes / np.maximum(sizes, DEFINITE_ABOVE)))

    def soft_directions(self) -> list[Array]:
        count = max(1, int(np.count_nonzero(self._values < _SOFT_BELOW)))
        return list(self._directions.T[:count])

    def to_valley_floor(self, gradient: Array) -> Array:
        stiff = self._values >= _SOFT_BELOW
        directions = self._directions[:, stiff]
        return np.asarray(directions @ (-(gradient @ directions) / self._values[stiff]))

    def unit_rise(self) -> Array:
        return np.asarray(self._directions @ self._values**-0.5)

    def agrees_with(self, other: Array | Product, project: Callable[[Array], Array]) -> bool:
        whitened = project(self._directions * self._values**-0.5)
        change = whitened.T @ times(other, whitened) - np.eye(len(self._values))
        return bool(abs(change).sum(axis=0).max(initial=0.0) <= 0.5)


def _equilibrating(terms: Array, slopes: Array) -> Array:
    """Factors that bring each row's largest entry near one."""
    diagonal = terms.diagonal()
    if diagonal.all():
        scale = diagonal**-0.5
        if (terms * scale * scale[:, None]).max(initial=0.0) <= 2:
            return np.asarray(scale)
    peaks = terms.max(axis=1)
    scale = np.where(peaks > 0, peaks, np.where(slopes > 0, slopes, peaks.max() or 1.0)) ** -0.5
    for _ in range(4):
        peaks = (terms * scale * scale[:, None]).max(axis=1)
        scale = scale / np.sqrt(np.where(peaks > 0, peaks, 1.0))
    return np.nan_to_num(scale, nan=1.0, posinf=1.0)


class ImplicitCurvature:
    """The same questions answered by conjugate gradients and Lanczos, in memory linear in the variables."""

    def __init__(self, hessian: Product, units: Array, normals: Array | None = None) -> None:
        """`units` is zero for a variable that is held; `normals` are rows that no direction may cross."""
        self._hessian = hessian
        self._random = np.random.default_rng(0)
        self._scale = units
        for _ in range(3):
            samples = [self._scale * hessian(self._scale * self._random.normal(size=len(units))) for _ in range(3)]
            rows = np.sqrt(np.mean(np.square(samples), axis=0))
            self._scale = self._scale / np.sqrt(np.where(rows > 0, rows, rows.max() or 1.0))
        self._across: Array | None = None
        if normals is not None and len(normals):
            scaled = normals * self._scale
            lengths = np.linalg.norm(scaled, axis=1, keepdims=True)
            _, singular, across = np.linalg.svd(scaled / np.where(lengths > 0, lengths, 1.0), full_matrices=False)
            self._across = across[singular > 1e-9]
        self._ritz: tuple[float, Array] | None = None

    def _free(self, vector: Array) -> Array:
        vector = vector * (self._scale > 0)
        return vector if self._across is None else vector - (self._across @ vector) @ self._across

    def _apply(self, vector: Array) -> Array:
        return self._free(self._scale * self._hessian(self._scale * vector))

    def _lowest_pair(self) -> tuple[float, Array]:
        if self._ritz is None:
            vector = self._free(self._random.normal(size=len(self._scale)))
            basis: list[Array] = []
            diagonal, beside = [], []
            while (length := float(np.linalg.norm(vector))) > 1e-9 and len(basis) < _LANCZOS_STEPS:
                basis.append(vector / length)
                vector = self._apply(basis[-1])
                diagonal.append(vector @ basis[-1])
                beside.append(length)
                known = np.array(basis)
                for _ in range(2):
                    vector = self._free(vector - (known @ vector) @ known)
            if not basis or not np.isfinite(diagonal).all():
                self._ritz = float(not basis), np.zeros(len(self._scale))
            else:
                values, vectors = eigh_tridiagonal(diagonal, beside[1:])
                self._ritz = float(values[0]), self._scale * (vectors[:, 0] @ np.array(basis))
        return self._ritz

    @property
    def lowest(self) -> float:
        return self._lowest_pair()[0]

    def newton(self, gradient: Array) -> Array:
        residual = -self._free(self._scale * gradient)
        step, direction = np.zeros_like(residual), residual
        size = first = residual @ residual
        for _ in range(min(2 * len(step), 1000)):
            if size <= 1e-16 * first:
                break
            image = self._apply(direction)
            bend = direction @ image
            if not bend > DEFINITE_ABOVE * (direction @ direction):
                step = step + direction
                break
            step, residual = step + size / bend * direction, residual - size / bend * image
            size, earlier = residual @ residual, size
            direction = residual + size / earlier * direction
        return np.asarray(self._scale * step)

    def soft_directions(self) -> list[Array]:
        return [self._lowest_pair()[1]]

    def to_valley_floor(self, gradient: Array) -> Array:
        return np.zeros_like(gradient)

    def unit_rise(self) -> Array:
        return np.asarray(self._scale * self._free(self._random.choice([-1.0, 1.0], len(self._scale))))

    def agrees_with(self, other: Array | Product, project: Callable[[Array], Array]) -> bool:
        probe = self.unit_rise()
        change = self._free(self._scale * (times(other, project(probe[:, None])[:, 0]) - self._hessian(probe)))
        return bool(abs(change).max() <= 0.5 * self.lowest)

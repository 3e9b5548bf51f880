"""The covariance of fitted values, and which of them the data cannot tell."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ...problem.objective import Array
from .residuals import Residuals

_TAKES_PART = 1e-6  # a value with this share in a direction that the data cannot see is not determined
_RANK_CUT = 1e-12


class Uncertainty(NamedTuple):
    covariance: Array  # NaN in the rows and columns of values that are not determined
    half_widths: Array
    undetermined: Array
    freedom: int


def _influence(fit: Residuals, residuals: Array) -> tuple[Array, Array]:
    """Each residual's pull on the fit, and that pull's slope; for least squares, the residual and 1."""
    z = np.square(residuals / fit.scale)
    match fit.loss:
        case "soft-l1":
            return residuals / np.sqrt(1 + z), (1 + z) ** -1.5
        case "huber":
            return np.clip(residuals, -fit.scale, fit.scale), (z <= 1) * 1.0
        case "cauchy":
            return residuals / (1 + z), (1 - z) / (1 + z) ** 2
        case "arctan":
            return residuals / (1 + z * z), (1 - 3 * z * z) / (1 + z * z) ** 2
        case "linear":
            return residuals, np.ones(1)


def estimate(fit: Residuals, x: list[float], held: Array, absolute: bool, confidence: float) -> Uncertainty:
    """From the Jacobian's singular values, never from JᵀJ, whose condition is the square of theirs."""
    size, free = len(x), np.flatnonzero(~held)
    covariance, undetermined = np.full((size, size), np.nan), np.zeros(size, bool)
    if not free.size:
        return Uncertainty(covariance, np.full(size, np.nan), undetermined, fit.rows)
    triangle = np.linalg.qr(fit.jacobian(x)[:, free], mode="r")
    lengths = np.hypot.reduce(triangle, axis=0, initial=0.0)
    lengths[lengths == 0] = 1.0
    _, singular, directions = np.linalg.svd(np.nan_to_num(triangle / lengths))
    rank = int(np.count_nonzero(singular > _RANK_CUT * singular[0]))
    undetermined[free] = (abs(directions[rank:]) > _TAKES_PART).any(axis=0)
    freedom = fit.rows - rank
    pulls, slopes = _influence(fit, fit.residuals(x))
    # Huber's estimate of the variance, which for least squares is the usual one.
    variance = float(pulls @ pulls) / freedom / float(slopes.mean()) ** 2 if freedom and slopes.mean() > 0 else np.nan
    spread = directions[:rank].T / singular[:rank] / lengths[:, None]
    covariance[np.ix_(free, free)] = spread @ spread.T * (1.0 if absolute else variance)
    covariance[undetermined, :] = covariance[:, undetermined] = np.nan
    tail = (1 + confidence) / 2
    quantile = ndtri(tail) if absolute else stdtrit(freedom, tail)
    return Uncertainty(covariance, quantile * np.sqrt(covariance.diagonal()), undetermined, freedom)

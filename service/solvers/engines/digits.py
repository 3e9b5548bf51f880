"""Clears the rounding of a solve from its numbers. The check sees them only afterwards."""

import numpy as np

from ...problem.objective import Array

DUST = 1e-14  # as a share of the largest of its kind, in balanced units
_PLAIN_DIGITS, _PLAIN_WITHIN = 10, 4e-15


def tidied(numbers: Array) -> Array:
    """1.9999999999999998 is 2, as far as any solve can tell."""
    powers = 10.0 ** (_PLAIN_DIGITS - np.ceil(np.log10(abs(numbers)))).clip(0, 22)
    plain = np.rint(numbers * powers) / powers
    return np.where(abs(plain - numbers) <= _PLAIN_WITHIN * abs(numbers), plain, numbers)


def without_dust(numbers: Array, units: Array) -> Array:
    sizes = abs(numbers / units)
    return np.where(sizes <= DUST * sizes.max(initial=0.0), 0.0, numbers)

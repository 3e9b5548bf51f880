"""Clears the rounding of a solve from its numbers. The check sees them only afterwards."""

from collections.abc import Iterator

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


def readings(x: Array, units: Array, multipliers: Array, row_units: Array) -> Iterator[tuple[Array, Array]]:
    """A point with its multipliers, from the plainest reading to the numbers as they came."""
    cleared = without_dust(x, units), without_dust(multipliers, 1 / row_units)
    yield tidied(cleared[0]), tidied(cleared[1])
    yield cleared
    yield x, multipliers

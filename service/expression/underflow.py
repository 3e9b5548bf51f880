"""Which underflows can matter. The far tail of a bell curve is 0 in doubles, and that is nearly always the answer."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .interval import Floats
from .wide import SMALLEST_NORMAL

FAR_TAIL = -900.0  # exp is under 1e-390 below this
_HARMLESS_GAIN = 1e60  # and times this it is still far under the least double


def _greatest(value: Floats) -> float:
    """The greatest size, or 1 if that is more."""
    if isinstance(value, np.ndarray):
        return float(max(np.fmax.reduce(value, None, initial=1.0), -np.fmin.reduce(value, None, initial=-1.0)))
    return max(1.0, abs(value))


class Tails:
    """Follows the zeros that exp gave in its far tail through later steps."""

    def __init__(self) -> None:
        self.gains: dict[int, float] = {}  # for each step that they reach, the most that they have been multiplied by
        self._entries: Any = False

    def begin(self, step: int, entries: Any) -> None:
        self.gains[step] = 1.0
        self._entries = self._entries | entries

    def follow(self, step: int, op: str, args: Sequence[int], operands: Sequence[Floats]) -> Any:
        """The entries at which this step needs the true value of such a zero."""
        first, last = self.gains.get(args[0], 0.0), self.gains.get(args[-1], 0.0)
        if op in ("add", "sub", "neg"):
            gain = first + last
        elif op == "mul":
            gain = (first and first * _greatest(operands[1])) + (last and last * _greatest(operands[0]))
        elif op == "div" and not last:
            gain = first * _greatest(1 / operands[1])
        else:  # beside a number in range, what was lost is less than its rounding
            is_tiny: Any = False
            for arg, operand in zip(args, operands, strict=True):
                if arg in self.gains:
                    is_tiny = is_tiny | (abs(operand) < SMALLEST_NORMAL)
            return is_tiny & self._entries
        self.gains[step] = gain
        return False if gain < _HARMLESS_GAIN else self._entries

"""The processor's overflow and underflow flags, which tell at no cost that an array operation left the range."""

from typing import Self

import numpy as np


class RangeFlags:
    """A context in which NumPy notes those two flags here, and ignores the others."""

    def __enter__(self) -> Self:
        self._raised = False
        self._state = np.errstate(divide="ignore", invalid="ignore", over="call", under="call", call=self._note)
        self._state.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._state.__exit__(None, None, None)
        del self._state  # it refers back to this object

    def _note(self, *_: object) -> None:
        self._raised = True

    def take(self) -> bool:
        """Whether a flag was raised since the last call."""
        raised, self._raised = self._raised, False
        return raised

"""Keeps a native engine to the limits of a request."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ...clock import Clock

T = TypeVar("T")


class Watch:
    """No exception may pass through native code. So a callback keeps it here, and asks the engine to stop."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._error: BaseException | None = None

    def call(self, work: Callable[[], T], otherwise: T) -> T:
        if self._error is None:
            try:
                return work()
            except BaseException as error:
                self._error = error
        return otherwise

    def should_stop(self) -> bool:
        self.call(self._clock.look, None)
        return self._error is not None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Around each call into the engine; raises what a callback kept."""
        with self._clock.uninterrupted():
            yield
        if self._error is not None:
            raise self._error

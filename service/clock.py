"""The deadline of a request, which every slow step obeys."""

import math
from collections.abc import Callable
from time import monotonic
from typing import Literal

POLL_SECONDS = 0.1
Limit = Literal["iteration_limit", "evaluation_limit", "time_limit"]


class LimitReached(Exception):  # noqa: N818
    def __init__(self, limit: Limit, message: str) -> None:
        super().__init__(message)
        self.limit, self.message = limit, message


class Clock:
    """A deadline. `poll` is called now and then, so that its owner can abandon the work by raising."""

    def __init__(self, seconds: float = math.inf, poll: Callable[[], None] | None = None) -> None:
        self.seconds, self._poll = seconds, poll
        now = monotonic()
        self.deadline = now + seconds
        self.alarm = min(self.deadline, now + POLL_SECONDS) if poll else self.deadline

    def tick(self) -> None:
        if (now := monotonic()) < self.alarm:
            return
        if now >= self.deadline:
            raise self.time_limit()
        if self._poll:
            self._poll()
        self.alarm = min(self.deadline, now + POLL_SECONDS)

    def time_limit(self) -> LimitReached:
        message = f"The time limit of {self.seconds:g} s was reached; raise limits.seconds to go further."
        return LimitReached("time_limit", message)

    @property
    def seconds_left(self) -> float:
        return self.deadline - monotonic()

    @property
    def is_up(self) -> bool:
        return monotonic() >= self.deadline

    def extend(self, seconds: float) -> None:
        """From now: for wrapping up after the limit. Every graph and pass that holds this clock follows."""
        self.deadline = monotonic() + seconds
        self.alarm = min(self.deadline, monotonic() + POLL_SECONDS) if self._poll else self.deadline

    def afresh(self, seconds: float) -> "Clock":
        return Clock(seconds, self._poll)

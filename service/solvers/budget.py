"""The hard caps on a solve, and the counts that are held against them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple

from .catalog import Status

POLL_SECONDS = 0.1


class Stop(NamedTuple):
    """Why a method ended. The check has the last word on `converged` and `stalled`."""

    status: Status
    message: str
    final: bool = False  # the message is a whole sentence, and the status needs no second opinion


class LimitReached(Exception):  # noqa: N818
    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.stop = Stop(status, message, final=True)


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
            message = f"The time limit of {self.seconds:g} s was reached; raise limits.seconds to go further."
            raise LimitReached("time_limit", message)
        if self._poll:
            self._poll()
        self.alarm = min(self.deadline, now + POLL_SECONDS)

    @property
    def is_up(self) -> bool:
        return monotonic() >= self.deadline

    def afresh(self, seconds: float) -> "Clock":
        return Clock(seconds, self._poll)


@dataclass(slots=True)
class Budget:
    clock: Clock
    max_values: float = math.inf
    values: int = 0
    gradients: int = 0
    hessians: int = 0
    out_of_iterations: float | None = None  # the cap, once reached: the next piece of work is refused

    def proceed(self) -> None:
        if self.out_of_iterations is not None:
            message = f"The limit of {self.out_of_iterations:.0f} iterations was reached; raise limits.iterations"
            raise LimitReached("iteration_limit", f"{message} or try another method.")
        if monotonic() >= self.clock.alarm:
            self.clock.tick()

    def spend_values(self, count: int = 1) -> None:
        if self.out_of_iterations is not None or monotonic() >= self.clock.alarm:
            self.proceed()
        if self.values + count > self.max_values:
            message = f"The limit of {self.max_values:.0f} evaluations was reached; raise limits.evaluations"
            raise LimitReached("evaluation_limit", f"{message} or try another method.")
        self.values += count

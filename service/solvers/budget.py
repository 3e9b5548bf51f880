"""The hard caps on a solve, and the counts that are held against them."""

import math
from dataclasses import dataclass
from time import monotonic

from ..clock import Clock, LimitReached


@dataclass(slots=True)
class Budget:
    clock: Clock
    max_values: float = math.inf
    max_iterations: float = math.inf
    values: int = 0
    gradients: int = 0
    hessians: int = 0
    _out_of_iterations: bool = False

    def proceed(self) -> None:
        if self._out_of_iterations:
            message = f"The limit of {self.max_iterations:.0f} iterations was reached; raise limits.iterations"
            raise LimitReached("iteration_limit", f"{message} or try another method.")
        if monotonic() >= self.clock.alarm:
            self.clock.tick()

    def reach_iteration(self, number: int) -> None:
        """At the cap, it is the next piece of work that is refused: a method that is done by then still succeeds."""
        if self._out_of_iterations:
            self.proceed()
        self._out_of_iterations = number >= self.max_iterations

    def spend_values(self, count: int = 1) -> None:
        if self._out_of_iterations or monotonic() >= self.clock.alarm:
            self.proceed()
        if self.values + count > self.max_values:
            message = f"The limit of {self.max_values:.0f} evaluations was reached; raise limits.evaluations"
            raise LimitReached("evaluation_limit", f"{message} or try another method.")
        self.values += count

    def spend_derivatives(self, gradients: int = 0, hessians: int = 0) -> None:
        self.proceed()
        self.gradients += gradients
        self.hessians += hessians

    def absorb(self, other: "Budget") -> None:
        """Takes on the counts of work that was done on a smaller allowance."""
        self.values += other.values
        self.gradients += other.gradients
        self.hessians += other.hessians

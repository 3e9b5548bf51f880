"""What a method works through: counted evaluations, the trace, the best point, and the check on its claims."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .budget import Budget, Stop
from .catalog import Options
from .check.finding import Finding
from .check.verdict import examine
from .objective import Array, Product
from .problem import Problem, Tolerances
from .trace import Step, Trace

Steps = Generator[Step, None, Stop]
FEASIBLE_ENOUGH = 1e-8  # for ranking iterates only; the check has its own, scaled, test
_FIRST_HORIZON = 1e8
_RUNAWAY = 1e15


@dataclass(slots=True)
class Bracket:
    points: list[float]
    values: list[float]
    trace: list[Step]
    stop: Stop


@dataclass(slots=True)
class Certificate:
    proven: bool
    lower: float
    upper: float


@dataclass(slots=True)
class Run:
    problem: Problem
    budget: Budget
    start: list[float]
    tolerances: Tolerances = field(default_factory=Tolerances)
    options: Options = field(default_factory=Options)
    trace: Trace = field(default_factory=Trace)
    points: Sequence[float] = ()
    start_given: bool = True
    method: str = ""
    max_iterations: float = math.inf
    refine: Callable[["Run", list[float]], Finding] | None = None  # finds the exact minimum near a loose one
    trusting: bool = False  # an inner solve, whose claims nobody checks

    tightening: float = 1.0  # multiplies the tolerances; it shrinks each time that the check refuses a claim
    last: list[float] = field(default_factory=list)
    best: tuple[float, float, list[float]] | None = None  # violation, value, point
    bracket: Bracket | None = None
    certificate: Certificate | None = None
    predicted_iterations: int | None = None
    history: list[str] = field(default_factory=list)  # what `auto` did on the way
    warnings: list[str] = field(default_factory=list)
    labelled: bool = False  # rows name their method, since more than one may run
    _judged: tuple[list[float], Finding] | None = None
    _horizon: float = 0.0

    def aside(self, start: list[float], problem: Problem | None = None, budget: Budget | None = None) -> "Run":
        """A run with a trace of its own, at full accuracy, which spends this run's budget unless given another."""
        tolerances = Tolerances(constraint=self.tolerances.constraint)
        options = Options(seed=self.options.seed)
        return Run(problem or self.problem, budget or self.budget, start, tolerances, options)

    def value(self, x: list[float]) -> float:
        """The objective, or infinity where it has no value, so that every comparison steps back from there."""
        self.budget.spend_values()
        value = self.problem.objective.value(x)
        if value != value:
            return math.inf
        if self.problem.constraints is None and (self.best is None or value < self.best[1]):
            self.best = 0.0, value, x
        return value

    def gradient(self, x: Array) -> Array:
        self.budget.proceed()
        self.budget.gradients += 1
        gradient = self.problem.objective.gradient(x.tolist())
        if math.isfinite(sum(gradient)):
            return np.array(gradient)
        return self.problem.regular(self.problem.objective.gradient, x)

    def hessian(self, x: Array) -> Array | Product:
        self.budget.proceed()
        self.budget.hessians += 1
        hessian, clock = self.problem.hessian(x), self.budget.clock
        if not callable(hessian):
            return hessian

        def product(vector: Array) -> Array:
            clock.tick()
            return hessian(vector)

        return product

    def record(self, step: Step) -> None:
        budget = self.budget
        if budget.out_of_iterations is not None:
            budget.proceed()
        if self.problem.constraints is not None:
            self._rank_constrained(step)
        step.evaluations = budget.values
        if self.labelled:
            step.method = self.method
        self.last = step.x
        self.trace.add(step)
        if self.trace.count > self.max_iterations:
            budget.out_of_iterations = self.max_iterations

    def _rank_constrained(self, step: Step) -> None:
        step.violation = self.problem.violation(step.x)
        allowed = FEASIBLE_ENOUGH if self.tolerances.constraint is None else self.tolerances.constraint
        ranked = (step.violation if step.violation > allowed else 0.0, step.value, step.x)
        if step.value < math.inf and (self.best is None or ranked[:2] < self.best[:2]):
            self.best = ranked

    def drain(self, steps: Steps, most: float = math.inf) -> Stop:
        """Runs a method to its end, or for `most` iterations, recording each step."""
        limit = self.trace.count + most
        try:
            while self.trace.count <= limit:
                self.record(next(steps))
        except StopIteration as end:
            stop: Stop = end.value
            return stop
        return Stop("stalled", "It was making too little progress")

    def resume(self, start: list[float], steps: Steps, name: str) -> Steps:
        """Runs a method, not yet begun, from another start, and names its first row for how that was reached."""
        first, self.start, self.tightening = self.start, start, 1.0
        try:
            try:
                row = next(steps)
            except StopIteration as end:  # it recorded its own rows
                stop: Stop = end.value
                return stop
            row.step = name
            yield row
            return (yield from steps)
        finally:
            self.start = first

    def judge(self, x: list[float]) -> Finding:
        """The check's finding at x, to the tolerances that were asked for."""
        if self._judged is None or x not in (self._judged[0], self._judged[1].x):
            finding = examine(self.problem, x, self.budget.clock, self.tolerances.constraint)
            if self.tolerances.loosened and finding.kind == "not_stationary" and finding.feasible and not finding.fate:
                finding = self._within_tolerance(finding)
            self._judged = x, finding
        return self._judged[1]

    def remember(self, finding: Finding) -> None:
        """Saves the check from judging again a point that it has judged in another run."""
        self._judged = finding.x, finding

    def _within_tolerance(self, finding: Finding) -> Finding:
        """A point short of the minimum passes if a true minimum lies as near as the caller asked."""
        if self.refine is None:
            return finding
        exact, asked, x = self.refine(self, finding.x), self.tolerances, np.array(finding.x)
        if not exact.is_minimum:
            return replace(finding, fate=exact.fate)
        distance = abs(np.array(exact.x) - x)
        near = bool((distance <= asked.on_x(x)).all()) or finding.value - exact.value <= (asked.value or -math.inf)
        if asked.gradient and (finding.gradient_norm or 0.0) <= asked.gradient and finding.newton is not None:
            near = near or bool(distance.max() <= 10 * abs(finding.newton - x).max())
        return replace(finding, kind=exact.kind, better=None, newton=None) if near else finding

    def accepts(self, x: list[float]) -> bool:
        """Called when a method's own test is met. False asks it to go on, to tighter tolerances."""
        if self.trusting:
            return True
        finding = self.judge(x)
        if finding.kind != "not_stationary" or finding.fate:
            return True
        self.tightening *= 0.1 if self.tolerances.loosened else 1e-3
        return False

    def has_run_off(self, x: list[float]) -> bool:
        """Far beyond the start's scale, asks the check now and then whether anything lies ahead."""
        distance = math.hypot(*x)
        if not self._horizon:
            self._horizon = _FIRST_HORIZON * self._own_scale()
        if distance < self._horizon:
            return False
        self._horizon = distance * 1e4
        if self.trusting or not distance < 1e150:
            return self.remoteness(x) > _RUNAWAY or not distance < 1e150
        return self.judge(x).fate is not None or (
            len(x) > 1 and self.judge(x).newton is None and self.is_lost(self.judge(x))
        )

    def _own_scale(self) -> float:
        return max(1.0, *map(abs, (*self.problem.origin, *self.start, *self.points)))

    def remoteness(self, x: list[float]) -> float:
        """How far x has gone towards an open side, in units of the start's size."""
        sides = zip(x, self.problem.lows, self.problem.highs, strict=True)
        distances = [abs(value) for value, low, high in sides if math.isinf(high if value > 0 else low)]
        return max(distances) / self._own_scale() if distances else 0.0

    def is_lost(self, finding: Finding) -> bool:
        """Far out, rounding swamps every probe, so only curvature that is plainly positive counts there."""
        trusted = finding.by_curvature or (len(finding.x) == 1 and finding.kind == "minimum")
        return not trusted and self.remoteness(finding.x) > (_RUNAWAY / 100 if finding.kind == "flat" else _RUNAWAY)


RAN_OFF = Stop("diverged", "The iterates ran off")

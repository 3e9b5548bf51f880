"""Runs any method to its end, has the check judge where it ended, and gathers all that the answer needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..check.examine import unexamined
from ..check.finding import Finding
from ..check.judge import Judge
from ..check.verdict import Hearing, Verdict
from ..check.words import Stop
from ..clock import LimitReached
from ..problem.problem import Problem
from ..problem.start import choose_start
from ..problem.tolerances import Tolerances
from ..solvers.budget import Budget
from ..solvers.meter import Meter
from ..solvers.options import Options
from ..solvers.stages import resumed
from ..solvers.task import CutShort, Method, Result, Task
from ..solvers.trace import Step, Trace
from .auto import searches_whole_box
from .convexity import with_convexity
from .local import descend_locally

GRACE_SECONDS = 0.25  # for checking the best point after a limit
_MOST_JUDGED_BRIEFLY = 1000  # variables under constraints; with more, one factorization may outlast that


@dataclass(frozen=True, slots=True)
class Order:
    """What the caller asked for. `start` has None for each variable that was left to us."""

    problem: Problem
    name: str
    method: Method
    start: Sequence[float | None]
    points: Sequence[float] = ()
    tolerances: Tolerances = field(default_factory=Tolerances)
    options: Options = field(default_factory=Options)
    maximizing: bool = False
    start_is_guessed: bool = False


class Outcome(NamedTuple):
    verdict: Verdict
    finding: Finding  # at the point that the answer gives
    result: Result
    method: str


def solve(order: Order, budget: Budget, trace: Trace) -> Outcome:
    _ = order.problem.kind  # every answer gives it, and each view of the problem inherits it
    task = _pose(order, budget, trace)
    try:
        result = _run(order, task)
        verdict, finding = _conclude(order, task, result)
        if verdict.status == "converged":
            result = with_convexity(task.problem, result, finding, order.tolerances)
    except LimitReached as limit:
        result = limit.result if isinstance(limit, CutShort) else Result(Stop.at(limit), task.start)
        budget.clock.extend(math.inf)
        best = task.meter.best
        verdict, finding = Verdict(limit.limit, limit.message), _judge_briefly(task, best.x if best else result.x)
    budget.clock.extend(math.inf)  # what was found is not lost for want of time to write it down
    if not trace.count:
        trace.add(Step("start", finding.x, finding.value, evaluations=budget.values))
    return Outcome(verdict, finding, result, result.method or trace.recent[-1].method or order.name)


def _pose(order: Order, budget: Budget, trace: Trace) -> Task:
    given, points = order.start, order.points
    if points and given[0] is None:
        given = [next((x for x in points if order.problem.has_value([x])), points[0])]
    start_given = any(value is not None for value in given) and not order.start_is_guessed
    start = choose_start(order.problem, given, budget.clock, order.options.seed)
    problem = order.problem.seen_from(start, _span(order, start_given))

    def record(step: Step) -> None:
        budget.reach_iteration(trace.count)
        step.evaluations = budget.values
        trace.add(step)

    def refine(x: list[float]) -> Finding:
        """The check's own search for the exact minimum near x; it costs time, but not the solver's evaluations."""
        nearby = task.aside(problem, x, Budget(budget.clock))
        return nearby.judge(descend_locally(nearby).x)

    meter = Meter(problem, budget, order.tolerances.constraint)
    judge = Judge(problem, budget.clock, order.tolerances, refine)
    task = Task(problem, start, meter, judge, order.tolerances, order.options, record, points, start_given)
    return task


def _span(order: Order, start_given: bool) -> float:
    """The width of the interval that a search in one variable begins with."""
    problem = order.problem
    if order.points:
        return max(order.points) - min(order.points)
    return problem.highs[0] - problem.lows[0] if len(problem.names) == 1 and problem.is_box and not start_given else 0.0


def _run(order: Order, task: Task) -> Result:
    is_global = order.name == "global" or (order.name == "auto" and searches_whole_box(task))
    if not (is_global or task.points or task.problem.has_value(task.start)):
        return Result(Stop("undefined", "The function has no value at the start"), task.start)
    if not task.start:
        task.report(Step("start", [], task.meter.value([])))
        return Result(Stop("converged", "There is nothing to vary"), [])
    result = order.method(task)
    if is_global or task.start_given or order.name == "auto" or result.stop.status == "undefined":
        return result
    finding = task.judge(result.x)
    if finding.better is None or finding.fate:
        return result
    # The start was ours, so the method is not to blame if that was a stationary point.
    return order.method(resumed(task, finding.better.tolist(), "escape"))


def _conclude(order: Order, task: Task, result: Result) -> tuple[Verdict, Finding]:
    problem = task.problem
    hearing = Hearing(
        problem,
        task.start,
        task.start_given,
        order.maximizing,
        tried_everything=order.name == "auto",
        escapes_saddles=order.name in ("auto", "global") or (order.name == "newton" and order.options.safeguard),
        can_be_feasible=_can_be_feasible(order, task, result),
    )
    if result.stop.status == "undefined":
        return hearing.undefined(), unexamined(problem, task.start)
    finding = result.finding or task.judge(result.x)
    verdict = hearing.verdict(result.stop, finding)
    reached = 0.0 if finding.feasible else finding.violation, math.inf if math.isnan(finding.value) else finding.value
    if (
        verdict.status != "converged"
        and finding.basis != "certificate"
        and (best := task.meter.best) is not None
        and (best.violation, best.value) < reached
    ):
        finding = _judge_briefly(task, best.x)
    return verdict, finding


def _can_be_feasible(order: Order, task: Task, result: Result) -> bool:
    """A method that ends outside the constraints has not shown that there is no inside."""
    if task.judge.holds_a_minimum or task.meter.best_feasible is not None:
        return True
    if result.stop.status == "infeasible":
        return False
    has_searched = order.name in ("auto", "global") or not task.start
    if has_searched or result.stop.status == "undefined" or task.judge(result.x).is_within_rounding:
        return False
    search = task.aside(task.problem, task.start, Budget(task.meter.budget.clock))
    return search.judge(descend_locally(search).x).is_within_rounding or search.meter.best_feasible is not None


def _judge_briefly(task: Task, x: list[float]) -> Finding:
    clock = task.meter.budget.clock
    if task.problem.constraints is not None and len(x) > _MOST_JUDGED_BRIEFLY:
        return unexamined(task.problem, x)
    clock.extend(GRACE_SECONDS)
    try:
        return Judge(task.problem, clock, task.tolerances)(x)
    except LimitReached:
        clock.extend(math.inf)
        return unexamined(task.problem, x)

"""Solving across kinks: lift them into smooth constraints, solve that, and come back."""

from dataclasses import replace

from ..check.words import Stop
from ..problem.problem import Problem
from ..problem.reformulations.lifting import Lifted, kinks_among, pressed_kinks
from ..solvers.stages import reformulated
from ..solvers.task import Result, Task
from .catalog import run_as

LARGEST_SQP = 200  # variables; SLSQP's dense subproblems grow with the cube
_MOST_LIFTED = 120  # kinks at a time, the nearest first
_MOST_ROUNDS = 30
_NEARBY = (1e-3, 1e-5)  # relative; a norm this near its tip is tried at its tip


def _lifting(problem: Problem, x: list[float], share: float) -> Lifted | None:
    """Lifts the kinks that the whole problem presses on, and those that x is at. Norms at their tips are pinned."""
    near = kinks_among(problem, problem.switches_near(x, share) or [])
    pinned = [kink for kink in near.values() if kink.parts]
    pressed = pressed_kinks(problem, kinks_among(problem, problem.switches.nodes), x)
    nearest = [node for node in problem.switches.by_distance(x) if node in pressed][:_MOST_LIFTED]
    graph = problem.objective.graph
    # A max of many pieces needs one variable in all, so none of it is left out.
    kinks = {node: kink for node, kink in pressed.items() if node in nearest or graph.ops[node] in ("min", "max")}
    kinks |= {node: kink for node, kink in near.items() if not kink.parts}
    return Lifted(problem, kinks, x, pinned) if kinks or pinned else None


def can_lift(problem: Problem, x: list[float]) -> bool:
    return problem.is_formula and bool(problem.switches.nodes) and _lifting(problem, x, _NEARBY[0]) is not None


def across_kinks(task: Task) -> Result:
    """Ends at the lowest feasible point that it met, since a lifted problem can lead astray."""
    x, best = task.start, task.judge(task.start)
    for count in range(_MOST_ROUNDS):
        if (lifted := _lifting(task.problem, x, _NEARBY[min(count, 1)])) is None:
            break
        name = "sqp" if len(lifted.problem.names) <= 2 * LARGEST_SQP else "augmented-lagrangian"
        result = run_as(name, reformulated(replace(task, start=x), lifted))
        finding = task.judge(lifted.back(result.x))
        has_gained = finding.feasible and (not best.feasible or finding.value < best.value)
        is_as_good = finding.value <= best.value + task.problem.least_gain(best.value)
        if finding.is_minimum and (has_gained or is_as_good):
            return Result(result.stop, finding.x)
        if not has_gained and count:
            break
        best = finding if has_gained else best
        if best.fate or best.is_minimum:
            break
        x = best.x if best.better is None else best.better.tolist()
    return Result(Stop("stalled", "With the kinks as constraints, no more progress was made"), best.x)

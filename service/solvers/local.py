"""A local minimum by whatever it takes: the method that suits the problem, then escapes and fall-backs."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from .budget import Stop
from .catalog import DEFAULT_OPTIONS, Options
from .check.finding import Finding
from .constrained.feasibility import least_violating
from .constrained.penalty import augmented_lagrangian
from .constrained.sqp import sqp
from .multivariate.first_order import bfgs
from .multivariate.from_scipy import l_bfgs_b, nelder_mead
from .multivariate.newton import newton
from .polish import polish
from .problem import DENSE_UP_TO
from .run import Run, Steps
from .scalar.interpolation import brent
from .trace import Step

_METHODS: dict[str, Callable[[Run], Steps]] = {
    "newton": newton,
    "bfgs": bfgs,
    "l-bfgs-b": l_bfgs_b,
    "nelder-mead": nelder_mead,
    "brent": brent,
    "sqp": sqp,
    "augmented-lagrangian": augmented_lagrangian,
}
_ESCAPES = 4
_PATIENCE = 1500  # iterations that one of our own methods gets before the next has its turn
_LARGEST_SQP = 200  # variables; SLSQP's dense subproblems grow with the cube


def _plan(run: Run) -> list[str]:
    problem, size = run.problem, len(run.start)
    if problem.constraints is not None:
        return ["sqp", "augmented-lagrangian", "sqp"] if size <= _LARGEST_SQP else ["augmented-lagrangian"]
    if size == 1:
        return ["brent", "newton"] if problem.piecewise or run.points else ["newton", "brent"]
    if size > DENSE_UP_TO:
        return ["l-bfgs-b", "bfgs", "l-bfgs-b"] if problem.piecewise else ["l-bfgs-b", "newton"]
    return ["bfgs", "nelder-mead", "bfgs", "nelder-mead"] if problem.piecewise else ["newton", "bfgs", "nelder-mead"]


def _options_for(run: Run, name: str) -> Options:
    return replace(run.options, line_search=DEFAULT_OPTIONS[name].line_search)


def _attempt(run: Run, name: str, start: list[float], how: str) -> Stop:
    run.method = name
    run.options = _options_for(run, name)
    if how != "start":
        run.points, run.start_given = (), True
    steps = _METHODS[name](run)
    stop = run.drain(steps if how == "start" else run.resume(start, steps, how), _PATIENCE)
    steps.close()
    if stop.status != "undefined" and name != "sqp":
        for step in polish(run):
            run.record(step)
    return stop


def _attempts(run: Run, start: list[float], how: str) -> Iterator[Stop]:
    """Each method of the plan in turn, going on from wherever the check finds a way down."""
    for index, name in enumerate(_plan(run)):
        if index:
            run.history.append(f"{run.method} fell short, so {name} took over")
            reached = run.judge(run.last)
            # Far outside the constraints is a worse place to begin than the start was.
            start, how = (reached.x if reached.feasible or index > 1 else start), "fallback"
            if run.best is not None and run.best[0] == 0 and run.best[1] < reached.value:
                start = run.best[2]
        yield _attempt(run, name, start, how)
        for _ in range(_ESCAPES):
            finding = run.judge(run.last)
            if finding.better is None:
                break
            if finding.kind != "not_stationary":
                run.history.append(f"the check found a way down from a {finding.kind} point")
            yield _attempt(run, name, finding.better.tolist(), "escape")
        if run.problem.constraints is not None and run.judge(run.last).feasible and run.remoteness(run.last) > 1e8:
            return  # it is running off along the constraints, where no other method would do better


def _is_final(run: Run, stop: Stop) -> bool:
    if stop.status == "undefined":
        return True
    finding = run.judge(run.last)
    return finding.is_minimum or finding.fate is not None or (finding.is_within_rounding and run.is_lost(finding))


def first_choice(run: Run) -> Stop:
    """The method that suits the problem, once, with no escape and no fall-back."""
    name = _plan(run)[0]
    run.options = _options_for(run, name)
    return run.drain(_METHODS[name](run), _PATIENCE)


def descend_locally(run: Run, how: str = "start") -> Stop:
    stop = Stop("stalled", "No method could start")
    for stop in _attempts(run, run.start, how):
        if _is_final(run, stop):
            return stop
    if run.problem.constraints is not None and not (run.best and run.best[0] == 0):
        found = least_violating(run)
        run.record(Step("feasibility", found, run.value(found)))
        if run.problem.violation(found) > 1e-4 * min(1.0, run.problem.violation(run.start)):
            return Stop("infeasible", "No feasible point was found")
        run.history.append("a separate search found a feasible point")
        for stop in _attempts(run, found, "restart"):
            if _is_final(run, stop):
                break
    return stop


def find_local_minimum(run: Run) -> Finding:
    descend_locally(run)
    return run.judge(run.last)

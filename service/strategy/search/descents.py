"""Local solves within a search. With discrete variables, those are held and the rest are solved around them."""

from dataclasses import replace

import numpy as np

from ...check.examine import described
from ...check.held import taken_back
from ...check.words import Stop
from ...problem.problem import Problem
from ...problem.reformulations.fixed import Held
from ...solvers.branch_and_bound.incumbent import LocalMethods
from ...solvers.constrained.sqp import rough_sqp
from ...solvers.task import Method, Result, Task
from ..local import descend_locally, first_choice

_NOTHING_TO_SOLVE = Stop("stalled", "The discrete variables leave nothing to solve")
_ROUGH_PATIENCE = 100  # iterations


def _is_hopeless(problem: Problem, x: list[float], tolerance: float | None) -> bool:
    """Whether a row is broken that no variable can mend."""
    if (rows := problem.constraints) is None:
        return False
    return bool(((rows.violations(rows.values(x)) > rows.tolerances(x, tolerance)) & (problem.degrees[1:] == 0)).any())


def holding_discrete(method: Method) -> Method:
    def solve(task: Task) -> Result:
        problem = task.problem
        if problem.lattice is None:
            return method(task)
        x = problem.allowed(np.array(task.start)).tolist()
        if problem.lattice.is_pure:
            return Result(_NOTHING_TO_SOLVE, x)
        form = Held(problem, x)
        inner = replace(task.aside(form.problem, form.forward(x)), checked=task.checked)
        if _is_hopeless(form.problem, inner.start, task.tolerances.constraint):
            return Result(_NOTHING_TO_SOLVE, x)
        result = method(inner) if form.problem.has_value(inner.start) else Result(_NOTHING_TO_SOLVE, inner.start)
        if not task.checked:
            return result._replace(x=form.back(result.x))
        task.judge.remember(finding := described(problem, taken_back(problem, form, inner.judge(result.x))))
        return result._replace(x=finding.x)

    return solve


def _roughly(task: Task) -> Result:
    is_plain = task.problem.constraints is None
    return first_choice(replace(task, patience=_ROUGH_PATIENCE)) if is_plain else rough_sqp(task)


LOCAL = LocalMethods(quick=holding_discrete(first_choice), thorough=holding_discrete(descend_locally))
ROUGH = holding_discrete(_roughly)

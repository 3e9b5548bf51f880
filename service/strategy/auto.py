"""Method `auto`: a brief global search on a box with no start, unless the problem is convex; else a local method."""

from ..solvers.task import Result, Task
from .box import brief_search
from .local import descend_locally

_MOST_CONVEX_IN_A_BOX = 3  # variables; in so few, intervals give their rigorous proof at once


def searches_whole_box(task: Task) -> bool:
    problem = task.problem
    if not problem.is_box or task.start_given:
        return False
    is_tiny = problem.constraints is None and len(task.start) <= _MOST_CONVEX_IN_A_BOX
    return is_tiny or problem.kind == "nonlinear"


def auto(task: Task) -> Result:
    return brief_search(task) if searches_whole_box(task) else descend_locally(task)

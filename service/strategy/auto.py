"""Method `auto`: a bounded global search on a box with no start, and otherwise the best local method."""

from ..solvers.task import Result, Task
from .box import brief_search
from .local import descend_locally


def searches_whole_box(task: Task) -> bool:
    return task.problem.is_box and not task.start_given


def auto(task: Task) -> Result:
    return brief_search(task) if searches_whole_box(task) else descend_locally(task)

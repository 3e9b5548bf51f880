"""Tasks for the later stages of one solve, which share its trace and its budget."""

from dataclasses import replace

from .task import Task
from .trace import Step


def resumed(task: Task, start: list[float], how: str) -> Task:
    """From another start. The first row is named for how that was reached."""
    names = [how]

    def observe(step: Step) -> None:
        if names:
            step.step = names.pop()
        task.observer(step)

    return replace(task, start=start, start_given=True, points=(), observer=observe)


def labelled(task: Task, method: str) -> Task:
    """Each row names its method, unless a stage within this one has named its own."""

    def observe(step: Step) -> None:
        step.method = step.method or method
        task.observer(step)

    return replace(task, observer=observe)

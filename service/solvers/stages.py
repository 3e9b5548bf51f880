"""Tasks for the later stages of one solve, which share its trace and its budget."""

from dataclasses import replace

from ..problem.reformulations.reformulation import Reformulation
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


def reformulated(task: Task, form: Reformulation) -> Task:
    """On another form of the problem. Its steps are reported as points of the original."""

    def observe(step: Step) -> None:
        x = form.back(step.x)
        value = task.problem.objective.value(x)
        if task.problem.constraints is None:
            task.meter.rank(x, value)
        task.report(Step(step.step, x, value, gradient_norm=step.gradient_norm))

    return replace(task.aside(form.problem, form.forward(task.start)), observer=observe, patience=task.patience)

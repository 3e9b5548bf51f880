"""A search for any feasible point, from several starts, before a problem is called infeasible."""

import numpy as np

from ..problem.start import scattered
from ..solvers.constrained.merit import Merit, minimize_merit, natural_scales
from ..solvers.task import Task
from .penalties import inner_method

_STARTS = 12


def least_violating(task: Task) -> list[float]:
    """A feasible point if one is found, or else the one that broke the scaled constraints least."""
    problem, centre = task.problem, np.array(task.start)
    _, scales = natural_scales(task, centre)
    merit = Merit(problem, 0.0, scales, 1.0, np.zeros(len(scales)))
    random = np.random.default_rng(task.options.seed)
    best, least = task.start, merit.value(task.start)
    for attempt in range(_STARTS if len(centre) <= 100 else 2):
        start = scattered(problem, random, centre, 1 + attempt / 4).tolist() if attempt else task.start
        if problem.has_value(start):
            reached = minimize_merit(task, merit, start, inner_method(task)).x
            if (charge := merit.value(reached)) < least * (1 - 1e-9):
                best, least = reached, charge
            if least < 1e-20:
                break
    return best

"""A search for any feasible point, from several starts, before a problem is called infeasible."""

import numpy as np

from ..run import Run
from ..start import scattered
from .merit import Merit, minimize_merit, natural_scales

_STARTS = 12


def least_violating(run: Run) -> list[float]:
    """A feasible point if one is found, or else the one that broke the scaled constraints least."""
    problem, centre = run.problem, np.array(run.start)
    _, scales = natural_scales(run, centre)
    merit = Merit(problem, 0.0, scales, 1.0, np.zeros(len(scales)))
    random = np.random.default_rng(run.options.seed)
    best, least = run.start, merit.value(run.start)
    for attempt in range(_STARTS if len(centre) <= 100 else 2):
        start = scattered(problem, random, centre, 1 + attempt / 4).tolist() if attempt else run.start
        if problem.has_value(start):
            reached, _ = minimize_merit(run, merit, start)
            if (charge := merit.value(reached)) < least * (1 - 1e-9):
                best, least = reached, charge
            if least < 1e-20:
                break
    return best

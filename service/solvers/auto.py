"""Method `auto`: a bounded global search on a box with no start, and otherwise the best local method."""

from .branch_and_bound.search import search_box
from .local import descend_locally
from .run import Run, Steps


def auto(run: Run) -> Steps:
    run.labelled = True
    yield from ()  # the searches below record their own rows
    if run.problem.is_box and not run.start_given and not run.points:
        run.method = "global"
        return search_box(run, briefly=True)
    stop = descend_locally(run)
    run.history[:] = list(dict.fromkeys(run.history))
    return stop

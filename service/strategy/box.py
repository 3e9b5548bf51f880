"""Searching a whole box: method `global`, and the brief search that `auto` makes."""

import math
from dataclasses import replace

from ..check.words import Stop
from ..clock import LimitReached
from ..problem.objective import Formula
from ..solvers.branch_and_bound.incumbent import LocalMethods
from ..solvers.branch_and_bound.search import branch_and_bound
from ..solvers.stages import labelled, resumed
from ..solvers.task import Certificate, CutShort, Result, Task
from .local import descend_locally, first_choice

_LOCAL = LocalMethods(quick=first_choice, thorough=descend_locally)
_BRIEF_WORK = 6_000_000  # array operations times boxes that `auto` may spend: about a tenth of a second
_BRIEF_VARIABLES = 24
_BRIEF_ROWS = 4 * _BRIEF_VARIABLES
_NO_BOUNDS = Certificate(False, -math.inf, math.inf)
UNPROVEN = "This optimum is not proven to be global; method global searches for longer."


def global_search(task: Task) -> Result:
    result = branch_and_bound(task, _LOCAL, math.inf)
    assert result is not None
    return _nothing_there(task, result) if result.stop.status == "infeasible" else result


def brief_search(task: Task) -> Result:
    """A fixed amount of work towards a proof; past that, the best local optimum with the bounds as they stand."""
    is_small = len(task.start) <= _BRIEF_VARIABLES and len(task.problem.constraints or ()) < _BRIEF_ROWS
    is_small = is_small and isinstance(task.problem.objective, Formula)
    result = branch_and_bound(labelled(task, "global"), _LOCAL, _BRIEF_WORK) if is_small else None
    if result is None:
        return _settle_locally(task, _NO_BOUNDS)
    if result.stop.status == "infeasible":
        return _nothing_there(task, result)
    if result.stop.status != "stalled" or (result.finding and task.problem.objective.value_underflows(result.x)):
        return result
    if result.finding is not None and result.finding.is_minimum:
        stop = Stop("converged", "This is the best local optimum that a brief global search found")
        return result._replace(stop=stop, warnings=(UNPROVEN,))
    return _settle_locally(resumed(task, result.x, "fallback"), result.certificate or _NO_BOUNDS)


def _descend(task: Task, certificate: Certificate) -> Result:
    """A local search, whose end at a limit does not lose the bounds."""
    try:
        return descend_locally(task)
    except LimitReached as limit:
        raise CutShort(limit, Result(Stop.at(limit), task.start, certificate=certificate)) from None


def _nothing_there(task: Task, search: Result) -> Result:
    """Every box is ruled out."""
    if task.problem.constraints is None or not task.problem.has_value(task.start):
        return search._replace(stop=Stop("undefined", "The function has no value in the box"))
    # This finds the least broken point, so that the answer can name the constraints.
    finding = task.judge(_descend(resumed(task, task.start, "fallback"), search.certificate or _NO_BOUNDS).x)
    result = search._replace(x=finding.x, finding=finding, method="global")
    if not finding.feasible:
        proof = "It is proven that no point within the bounds meets every constraint."
        return result._replace(finding=replace(finding, basis="certificate"), warnings=(proof,))
    return result._replace(
        stop=Stop("converged", "A local search went on from the box"),
        certificate=Certificate(False, -math.inf, finding.value),
        warnings=("No point meets the constraints exactly; this one meets them within the tolerance.",),
    )


def _settle_locally(task: Task, certificate: Certificate) -> Result:
    if not task.problem.has_value(task.start):
        return Result(Stop("undefined", "The function has no value at the start"), task.start, certificate=certificate)
    result = _descend(task, certificate)
    if (finding := task.judge(result.x)).feasible:
        upper = finding.value + task.problem.objective.noise(finding.x)
        certificate = Certificate(False, min(certificate.lower, finding.value), upper)
    return result._replace(certificate=certificate, warnings=(UNPROVEN,))

"""POST /v1/bracket."""

from ..schemas.answers import BracketAnswer
from ..schemas.requests import BracketRequest
from ..solvers.run import Run
from ..solvers.scalar.bracketing import strict_bracket
from .context import Context
from .reporting import Reporter, evaluations, iteration_cap
from .solve import points_within
from .statement import Statement, keys_of


def bracket(request: BracketRequest, context: Context) -> BracketAnswer:
    statement = Statement(request, context.limits, keys_of(request.bounds))
    problem = statement.problem(request.bounds)
    a, b = points_within(statement, problem, request.points)
    run = Run(problem, context.budget(request.limits), [a], max_iterations=iteration_cap(request.limits))
    found = Reporter(statement, context).bracket(strict_bracket(run, a, b, growing=request.method == "golden"))
    return {
        **found,
        "expression": statement.expression,
        "evaluations": evaluations(run.budget),
        "warnings": statement.warnings + run.warnings,
    }

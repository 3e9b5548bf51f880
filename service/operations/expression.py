"""POST /v1/expression."""

import math

from ..expression.names import canonical, in_natural_order
from ..expression.printers import to_latex
from ..schemas.answers import ExpressionAnswer
from ..schemas.requests import ExpressionRequest
from .context import Context
from .statement import Statement, keys_of


def describe(request: ExpressionRequest, context: Context) -> ExpressionAnswer:
    named = keys_of(request.at)
    statement = Statement(request, context.limits, named)
    if request.variables is None:
        taken = {canonical(name) for name in (*statement.names, *(request.parameters or ()))}
        statement.names = in_natural_order({*statement.names, *(n for n in named if canonical(n) not in taken)})
        statement.check_names()
    answer: ExpressionAnswer = {
        "expression": statement.expression,
        "variables": statement.names,
        "latex": to_latex(statement.graph, statement.root),
        "warnings": statement.warnings,
    }
    if request.at is not None:
        x, formula = statement.whole_place("at", request.at), statement.formula()
        answer["value"] = value = formula.value(x)
        if math.isnan(value):
            statement.warnings.append("The function has no value at this point.")
            answer["gradient"], answer["hessian"] = [None] * len(x), [[None] * len(x)] * len(x)
        else:
            answer["gradient"], answer["hessian"] = list(formula.gradient(x)), formula.hessian(x).tolist()
    return answer

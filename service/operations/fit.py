"""POST /v1/fit."""

import math
from contextlib import suppress

import numpy as np

from ..clock import LimitReached
from ..problem.objective import Array
from ..problem.problem import Problem
from ..schemas.answers import FitAnswer, FitData, Real
from ..schemas.problems import refuse
from ..schemas.requests import FitRequest
from ..solvers.least_squares.guess import guess_start
from ..solvers.least_squares.residuals import Residuals
from ..solvers.least_squares.trust_region import trust_region
from ..solvers.least_squares.uncertainty import Uncertainty, estimate
from ..spelling import listing
from ..strategy.driver import Order, Outcome, solve
from .context import Context
from .dataset import Dataset, load_dataset
from .reporting import Reporter
from .solve import tolerances_of

_PREVIEW_ROWS = 500
_JACOBIAN_PER_VALUE = 4  # entries allowed for each data value of the limit; the solver keeps several copies


def _problem(request: FitRequest, data: Dataset, context: Context) -> tuple[Problem, Residuals]:
    statement, rows = data.statement, len(data.target)
    if not statement.names:
        raise refuse("expression", "The model has nothing to fit: each of its names is a column or a parameter.")
    problem = statement.problem(request.bounds, fit=_residuals(request, data))
    names = problem.names
    if rows < max(len(names), 1):
        raise refuse("data", f"There are {rows} usable rows, too few to fit {len(names)} values ({listing(names)}).")
    if rows * len(names) > (most := _JACOBIAN_PER_VALUE * context.limits.max_data_values):
        raise refuse("data", f"Rows times fitted values is {rows * len(names)}, and the limit is {most}.", status=413)
    if len(statement.names) ** 2 > most:  # the size of the covariance
        raise refuse("variables", f"There are {len(statement.names)}, and the limit for a fit is {math.isqrt(most)}.")
    assert isinstance(problem.objective, Residuals)
    return problem, problem.objective


def _residuals(request: FitRequest, data: Dataset) -> Residuals:
    statement, graph = data.statement, data.statement.graph
    columns = {graph.variable(name): values for name, values in data.predictors.items()}
    columns[target := graph.placeholder()] = data.target
    residual = graph.apply("sub", statement.root, target)
    if data.sigma is not None:
        columns[sigma := graph.placeholder()] = data.sigma
        residual = graph.apply("div", residual, sigma)
    return Residuals(graph, residual, statement.inputs, columns, request.loss, request.loss_scale)


def _uncertainty(
    request: FitRequest, problem: Problem, residuals: Residuals, outcome: Outcome, warnings: list[str]
) -> Uncertainty:
    x, success = outcome.finding.x, outcome.verdict.status == "converged"
    held = (problem.low == x) | (problem.high == x)
    result = estimate(residuals, x, held | (not success), request.absolute_sigma, request.confidence)
    for mask, reason in (
        (held & success, "is on a bound"),
        (result.undetermined, "cannot be told apart by these data, or has no effect"),
    ):
        if mask.any():
            names = listing([name for name, flagged in zip(problem.names, mask, strict=True) if flagged])
            warnings.append(f"There is no standard error for {names}, which {reason}.")
    if not success:
        warnings.append("There are no standard errors, since the fit did not converge.")
    elif not result.freedom and not request.absolute_sigma:
        warnings.append("There are no standard errors: the model has as many values to fit as there are rows.")
    elif np.isnan(result.half_widths[~held & ~result.undetermined]).any():
        warnings.append("There are no standard errors: most residuals are beyond loss_scale, so raise it.")
    return result


def _r_squared(data: Dataset, misses: Array) -> float:
    weights = np.ones(len(data.target)) if data.sigma is None else np.square(data.sigma.min() / data.sigma)
    centred = (data.target - weights @ data.target / weights.sum()) / (1.0 if data.sigma is None else data.sigma)
    return float(1 - misses @ misses / (centred @ centred))


def _summary(data: Dataset, misses: Array) -> FitData:
    shown = slice(None, None, math.ceil(len(data.target) / _PREVIEW_ROWS))
    columns = data.predictors | {data.target_name: data.target}
    return {
        "rows": len(data.target),
        "dropped": data.dropped,
        "target": data.target_name,
        "columns": list(data.predictors),
        "preview": {name: values[shown].tolist() for name, values in columns.items()},
        "fitted": (data.target + misses * (1.0 if data.sigma is None else data.sigma))[shown].tolist(),
    }


def fit(request: FitRequest, context: Context) -> FitAnswer:
    budget = context.budget(request.limits)
    data = load_dataset(request, context.limits, budget.clock)
    statement = data.statement
    problem, residuals = _problem(request, data, context)
    given, reporter = statement.start(request.start), Reporter(statement, context, wants_trace=request.trace)
    if is_guessed := None in given:
        with suppress(LimitReached):  # the solve that follows reports it
            given = list(guess_start(problem, given, list(data.predictors.values()), data.target, budget.clock))
    tolerances = tolerances_of(request.tolerances)
    order = Order(problem, "trust-region", trust_region, given, tolerances=tolerances, start_is_guessed=is_guessed)
    outcome = solve(order, budget, reporter.trace)
    x, names = outcome.finding.x, statement.names
    misses = residuals.residuals(x)
    spread = _uncertainty(request, problem, residuals, outcome, statement.warnings)

    free = [index for index, name in enumerate(names) if name in problem.names]
    covariance, half_widths = np.full((len(names), len(names)), np.nan), np.full(len(names), np.nan)
    covariance[np.ix_(free, free)], half_widths[free] = spread.covariance, spread.half_widths
    intervals: dict[str, tuple[Real, Real] | None] = {
        name: None if math.isnan(half) else (value - half, value + half)
        for (name, value), half in zip(statement.point(x).items(), half_widths.tolist(), strict=True)
    }
    return {
        **reporter.answer(problem, budget, outcome),
        "variables": names,
        "standard_errors": dict(zip(names, np.sqrt(covariance.diagonal()).tolist(), strict=True)),
        "confidence_intervals": intervals,
        "covariance": covariance.tolist(),
        "r_squared": _r_squared(data, misses),
        "degrees_of_freedom": spread.freedom,
        "data": _summary(data, misses),
    }

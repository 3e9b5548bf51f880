"""POST /v1/fit."""

import math
from contextlib import suppress

import numpy as np

from ..schemas.answers import FitAnswer, FitData, Real
from ..schemas.problems import refuse
from ..schemas.requests import FitRequest
from ..solvers.budget import LimitReached
from ..solvers.driver import solve
from ..solvers.least_squares.guess import guess_start
from ..solvers.least_squares.residuals import Residuals
from ..solvers.least_squares.trust_region import trust_region
from ..solvers.least_squares.uncertainty import Uncertainty, estimate
from ..solvers.objective import Array
from ..solvers.problem import Problem
from ..solvers.run import Run
from ..solvers.start import choose_start
from ..spelling import listing
from .context import Context
from .dataset import Dataset, load_dataset
from .reporting import Reporter, iteration_cap
from .solve import tolerances_of

_PREVIEW_ROWS = 500
_JACOBIAN_PER_VALUE = 4  # entries allowed for each data value of the limit; the solver keeps several copies


def _problem(request: FitRequest, data: Dataset, context: Context) -> tuple[Problem, Residuals]:
    statement, rows = data.statement, len(data.target)
    if not statement.names:
        raise refuse("expression", "The model has nothing to fit: each of its names is a column or a parameter.")
    names, lows, highs = statement.free_variables(request.bounds)
    if rows < max(len(names), 1):
        raise refuse("data", f"There are {rows} usable rows, too few to fit {len(names)} values ({listing(names)}).")
    if rows * len(names) > (most := _JACOBIAN_PER_VALUE * context.limits.max_data_values):
        raise refuse("data", f"Rows times fitted values is {rows * len(names)}, and the limit is {most}.", status=413)
    graph = statement.graph
    columns = {graph.variable(name): values for name, values in data.predictors.items()}
    columns[target := graph.placeholder()] = data.target
    residual = graph.apply("sub", statement.root, target)
    if data.sigma is not None:
        columns[sigma := graph.placeholder()] = data.sigma
        residual = graph.apply("div", residual, sigma)
    residuals = Residuals(
        graph, residual, [graph.variable(name) for name in names], columns, request.loss, request.loss_scale
    )
    return Problem(residuals, names, lows, highs), residuals


def _uncertainty(request: FitRequest, run: Run, residuals: Residuals, x: list[float], success: bool) -> Uncertainty:
    problem = run.problem
    held = (problem.low == x) | (problem.high == x)
    result = estimate(residuals, x, held | (not success), request.absolute_sigma, request.confidence)
    for mask, reason in (
        (held & success, "is on a bound"),
        (result.undetermined, "cannot be told apart by these data, or has no effect"),
    ):
        if mask.any():
            names = listing([name for name, flagged in zip(problem.names, mask, strict=True) if flagged])
            run.warnings.append(f"There is no standard error for {names}, which {reason}.")
    if not success:
        run.warnings.append("There are no standard errors, since the fit did not converge.")
    elif not result.freedom and not request.absolute_sigma:
        run.warnings.append("There are no standard errors: the model has as many values to fit as there are rows.")
    elif np.isnan(result.half_widths[~held & ~result.undetermined]).any():
        run.warnings.append("There are no standard errors: most residuals are beyond loss_scale, so raise it.")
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
    budget, data = context.budget(request.limits), load_dataset(request, context.limits)
    statement = data.statement
    problem, residuals = _problem(request, data, context)
    given, reporter = statement.start(problem, request.start), Reporter(statement, context, wants_trace=request.trace)
    run = Run(problem, budget, [], tolerances_of(request.tolerances), trace=reporter.trace, method="trust-region")
    run.start_given, run.max_iterations = None not in given, iteration_cap(request.limits)
    if not run.start_given:
        with suppress(LimitReached):  # the solve that follows reports it
            given = list(guess_start(run, given, list(data.predictors.values()), data.target))
    run.start = problem.origin = choose_start(problem, given, budget.clock)
    outcome = solve(run, trust_region)
    x, names = outcome.finding.x, statement.names
    misses = residuals.residuals(x)
    spread = _uncertainty(request, run, residuals, x, outcome.stop.status == "converged")

    free = [index for index, name in enumerate(names) if name not in statement.fixed]
    covariance, half_widths = np.full((len(names), len(names)), np.nan), np.full(len(names), np.nan)
    covariance[np.ix_(free, free)], half_widths[free] = spread.covariance, spread.half_widths
    intervals: dict[str, tuple[Real, Real] | None] = {
        name: None if math.isnan(half) else (value - half, value + half)
        for (name, value), half in zip(statement.point(x).items(), half_widths.tolist(), strict=True)
    }
    return {
        **reporter.answer(run, outcome),
        "variables": names,
        "standard_errors": dict(zip(names, np.sqrt(covariance.diagonal()).tolist(), strict=True)),
        "confidence_intervals": intervals,
        "covariance": covariance.tolist(),
        "r_squared": _r_squared(data, misses),
        "degrees_of_freedom": spread.freedom,
        "data": _summary(data, misses),
    }

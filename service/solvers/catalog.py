"""The registry of methods: names, needs and options. It imports no numerics, so the HTTP process can read it."""

from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal[
    "converged",
    "not_an_optimum",
    "unbounded",
    "infeasible",
    "undefined",
    "diverged",
    "stalled",
    "no_bracket",
    "iteration_limit",
    "evaluation_limit",
    "time_limit",
]
Kind = Literal["minimum", "maximum", "saddle", "inflection", "flat", "not_stationary", "unknown"]
LineSearchRule = Literal["exact", "armijo", "goldstein", "wolfe", "strong-wolfe"]
BetaFormula = Literal["polak-ribiere", "fletcher-reeves", "hestenes-stiefel"]
PenaltyKind = Literal["quadratic", "exact"]
InnerMethod = Literal["newton", "bfgs", "l-bfgs-b"]
Loss = Literal["linear", "soft-l1", "huber", "cauchy", "arctan"]
OptionValue = str | bool | float | None


@dataclass(frozen=True, slots=True)
class Options:
    line_search: LineSearchRule = "strong-wolfe"
    initial_step: float | None = None
    c: float | None = None
    eta: float | None = None
    shrink: float = 0.5
    safeguard: bool = True
    beta: BetaFormula = "polak-ribiere"
    penalty: PenaltyKind = "quadratic"
    initial_weight: float = 10.0
    growth: float = 10.0
    inner: InnerMethod | None = None
    boxes: int = 1_000_000
    seed: int = 0


@dataclass(frozen=True, slots=True)
class MethodInfo:
    name: str
    summary: str
    entry: str  # "module:function" under this package
    needs: str = "nothing"
    one_variable: bool = False
    constraints: bool = False
    options: dict[str, OptionValue] = field(default_factory=dict)


def _defaults(*names: str, **changed: OptionValue) -> dict[str, OptionValue]:
    return {name: getattr(Options(), name) for name in names} | changed


def _line_search(rule: LineSearchRule, *more: str) -> dict[str, OptionValue]:
    return _defaults("line_search", "initial_step", "c", "eta", "shrink", *more, line_search=rule)


def _scalar(name: str, summary: str, module: str) -> MethodInfo:
    return MethodInfo(name, summary, f"scalar.{module}:{name}", "bounds, points or start", one_variable=True)


_WEIGHTS = ("initial_weight", "growth", "inner")
_LIMITED = "constraints or bounds"

# fmt: off
METHODS = {info.name: info for info in (
    MethodInfo("auto", "Chooses by the problem's shape, and falls back where its first choice fails.", "auto:auto",
               constraints=True, options=_defaults("seed")),
    _scalar("golden", "Golden section search: shrinks an interval by 0.618 with each value.", "section"),
    _scalar("fibonacci", "Fibonacci search: the shortest interval for a planned number of values.", "section"),
    _scalar("parabolic", "Successive parabolic interpolation through the three newest points.", "interpolation"),
    _scalar("brent", "Parabolic steps where they are safe, and golden ones where they are not.", "interpolation"),
    _scalar("bisection", "Halves an interval by the sign of the derivative.", "slopes"),
    _scalar("secant", "The secant method on the derivative.", "slopes"),
    _scalar("hybrid", "Newton's method, kept inside a bracket by bisection.", "slopes"),
    MethodInfo("newton", "Newton's method, with the Hessian modified where it is not positive definite.",
               "multivariate.newton:newton", "start", options=_line_search("armijo", "safeguard")),
    MethodInfo("gradient-descent", "Steepest descent with a line search.",
               "multivariate.first_order:gradient_descent", options=_line_search("strong-wolfe")),
    MethodInfo("conjugate-gradient", "Nonlinear conjugate gradients with restarts.",
               "multivariate.first_order:conjugate_gradient", options=_line_search("strong-wolfe", "beta")),
    MethodInfo("bfgs", "Quasi-Newton: learns the curvature from gradients.",
               "multivariate.first_order:bfgs", options=_line_search("wolfe")),
    MethodInfo("l-bfgs-b", "SciPy's limited-memory BFGS, for many variables.", "multivariate.from_scipy:l_bfgs_b"),
    MethodInfo("nelder-mead", "SciPy's simplex search, which uses values alone.",
               "multivariate.from_scipy:nelder_mead"),
    MethodInfo("penalty", "Adds a growing charge for breaking the constraints.", "constrained.penalty:penalty",
               _LIMITED, constraints=True, options=_defaults("penalty", *_WEIGHTS)),
    MethodInfo("augmented-lagrangian", "A penalty with multiplier estimates, so that the weight stays moderate.",
               "constrained.penalty:augmented_lagrangian", _LIMITED, constraints=True, options=_defaults(*_WEIGHTS)),
    MethodInfo("sqp", "Sequential quadratic programming: SciPy's SLSQP with exact Jacobians.", "constrained.sqp:sqp",
               _LIMITED, constraints=True),
    MethodInfo("global", "Interval branch and bound, which proves the global optimum.",
               "branch_and_bound.search:global_search", "finite bounds", constraints=True,
               options=_defaults("boxes", "seed")),
)}
# fmt: on
DEFAULT_OPTIONS = {name: Options(**dict[str, Any](info.options)) for name, info in METHODS.items()}

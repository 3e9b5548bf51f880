"""The table of operations: one row holds all that any evaluator, derivative or printer knows of a function."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from . import interval as iv
from . import interval_functions as ivf
from .interval import Floats, Interval
from .terms import Term

NAN = math.nan


@dataclass(frozen=True, slots=True)
class Function:
    scalar: Callable[..., float]  # may raise ArithmeticError or ValueError outside its domain
    array: Callable[..., Floats]
    interval: Callable[..., Interval]
    slopes: tuple[Callable[..., Term], ...] = ()  # for each operand: (operands..., result) -> partial derivative
    latex: str = ""  # a command that takes bracketed operands, or a template with # for each operand
    arity: int = 1
    public: bool = True  # callers can name it
    kinks: bool = False
    jumps: bool = False
    absorbs: bool = False  # can turn an operand with no value (inf or NaN) into a finite result
    underflows: bool = False  # can round a result to 0 or a subnormal number, though no operand is 0
    overflows: bool = False  # is a library function that can overflow, perhaps with no floating-point flag to show it
    lazy: bool = False  # decides for itself which operands count


def _where(condition: float, a: float, b: float) -> float:
    return a if condition == 1 else b if condition == 0 else NAN


def _where_array(condition: Floats, a: Floats, b: Floats) -> Floats:
    return np.where(condition == 1, a, np.where(condition == 0, b, NAN))


def _connective(decisive: float, interval: Callable[..., Interval]) -> Function:
    """`and` or `or`: one decisive side settles it, even where the other has no value."""
    return Function(
        lambda a, b: decisive if decisive in (a, b) else a * b,
        lambda a, b: np.where((a == decisive) | (b == decisive), decisive, a * b),
        interval,
        arity=2,
        public=False,
        jumps=True,
        lazy=True,
    )


def _comparison(test: Callable[[Any, Any], Any], interval: Callable[..., Interval]) -> Function:
    def as_number(a: Floats, b: Floats) -> Floats:
        return test(a, b) * 1.0

    return Function(as_number, as_number, interval, arity=2, public=False, jumps=True, absorbs=True)


def _sign(x: float) -> float:
    return float((x > 0) - (x < 0))


def _trigamma(x: Floats) -> Floats:
    return np.where(x > 0, special.zeta(2, abs(x)), (np.pi / np.sin(np.pi * x)) ** 2 - special.zeta(2, 1 + abs(x)))


def _sech(x: Floats) -> Floats:
    decay = np.exp(-abs(x))  # cosh itself overflows where tanh still has a value
    return 2 * decay / (1 + decay * decay)


def _log_cosh(x: Floats) -> Floats:
    return np.logaddexp(x, -x) - math.log(2)


def _log_of(x: Term, base: float) -> Term:
    return x.lift(base).call("log")


def _bell(x: Term) -> Term:
    root_pi = Term(x.graph, x.graph.constant("pi", math.pi)).call("sqrt")
    return 2 / root_pi * (-(x**2)).call("exp")


def _slope_in_exponent(a: Term, b: Term, y: Term) -> Term:
    if a.literal:
        return y * a.call("log")
    # 0^b is 0 for every positive b, so its slope is 0 there though log(0) has no value.
    return a.call("eq", 0).call("and", b.call("gt", 0)).call("where", 0, y * a.call("log"))


def _operator(scalar: Any, array: Any, interval: Any, *slopes: Callable[..., Term], **traits: Any) -> Function:
    return Function(scalar, array, interval, slopes, arity=len(slopes), public=False, **traits)


def _unary(scalar: Any, array: Any, interval: Any, slope: Callable[[Term, Term], Term], **traits: Any) -> Function:
    return Function(scalar, array, interval, (slope,), **traits)


_UNIT = (-1.0, 1.0)

# fmt: off
FUNCTIONS: dict[str, Function] = {
    "add": _operator(operator.add, np.add, iv.add, lambda a, b, y: y.lift(1), lambda a, b, y: y.lift(1)),
    "sub": _operator(operator.sub, np.subtract, iv.sub, lambda a, b, y: y.lift(1), lambda a, b, y: y.lift(-1)),
    "mul": _operator(operator.mul, np.multiply, iv.mul, lambda a, b, y: b, lambda a, b, y: a, underflows=True),
    "div": _operator(operator.truediv, np.divide, iv.div, lambda a, b, y: 1 / b, lambda a, b, y: -(y / b),
                     absorbs=True, underflows=True),
    "neg": _operator(operator.neg, np.negative, iv.neg, lambda x, y: y.lift(-1)),
    "mod": _operator(operator.mod, np.remainder, iv.remainder, lambda a, b, y: y.lift(1),
                     lambda a, b, y: -(a / b).call("floor"), jumps=True, absorbs=True),
    "pow": Function(math.pow, np.power, iv.power, (lambda a, b, y: b * a ** (b - 1), _slope_in_exponent),
                    arity=2, absorbs=True, underflows=True, overflows=True),

    "sin": _unary(math.sin, np.sin, ivf.sin, lambda x, y: x.call("cos"), latex=r"\sin"),
    "cos": _unary(math.cos, np.cos, ivf.cos, lambda x, y: -x.call("sin"), latex=r"\cos"),
    "tan": _unary(math.tan, np.tan, ivf.tan, lambda x, y: 1 + y**2, latex=r"\tan"),
    "sec": _unary(lambda x: 1 / math.cos(x), lambda x: 1 / np.cos(x), lambda a: iv.reciprocal(ivf.cos(a)),
                  lambda x, y: y * x.call("tan"), latex=r"\sec"),
    "csc": _unary(lambda x: 1 / math.sin(x), lambda x: 1 / np.sin(x), lambda a: iv.reciprocal(ivf.sin(a)),
                  lambda x, y: -(y * x.call("cot")), latex=r"\csc"),
    "cot": _unary(lambda x: 1 / math.tan(x), lambda x: 1 / np.tan(x), lambda a: iv.div(ivf.cos(a), ivf.sin(a)),
                  lambda x, y: -(1 + y**2), latex=r"\cot"),
    "asin": _unary(math.asin, np.arcsin, ivf.increasing(np.arcsin, _UNIT),
                   lambda x, y: 1 / ((1 - x) * (1 + x)).call("sqrt"), latex=r"\arcsin"),
    "acos": _unary(math.acos, np.arccos, ivf.acos,
                   lambda x, y: -1 / ((1 - x) * (1 + x)).call("sqrt"), latex=r"\arccos"),
    "atan": _unary(math.atan, np.arctan, ivf.increasing(np.arctan), lambda x, y: 1 / (1 + x**2),
                   latex=r"\arctan", absorbs=True),
    "atan2": Function(lambda a, b: math.atan2(a + 0.0, b + 0.0), lambda a, b: np.arctan2(a + 0.0, b + 0.0), ivf.atan2,
                      (lambda a, b, y: b / (a**2 + b**2), lambda a, b, y: -a / (a**2 + b**2)),
                      arity=2, jumps=True, absorbs=True, underflows=True),

    "sinh": _unary(math.sinh, np.sinh, ivf.increasing(np.sinh), lambda x, y: x.call("cosh"), latex=r"\sinh",
                   overflows=True),
    "cosh": _unary(math.cosh, np.cosh, ivf.cosh, lambda x, y: x.call("sinh"), latex=r"\cosh", overflows=True),
    "tanh": _unary(math.tanh, np.tanh, ivf.tanh, lambda x, y: x.call("sech") ** 2, latex=r"\tanh", absorbs=True),
    "asinh": _unary(math.asinh, np.arcsinh, ivf.increasing(np.arcsinh), lambda x, y: 1 / x.call("hypot", 1)),
    "acosh": _unary(math.acosh, np.arccosh, ivf.increasing(np.arccosh, (1.0, math.inf)),
                    lambda x, y: 1 / ((x - 1).call("sqrt") * (x + 1).call("sqrt"))),
    "atanh": _unary(math.atanh, np.arctanh, ivf.increasing(np.arctanh, _UNIT, open_ends=True),
                    lambda x, y: 1 / ((1 - x) * (1 + x))),

    "exp": _unary(math.exp, np.exp, ivf.exp, lambda x, y: y, latex=r"\mathrm{e}^{#}", absorbs=True,
                  underflows=True, overflows=True),
    "expm1": _unary(math.expm1, np.expm1, ivf.increasing(np.expm1), lambda x, y: x.call("exp"), absorbs=True,
                    overflows=True),
    "log": _unary(math.log, np.log, ivf.log, lambda x, y: 1 / x, latex=r"\ln"),
    "log2": _unary(math.log2, np.log2, ivf.logarithm(np.log2), lambda x, y: 1 / (x * _log_of(x, 2)),
                   latex=r"\log_{2}"),
    "log10": _unary(math.log10, np.log10, ivf.logarithm(np.log10), lambda x, y: 1 / (x * _log_of(x, 10)),
                    latex=r"\log_{10}"),
    "log1p": _unary(math.log1p, np.log1p, ivf.logarithm(np.log1p, -1.0), lambda x, y: 1 / (1 + x)),
    "log_base": _operator(math.log, lambda a, b: np.log(a) / np.log(np.where(b > 0, b, NAN)), ivf.log_base,
                          lambda a, b, y: 1 / (a * b.call("log")), lambda a, b, y: -y / (b * b.call("log")),
                          absorbs=True),
    "sqrt": _unary(math.sqrt, np.sqrt, ivf.sqrt, lambda x, y: 0.5 / y, latex=r"\sqrt{#}"),
    "cbrt": _unary(math.cbrt, np.cbrt, ivf.increasing(np.cbrt), lambda x, y: 1 / (3 * y**2), latex=r"\sqrt[3]{#}"),
    "hypot": Function(math.hypot, np.hypot, ivf.hypot, (lambda a, b, y: a / y, lambda a, b, y: b / y), arity=2,
                      underflows=True, overflows=True),

    "erf": _unary(math.erf, special.erf, ivf.erf, lambda x, y: _bell(x), absorbs=True, underflows=True),
    "erfc": _unary(math.erfc, special.erfc, ivf.erfc, lambda x, y: -_bell(x), absorbs=True, underflows=True),
    "gamma": _unary(math.gamma, special.gamma, ivf.gamma, lambda x, y: y * x.call("digamma"), latex=r"\Gamma",
                    underflows=True, overflows=True),
    "lgamma": _unary(math.lgamma, special.gammaln, ivf.lgamma, lambda x, y: x.call("digamma"), overflows=True),

    "abs": _unary(abs, np.abs, iv.absolute, lambda x, y: x.call("kink_slope"), latex=r"\left|#\right|", kinks=True),
    "sign": Function(_sign, np.sign, iv.sign, jumps=True, absorbs=True),
    "floor": Function(lambda x: x // 1.0, np.floor, iv.floor, latex=r"\left\lfloor #\right\rfloor", jumps=True),
    "ceil": Function(lambda x: -(-x // 1.0), np.ceil, iv.ceil, latex=r"\left\lceil #\right\rceil", jumps=True),

    # These pick an operand, so derivatives.py routes the slope to the one picked.
    "min": Function(min, np.minimum, iv.minimum, latex=r"\min", arity=2, kinks=True, absorbs=True),
    "max": Function(max, np.maximum, iv.maximum, latex=r"\max", arity=2, kinks=True, absorbs=True),
    "where": Function(_where, _where_array, iv.where, arity=3, jumps=True, lazy=True),

    "lt": _comparison(operator.lt, iv.less),
    "le": _comparison(operator.le, iv.at_most),
    "gt": _comparison(operator.gt, lambda a, b: iv.less(b, a)),
    "ge": _comparison(operator.ge, lambda a, b: iv.at_most(b, a)),
    "eq": _comparison(operator.eq, iv.equal),
    "ne": _comparison(operator.ne, lambda a, b: iv.negation(iv.equal(a, b))),
    "and": _connective(0.0, iv.conjunction),
    "chain": _connective(0.0, iv.conjunction),  # a < b < c, kept apart from `and` so that b prints once
    "or": _connective(1.0, iv.disjunction),
    "not": Function(lambda a: 1 - a, lambda a: 1 - a, iv.negation, public=False, jumps=True),

    # Only derivatives and rewritten enclosures hold these.
    "wins": _comparison(operator.ge, iv.wins),
    "kink_slope": Function(_sign, np.sign, iv.kink_slope, public=False, jumps=True, absorbs=True),
    "sech": _operator(lambda x: float(_sech(x)), _sech, ivf.sech, lambda x, y: -(y * x.call("tanh")), absorbs=True,
                      underflows=True),
    "digamma": _operator(lambda x: float(special.digamma(x)), special.digamma, ivf.digamma,
                         lambda x, y: x.call("trigamma"), overflows=True),
    "trigamma": Function(lambda x: float(_trigamma(np.float64(x))), _trigamma, ivf.trigamma, public=False,
                         absorbs=True, overflows=True),
    "x_log_x": _operator(lambda x: x * math.log(x), lambda x: x * np.log(x), ivf.x_log_x,
                         lambda x, y: 1 + x.call("log")),
    "sinc": _operator(lambda x: math.sin(x) / x, lambda x: np.sin(x) / x, ivf.sinc,
                      lambda x, y: (x.call("cos") - y) / x),
    "log_add_exp": _operator(lambda a, b: float(np.logaddexp(a, b)), np.logaddexp, ivf.log_add_exp,
                             lambda a, b, y: (a - b).call("logistic"), lambda a, b, y: (b - a).call("logistic"),
                             absorbs=True),
    "logistic": _operator(lambda x: float(special.expit(x)), special.expit, ivf.logistic,
                          lambda x, y: (x / 2).call("sech") ** 2 / 4, absorbs=True),
    "log_cosh": _operator(lambda x: float(_log_cosh(x)), _log_cosh, ivf.log_cosh, lambda x, y: x.call("tanh")),
    "saturation": _operator(lambda x: x / (1 + x), lambda x: x / (1 + x), ivf.saturation, lambda x, y: (1 + x) ** -2),
}
# fmt: on

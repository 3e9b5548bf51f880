"""Intervals outside the range of doubles: an ordinary interval, times a power of two for each box.

The rules here rest on the ordinary enclosures, applied to operands scaled into range. Since both ends share one power,
the smaller end is lost on a very wide box; `tightened` therefore keeps the ordinary enclosure too, and intersects them.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from . import interval as iv
from . import interval_functions as ivf
from .functions import FUNCTIONS
from .interval import EMPTY, HUGE, ROUGH, TINY, ULP, Floats, Interval, graded, point
from .wide import shifted

_LARGEST_EXPONENT = 2.0**50  # sums of a few of these are exact
_COMFORTABLE = 1e150  # up to this size and down to its inverse, the product of two enclosures is in range
_STIRLING_FROM = 90.0  # gamma is about to be extreme here, and two terms of the series are within 2e-13
_LOG_ROOT_TWO_PI = iv.mul(point(0.5), ivf.log(iv.mul(point(2), ivf.PI)))
_LINEAR_BELOW = 1e-20  # a function that leaves 0 with slope 1 is within an ulp of its operand here


class Scaled(NamedTuple):
    part: Interval  # its grade is the trouble that the last step caused
    exponent: Floats


Rule = Callable[..., Scaled]


def greatest(a: Interval) -> Floats:
    return np.maximum(-a.lo, a.hi)


def _shifted(a: Interval, places: Floats) -> Interval:
    """a * 2^places, which is exact unless an end leaves the range."""
    lo, hi = shifted(np.asarray(a.lo), places), shifted(np.asarray(a.hi), places)
    return Interval(
        np.where(abs(lo) < TINY, -TINY * (a.lo < 0), np.minimum(lo, HUGE)),
        np.where(abs(hi) < TINY, TINY * (a.hi > 0), np.maximum(hi, -HUGE)),
        a.grade,
    )


def scaled(a: Interval, exponent: Floats = 0.0) -> Scaled:
    """a * 2^exponent, with the larger of its finite ends brought to about 1."""
    size = np.maximum(*(np.where(np.isinf(end), 0.0, abs(end)) for end in (a.lo, a.hi)))
    wanted = np.where(greatest(a) == 0, -np.inf, exponent + np.frexp(size)[1])  # zero must not outweigh anything
    kept = np.clip(wanted, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    return Scaled(_shifted(a, exponent - kept), kept)


def _unscaled(a: Scaled) -> Interval:
    return _shifted(a.part, a.exponent)


def _choose(mask: Any, a: Scaled, b: Scaled) -> Scaled:
    return Scaled(iv.choose(mask, a.part, b.part), np.where(mask, a.exponent, b.exponent))


def _only(valid: Any, a: Scaled, rough: Any = False) -> Scaled:
    """A result that says nothing where its rule is not `valid`, and is smooth unless `rough` where it is."""
    lo, hi = np.where(valid, a.part.lo, -np.inf), np.where(valid, a.part.hi, np.inf)
    return Scaled(Interval(lo, hi, graded(~valid | rough)), a.exponent)


def _aligned(kernel: Callable[..., Interval], degree: int) -> Rule:
    """For a function whose value is multiplied by c^degree when every operand is multiplied by c."""

    def rule(*operands: Scaled) -> Scaled:
        common = np.maximum(operands[0].exponent, operands[-1].exponent)
        return scaled(kernel(*[_shifted(each.part, each.exponent - common) for each in operands]), degree * common)

    return rule


_add, _sub = _aligned(iv.add, 1), _aligned(iv.sub, 1)
_ONE, _HALF = scaled(ivf.ONE), scaled(point(0.5))


def _mul(a: Scaled, b: Scaled) -> Scaled:
    return scaled(iv.mul(a.part, b.part), a.exponent + b.exponent)


def _div(a: Scaled, b: Scaled) -> Scaled:
    return scaled(iv.div(a.part, b.part), a.exponent - b.exponent)


def _log_of_two_to(exponent: Floats) -> Interval:
    return iv.mul(Interval(exponent, exponent), ivf.LN2)


def _exp(a: Interval) -> Scaled:
    exponent = np.clip(np.rint(a.hi / math.log(2)), -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    return scaled(ivf.exp(iv.sub(a, _log_of_two_to(exponent))), exponent)


def _log(a: Scaled) -> Interval:
    of_part = ivf.log(a.part)
    lo, hi, _ = iv.add(of_part, _log_of_two_to(a.exponent))
    return Interval(lo, hi, of_part.grade)


def _log_ratio(top: Interval, bottom: Interval) -> Scaled:
    lo, hi, grade = iv.div(top, bottom)
    return scaled(Interval(lo, hi, iv.worse(grade, iv.worse(top.grade, bottom.grade))))


def _root(op: str, degree: int) -> Rule:
    def rule(a: Scaled) -> Scaled:
        spare = a.exponent % degree
        return scaled(FUNCTIONS[op].interval(_shifted(a.part, spare)), (a.exponent - spare) / degree)

    return rule


def _power(a: Scaled, b: Scaled) -> Scaled:
    exponent, base = _unscaled(b), a.part
    size = _exp(iv.mul(exponent, _log(Scaled(iv.absolute(base), a.exponent))))
    is_whole = (exponent.lo == exponent.hi) & (exponent.lo % 1 == 0)
    is_odd = is_whole & (exponent.lo % 2 == 1)
    sign = Interval(np.where(is_odd & (base.lo < 0), -1.0, 1.0), np.where(is_odd & (base.hi > 0), 1.0, -1.0))
    signed = _choose(is_odd & (base.lo < 0), _mul(scaled(sign), size), size)
    return _only(is_whole | (base.lo >= 0), signed, rough=(base.lo <= 0) & (base.hi >= 0))


def _hyperbolic(combine: Rule) -> Rule:
    return lambda a: _mul(_HALF, combine(_exp(_unscaled(a)), _exp(iv.neg(_unscaled(a)))))


def _stirling(end: Floats) -> Interval:
    """log(gamma) at a point. SciPy's allowance is relative, so exp would multiply it by the logarithm's size."""
    x = Interval(end, end)
    leading = iv.sub(iv.mul(iv.sub(x, point(0.5)), ivf.log(x)), x)
    series = 1 / (12 * end) - 1 / (360 * end**3)  # the remainder lies between 0 and the next term
    rest = iv.widened(series, series + 1 / (1260 * end**5))
    return iv.add(leading, iv.add(_LOG_ROOT_TWO_PI, rest))


def _gamma(a: Scaled) -> Scaled:
    x = _unscaled(a)
    low, high = (_stirling(np.clip(end, _STIRLING_FROM, HUGE)) for end in (x.lo, x.hi))
    return _only(x.lo >= _STIRLING_FROM, _exp(Interval(low.lo, high.hi)))


def _erfc(a: Scaled) -> Scaled:
    x = _unscaled(a)
    factor = iv.widened(special.erfcx(x.hi), special.erfcx(x.lo), ivf.SPECIAL_ERROR)
    return _only(x.lo > 0, _mul(scaled(factor), _exp(iv.neg(iv.square(x)))))


def _linear_near_zero(elsewhere: Rule | None = None) -> Rule:
    def rule(a: Scaled) -> Scaled:
        near = greatest(_unscaled(a)) < _LINEAR_BELOW
        itself = Scaled(iv.widened(a.part.lo, a.part.hi, 2 * ULP), a.exponent)
        return _only(near, itself) if elsewhere is None else _choose(near, itself, elsewhere(a))

    return rule


_COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne", "wins")

# An operation that is missing here has its ordinary enclosure only.
RULES: dict[str, Rule] = {
    **{op: _aligned(FUNCTIONS[op].interval, 1) for op in ("add", "sub", "neg", "abs", "min", "max", "hypot")},
    **{op: _aligned(FUNCTIONS[op].interval, 0) for op in ("sign", "kink_slope", "atan2", *_COMPARISONS)},
    **{op: _linear_near_zero() for op in ("sin", "tan", "asin", "atan", "tanh", "asinh", "atanh", "saturation")},
    "mul": _mul,
    "div": _div,
    "square": lambda a: scaled(iv.square(a.part), 2 * a.exponent),
    "pow": _power,
    "self_power": lambda a: _power(a, a),
    "sqrt": _root("sqrt", 2),
    "cbrt": _root("cbrt", 3),
    "exp": lambda a: _exp(_unscaled(a)),
    "expm1": _linear_near_zero(lambda a: _sub(_exp(_unscaled(a)), _ONE)),
    "sinh": _linear_near_zero(_hyperbolic(_sub)),
    "cosh": _hyperbolic(_add),
    "sech": lambda a: _div(_ONE, _hyperbolic(_add)(a)),
    "logistic": lambda a: _div(_ONE, _add(_ONE, _exp(iv.neg(_unscaled(a))))),
    "log": lambda a: scaled(_log(a)),
    "log2": lambda a: _log_ratio(_log(a), ivf.LN2),
    "log10": lambda a: _log_ratio(_log(a), ivf.log(point(10))),
    "log_base": lambda a, b: _log_ratio(_log(a), _log(b)),
    "log1p": _linear_near_zero(lambda a: scaled(_log(_add(_ONE, a)))),
    "gamma": _gamma,
    "erfc": _erfc,
}


def is_extreme(a: Interval) -> Any:
    """The boxes on which an enclosure is out of range, or near enough that the next step may be."""
    size = greatest(a)
    return (size > _COMFORTABLE) | (size < 1 / _COMFORTABLE) & (size > 0)


def tightened(plain: Interval, other: Scaled) -> tuple[Interval, Scaled | None]:
    """What two enclosures of one step prove together, and its scaled form if any box needs one."""
    narrow = _unscaled(other)
    lo, hi = np.maximum(plain.lo, narrow.lo), np.minimum(plain.hi, narrow.hi)
    disjoint = ~(lo <= hi)  # only where there is no value to enclose
    grades = iv.grade_of(plain), iv.grade_of(narrow)
    grade = np.where(np.maximum(*grades) > ROUGH, EMPTY, np.minimum(*grades)).astype(np.int8)
    both = Interval(np.where(disjoint, plain.lo, lo), np.where(disjoint, plain.hi, hi))
    extreme = is_extreme(both) & ~disjoint
    kept = None
    if np.count_nonzero(extreme):
        kept = _choose(extreme, Scaled(Interval(other.part.lo, other.part.hi), other.exponent), scaled(both))
    return Interval(both.lo, both.hi, grade if np.count_nonzero(grade) else None), kept

"""Enclosures of the elementary and special functions. docs/global.md lists the allowances for library error."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from . import interval as iv
from .interval import LIBRARY_ERROR, TINY, ULP, Floats, Interval, graded, point, widened

SPECIAL_ERROR = 1e-12  # allowed to SciPy's erf, erfc and gamma family
PI = Interval(np.float64(math.pi), np.nextafter(math.pi, 4))
ONE = point(1)
LN2 = Interval(np.float64(math.log(2)), np.nextafter(math.log(2), 1))
_GAMMA_LOW_AT, _GAMMA_LOW, _LGAMMA_LOW = 1.4616321449683623, 0.8856031944108, -0.1214862905359

Unary = Callable[[Interval], Interval]


def increasing(
    function: Callable[[Floats], Floats],
    domain: tuple[float, float] | None = None,
    *,
    error: float = LIBRARY_ERROR,
    open_ends: bool = False,
) -> Unary:
    def enclose(a: Interval) -> Interval:
        if domain is None:
            return widened(function(a.lo), function(a.hi), error)
        low, high = domain
        rough = a.lo <= low if high == math.inf else (a.lo <= low) | (a.hi >= high)
        if not np.count_nonzero(rough):
            return widened(function(a.lo), function(a.hi), error)
        empty = (a.hi <= low) | (a.lo >= high) if open_ends else (a.hi < low) | (a.lo > high)
        grade = graded(rough, empty, (a.lo >= low) & (a.hi <= high) & (not open_ends))
        return widened(function(np.clip(a.lo, *domain)), function(np.clip(a.hi, *domain)), error, grade)

    return enclose


def logarithm(function: Callable[[Floats], Floats], pole: float = 0.0) -> Unary:
    return increasing(function, (pole, math.inf), open_ends=True)


def _within(a: Interval, low: float, high: float) -> Interval:
    return Interval(np.maximum(a.lo, low), np.minimum(a.hi, high), a.grade)


def _never_zero(a: Interval) -> Interval:
    """For a positive function, whose high end may have underflowed."""
    return Interval(a.lo, np.maximum(a.hi, TINY), a.grade)


log = logarithm(np.log)
sqrt = increasing(np.sqrt, (0.0, math.inf), error=ULP)
_arccos_of_negated = increasing(lambda x: np.arccos(-x), (-1.0, 1.0))


def exp(a: Interval) -> Interval:
    return _never_zero(widened(np.exp(a.lo), np.exp(a.hi)))


def log_base(a: Interval, base: Interval) -> Interval:
    top, bottom = log(a), log(base)
    lo, hi, grade = iv.div(top, bottom)
    return Interval(lo, hi, iv.worse(grade, iv.worse(top.grade, bottom.grade)))


def x_log_x(a: Interval) -> Interval:
    """x*log(x) as one function: near 0 the product of the two enclosures is unbounded, though this is not."""
    ends = [np.clip(end, 5e-324, iv.HUGE) for end in (a.lo, a.hi)]
    left, right = (end * np.log(end) for end in ends)
    lo, hi, _ = widened(np.minimum(left, right), np.maximum(left, right))
    lo = np.where((a.lo < 0.3678795) & (a.hi > 0.3678794), -0.3678794411714424, lo)
    return Interval(lo, hi, graded(a.lo <= 0, a.hi < 0, a.lo == 0))


def self_power(a: Interval) -> Interval:
    tight = exp(x_log_x(a))
    return iv.choose(a.lo >= 0, Interval(tight.lo, tight.hi, graded(a.lo <= 0)), iv.power(a, a))


def _wave(function: Callable[[Floats], Floats], crest: float) -> Unary:
    """Sine or cosine, whose crests lie `crest` of a turn past each whole turn."""

    def enclose(a: Interval) -> Interval:
        left, right = function(a.lo), function(a.hi)
        lo, hi, _ = widened(np.minimum(left, right), np.maximum(left, right))
        slack = (np.maximum(-a.lo, a.hi) + 8.0) * ULP
        first, last = a.lo / math.tau - slack - crest, a.hi / math.tau + slack - crest
        return Interval(
            np.where(np.ceil(first - 0.5) <= last - 0.5, -1.0, np.maximum(lo, -1.0)),
            np.where(np.ceil(first) <= last, 1.0, np.minimum(hi, 1.0)),
        )

    return enclose


sin, cos = _wave(np.sin, 0.25), _wave(np.cos, 0.0)


def sinc(a: Interval) -> Interval:
    """sin(x)/x as one function, for the same reason as x_log_x. Up to 3 it falls as x grows in size."""
    least, most = (np.maximum(end, 1e-20) for end in iv.magnitudes(a))
    near = widened(np.sin(most) / most, np.sin(least) / least, 2 * LIBRARY_ERROR)
    lo, hi, _ = iv.choose(most < 3, near, iv.div(sin(a), a))
    has_zero = (a.lo <= 0) & (a.hi >= 0)
    return Interval(np.maximum(lo, -1.0), np.minimum(hi, 1.0), graded(has_zero, only_touches=True))


def tan(a: Interval) -> Interval:
    # No double is a pole, so the cosine's sign at the ends tells exactly whether a short interval holds one.
    pole = ~((a.hi - a.lo < 3.14) & (np.cos(a.lo) * np.cos(a.hi) > 0))
    return widened(np.where(pole, -np.inf, np.tan(a.lo)), np.where(pole, np.inf, np.tan(a.hi)), grade=graded(pole))


def acos(a: Interval) -> Interval:
    return _arccos_of_negated(iv.neg(a))


def atan2(y: Interval, x: Interval) -> Interval:
    # Adding 0.0 turns -0.0 into 0.0, which keeps the negative axis on the upper side of the cut.
    p, q, r, s = (np.arctan2(rise + 0.0, run + 0.0) for rise in (y.lo, y.hi) for run in (x.lo, x.hi))
    lo, hi, _ = widened(np.minimum(np.minimum(p, q), np.minimum(r, s)), np.maximum(np.maximum(p, q), np.maximum(r, s)))
    lo, hi = np.where(y.lo < 0, np.minimum(lo, -TINY), lo), np.where(y.hi > 0, np.maximum(hi, TINY), hi)
    touches = (x.lo <= 0) & (y.lo <= 0) & (y.hi >= 0)
    crosses = touches & (y.lo < 0)
    return Interval(np.where(crosses, -PI.hi, lo), np.where(crosses, PI.hi, hi), graded(touches))


def cosh(a: Interval) -> Interval:
    least, most = iv.magnitudes(a)
    return _within(widened(np.cosh(least), np.cosh(most)), 1.0, math.inf)


def sech(a: Interval) -> Interval:
    return _never_zero(iv.reciprocal(cosh(a)))


def tanh(a: Interval) -> Interval:
    return _within(widened(np.tanh(a.lo), np.tanh(a.hi)), -1.0, 1.0)


def log_add_exp(a: Interval, b: Interval) -> Interval:
    """log(exp(a) + exp(b)), which rises with each: the larger, plus a term between 0 and log(2)."""
    larger = iv.maximum(a, b)
    # At the low ends the gap is rounded up, and at the high ends down. Two infinite ends have a gap of NaN.
    wide_gap = np.fmin(abs(a.lo - b.lo) * (1 + 2 * ULP), np.inf)
    narrow_gap = np.fmax(abs(a.hi - b.hi) * (1 - 2 * ULP), 0.0)
    rest = widened(np.log1p(np.exp(-wide_gap)), np.log1p(np.exp(-narrow_gap)), 2 * LIBRARY_ERROR)
    return iv.add(larger, _never_zero(rest))


def logistic(a: Interval) -> Interval:
    return _within(iv.reciprocal(iv.add(ONE, exp(iv.neg(a)))), 0.0, 1.0)


def log_cosh(a: Interval) -> Interval:
    size = iv.absolute(a)
    near = log(cosh(size))
    far = iv.sub(log_add_exp(size, iv.neg(size)), LN2)
    return Interval(np.maximum(near.lo, far.lo), np.minimum(near.hi, far.hi))


def saturation(a: Interval) -> Interval:
    """a/(1 + a), which rises on each side of its pole."""
    left, right = (end / (1 + end) for end in (np.maximum(a.lo, -iv.HUGE), np.minimum(a.hi, iv.HUGE)))
    pole = (a.lo <= -1) & (a.hi >= -1)
    lo, hi = np.where(pole, -np.inf, left), np.where(pole, np.inf, right)
    return widened(lo, hi, 2 * ULP, graded(pole, pole & (a.lo == a.hi)))


def hypot(a: Interval, b: Interval) -> Interval:
    (a_least, a_most), (b_least, b_most) = iv.magnitudes(a), iv.magnitudes(b)
    return widened(np.hypot(a_least, b_least), np.hypot(a_most, b_most))


def erf(a: Interval) -> Interval:
    return _within(widened(special.erf(a.lo), special.erf(a.hi), SPECIAL_ERROR), -1.0, 1.0)


def erfc(a: Interval) -> Interval:
    return _never_zero(widened(special.erfc(a.hi), special.erfc(a.lo), SPECIAL_ERROR))


def _absolutely_widened(lo: Floats, hi: Floats) -> Interval:
    """For functions with zeros, near which a relative allowance says too little."""
    return widened(lo - SPECIAL_ERROR, hi + SPECIAL_ERROR, SPECIAL_ERROR)


def _reflected(right_half: Unary, reflect: Callable[[Interval, Interval], Interval]) -> Unary:
    """A gamma-family function on the whole line, from its positive half and its reflection formula."""

    def positive(a: Interval) -> Interval:
        return right_half(Interval(abs(np.maximum(a.lo, 0.0)), np.maximum(a.hi, 5e-324)))

    def enclose(a: Interval) -> Interval:
        right = positive(a)
        if not np.count_nonzero(a.lo <= 0):
            return right
        left = reflect(iv.mul(PI, a), positive(iv.sub(ONE, a)))
        either = iv.choose(a.hi <= 0, left, Interval(np.float64(-np.inf), np.float64(np.inf)))
        lo, hi, _ = iv.choose(a.lo >= 0, right, either)
        pole = np.ceil(a.lo) <= np.minimum(a.hi, 0.0)
        return Interval(lo, hi, graded(pole, pole & (a.lo == a.hi)))

    return enclose


def _valley(function: Callable[[Floats], Floats], lowest: float, a: Interval) -> tuple[Floats, Floats]:
    left, right = function(a.lo), function(a.hi)
    inside = (a.lo <= _GAMMA_LOW_AT) & (a.hi >= _GAMMA_LOW_AT)
    return np.where(inside, lowest, np.minimum(left, right)), np.maximum(left, right)


gamma = _reflected(
    lambda a: widened(*_valley(special.gamma, _GAMMA_LOW, a), SPECIAL_ERROR),
    lambda angle, mirrored: iv.div(iv.div(PI, sin(angle)), mirrored),
)
lgamma = _reflected(
    # gammaln overflows on subnormal numbers, where the true value is about 700.
    lambda a: _absolutely_widened(*_valley(special.gammaln, _LGAMMA_LOW, Interval(a.lo, np.maximum(a.hi, TINY)))),
    lambda angle, mirrored: iv.sub(log(iv.div(PI, iv.absolute(sin(angle)))), mirrored),
)
digamma = _reflected(
    lambda a: _absolutely_widened(special.digamma(a.lo), special.digamma(a.hi)),
    lambda angle, mirrored: iv.sub(mirrored, iv.mul(PI, iv.div(cos(angle), sin(angle)))),
)
trigamma = _reflected(
    lambda a: _absolutely_widened(np.nan_to_num(special.zeta(2, a.hi)), special.zeta(2, np.minimum(a.lo, 1e300))),
    lambda angle, mirrored: iv.sub(iv.square(iv.div(PI, sin(angle))), mirrored),
)

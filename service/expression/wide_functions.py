"""Every operation of FUNCTIONS on wide numbers. `WIDE[op]` takes and gives `Wide`, of single numbers or of arrays.

Where doubles hold the operands and the result, the answer is the row's own. The rules here are for the rest.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from . import wide as wd
from .functions import FUNCTIONS, Function
from .interval import Floats
from .wide import SMALLEST_NORMAL, Wide, aligned, anywhere, choose, pick, wide

Rule = Callable[..., Wide]

_ONE, _TWO, _NO_VALUE = wide(1.0), wide(2.0), wide(math.nan)


def leaves_range(row: Function, operands: list[Floats], result: Floats) -> Any:
    """Where a step in doubles overflowed or underflowed. A zero operand makes a zero exact, and an infinity a pole."""
    size = abs(result)
    if np.ndim(size) and SMALLEST_NORMAL <= np.fmin.reduce(size) <= np.fmax.reduce(size) < math.inf:
        return False
    lost = (size == math.inf) | (size < SMALLEST_NORMAL) if row.underflows else size == math.inf
    if anywhere(lost):
        for operand in operands:
            lost = lost & (operand != 0) & np.isfinite(operand)
    return lost


def _same(a: Wide) -> Wide:
    return a


def _no_value(*_: Wide) -> Wide:
    return _NO_VALUE


def _inverse(a: Wide) -> Wide:
    return _ONE / a


def _signed(a: Wide, size: Wide) -> Wide:
    return choose(a.mantissa < 0, -size, size)


def _half_exp(a: Wide) -> Wide:
    return wd.exp(abs(a)) / _TWO


def _erfc(a: Wide) -> Wide:
    return choose(a.mantissa < 0, _TWO, wide(special.erfcx(a.clamped())) * wd.exp(-(a * a)))


def _gamma(a: Wide) -> Wide:
    return wide(special.gammasgn(a.clamped())) * wd.exp(WIDE["lgamma"](a))


def _trigamma_near_zero(a: Wide) -> Wide:
    return choose(abs(a.rounded()) < 0.5, _inverse(a * a), _NO_VALUE)  # the other infinities are poles


def _logarithm(base: float) -> Rule:
    return lambda a: wd.log(a) / wide(math.log(base))


def _hypot(a: Wide, b: Wide) -> Wide:
    first, second, exponent, excess = aligned(a, b)
    return wide(np.hypot(first, second), exponent, excess)


def _atan2(rise: Wide, run: Wide) -> Wide:
    ratio = rise / run
    first, second, _, _ = aligned(rise, run)
    # A rise that vanishes beside the run must still tell the two sides of the cut apart.
    angle = np.arctan2(np.copysign(first, rise.mantissa + 0.0), second + 0.0)
    return choose(ratio.is_small() & (run.mantissa > 0), ratio, wide(angle))


def _remainder(a: Wide, b: Wide) -> Wide:
    first, second, exponent, excess = aligned(a, b)
    divisor = pick(abs(second) < SMALLEST_NORMAL, math.nan, second)
    undivided = choose(a.mantissa * b.mantissa < 0, a + b, a)
    return choose(abs(first) < abs(second), undivided, wide(np.remainder(first, divisor), exponent, excess))


def _extreme(first_wins: Callable[[Floats, Floats], Any]) -> Rule:
    def rule(a: Wide, b: Wide) -> Wide:
        first, second, _, _ = aligned(a, b)
        return choose(np.isnan(first), _NO_VALUE, choose(first_wins(first, second), a, b))

    return rule


def _comparison(op: str) -> Rule:
    def rule(a: Wide, b: Wide) -> Wide:
        first, second, _, _ = aligned(a, b)
        return choose(np.isnan(first), _NO_VALUE, wide(FUNCTIONS[op].array(first, second)))

    return rule


def _where(condition: Wide, a: Wide, b: Wide) -> Wide:
    truth = condition.rounded()
    return choose(truth == 1, a, choose(truth == 0, b, _NO_VALUE))


# A function's form for an operand below the range. Without one, it is as it is at the least double of that sign.
_NEAR_ZERO: dict[str, Rule] = {
    **dict.fromkeys(("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh", "expm1", "log1p"), _same),
    **dict.fromkeys(("csc", "cot", "gamma"), _inverse),
    "erf": lambda a: a * wide(2 / math.sqrt(math.pi)),
    "lgamma": lambda a: -wd.log(abs(a)),
    "digamma": lambda a: -_inverse(a),
    "trigamma": _trigamma_near_zero,
}
_LEVEL_NEAR_ZERO = ("cos", "sec", "acos", "acosh", "cosh", "sech", "erfc", "floor", "ceil", "sign", "kink_slope")
_LEVEL_FAR_OUT = ("atan", "tanh", "erf", "sign", "kink_slope")

# Its form where the operand is above the range, or the result outside it. Without one it has no value, as for sin.
_FAR_OUT: dict[str, Rule] = {
    "exp": wd.exp,
    "expm1": lambda a: wd.exp(a) - _ONE,
    "sinh": lambda a: _signed(a, _half_exp(a)),
    "cosh": _half_exp,
    "sech": lambda a: _inverse(_half_exp(a)),
    "asinh": lambda a: _signed(a, wd.log(_TWO * abs(a))),
    "acosh": lambda a: wd.log(_TWO * a),
    "log": wd.log,
    "log2": _logarithm(2),
    "log10": _logarithm(10),
    "log1p": wd.log,
    "log_base": lambda a, b: wd.log(a) / wd.log(b),
    "sqrt": lambda a: wd.root(a, 2, np.sqrt),
    "cbrt": lambda a: wd.root(a, 3, np.cbrt),
    "pow": wd.power,
    "hypot": _hypot,
    "atan2": _atan2,
    "mod": _remainder,
    "erfc": _erfc,
    "gamma": _gamma,
    "lgamma": lambda a: a * (wd.log(a) - _ONE),
    "digamma": wd.log,
    "trigamma": lambda a: choose(a.is_large() & (a.mantissa > 0), _inverse(a), _trigamma_near_zero(a)),
    "floor": _same,
    "ceil": _same,
    "min": _extreme(operator.le),
    "max": _extreme(operator.ge),
    **{op: _comparison(op) for op in ("lt", "le", "gt", "ge", "eq", "ne", "wins")},
}


def _extended(op: str) -> Rule:
    row, far_out = FUNCTIONS[op], _FAR_OUT.get(op, _no_value)

    def rule(*operands: Wide) -> Wide:
        doubles = [each.clamped() for each in operands]
        plain = row.array(*doubles)
        result, outside = wide(plain), leaves_range(row, doubles, plain)
        for each in operands:
            if op not in _LEVEL_FAR_OUT:
                outside = outside | each.is_large()
            if op not in _LEVEL_NEAR_ZERO:
                outside = outside | each.is_small()
        if anywhere(outside):
            result = choose(outside, far_out(*operands), result)
            if op in _NEAR_ZERO and anywhere(small := operands[0].is_small()):
                result = choose(small, _NEAR_ZERO[op](operands[0]), result)
        for double in () if row.lazy else doubles:
            if anywhere(missing := double != double):
                result = choose(missing, _NO_VALUE, result)
        return result

    return rule


WIDE: dict[str, Rule] = {op: _extended(op) for op in FUNCTIONS} | {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "abs": operator.abs,
    "where": _where,
}

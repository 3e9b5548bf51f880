"""Random formulas as text, each with an mpmath function built beside it, so that it shares no code with Lowpoint."""

import operator
import os
import random

import mpmath as mp

mp.mp.dps = 60
SCALE = int(os.environ.get("PROPERTY_SCALE", "1"))  # multiplies the size of every property test


class NoValueError(Exception):
    pass


class TooLargeError(NoValueError):
    """The mathematics has a value, but doubles do not."""


def _tame(function, limit):
    def guarded(x):
        if abs(x) > limit:
            raise TooLargeError
        return function(x)

    return guarded


def _power(a, b):
    if a != 0 and abs(b * mp.log(abs(a))) > 1e5:
        raise TooLargeError
    return mp.power(a, b)


def _remainder(a, b):
    if b == 0:  # mpmath does not always object
        raise NoValueError
    return a % b


def _log_base(a, b):
    if a <= 0 or b <= 0:
        raise NoValueError
    return mp.log(a) / mp.log(b)


_PLAIN = [
    "sin",
    "cos",
    "tan",
    "sec",
    "csc",
    "cot",
    "asin",
    "acos",
    "atan",
    "asinh",
    "acosh",
    "atanh",
    "log",
    "log10",
    "log1p",
    "sqrt",
]
SMOOTH = {name: getattr(mp, name) for name in _PLAIN} | {
    **{
        name: _tame(getattr(mp, name), 1e5) for name in ("sinh", "cosh", "tanh", "exp", "expm1", "erf", "erfc", "gamma")
    },
    "log2": lambda x: mp.log(x, 2),
    "cbrt": lambda x: mp.sign(x) * mp.cbrt(abs(x)),
    "lgamma": _tame(lambda x: mp.log(abs(mp.gamma(x))), 1e5),
}
ROUGH = {"abs": abs, "sign": mp.sign, "floor": mp.floor, "ceil": mp.ceil}
BINARY = {"atan2": mp.atan2, "hypot": mp.hypot, "pow": _power, "min": min, "max": max, "log": _log_base}
INFIX = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def _applied(function, *parts, largest=1.7e308):
    def value(point):
        try:
            result = mp.mpmathify(function(*(part(point) for part in parts)))
        except (ZeroDivisionError, ValueError):
            raise NoValueError from None
        if not isinstance(result, mp.mpf) or not mp.isfinite(result):
            raise NoValueError
        if abs(result) > largest:
            raise TooLargeError
        return result

    return value


def _condition(rng, names, depth):
    (left, a), (right, b) = formula(rng, names, depth), formula(rng, names, 0)
    relation = rng.choice(list(RELATIONS))
    text, holds = f"{left} {relation} {right}", lambda point: RELATIONS[relation](a(point), b(point))
    if rng.random() < 0.7:
        return text, holds
    other_text, other = _condition(rng, names, 0)
    if rng.random() < 0.5:
        return f"{text} and not ({other_text})", lambda point: _either(False, holds, lambda p: not other(p), point)
    return f"{text} or ({other_text})", lambda point: _either(True, holds, other, point)


def _either(decisive, first, second, point):
    try:
        return decisive if first(point) == decisive else second(point)
    except TooLargeError:
        raise
    except NoValueError:
        if second(point) != decisive:
            raise
        return decisive


def formula(rng, names, depth):
    """Text, and a function from a dict of mpf to an mpf that raises NoValueError outside its domain."""
    roll = rng.random()
    if depth == 0 or roll < 0.08:
        if rng.random() < 0.65:
            name = rng.choice(names)
            return name, lambda point: point[name]
        text = rng.choice(["0", "1", "2", "3", "0.5", "0.1", "7.25", "1e-3", "pi", "e"])
        return text, lambda _: +getattr(mp, text) if text in ("pi", "e") else mp.mpf(float(text))
    (left, a), (right, b) = formula(rng, names, depth - 1), formula(rng, names, depth - 1)
    if roll < 0.42:
        sign = rng.choice("++--**/")
        return f"({left} {sign} {right})", _applied(INFIX[sign], a, b)
    if roll < 0.54:
        exponent = rng.choice([2, 2, 3, 4, -1, -2, 0.5, 1.5, 0])
        return f"(-{left}^{exponent})" if roll < 0.45 and left[0] != "-" else f"({left}^{exponent})", _applied(
            lambda x: (-1 if roll < 0.45 else 1) * _power(x, exponent), a
        )
    if roll < 0.84:
        name, function = rng.choice(list((SMOOTH if roll < 0.77 else ROUGH).items()))
        return f"{name}({left})", _applied(function, a)
    if roll < 0.91:
        name = rng.choice(list(BINARY))
        return f"{name}({left}, {right})", _applied(BINARY[name], a, b)
    if roll < 0.92:
        return f"({left} % {right})", _applied(_remainder, a, b)
    if roll < 0.95:  # the forms that enclosures rewrite
        return rng.choice(
            [
                (f"({left}*log({left}*{right}))", _applied(lambda x, y: x * mp.log(x * y), a, b)),
                (f"({right}*{left}^2*log2({left}))", _applied(lambda x, y: y * x**2 * mp.log(x, 2), a, b)),
                (f"(sin({right}*{left})/{left})", _applied(lambda x, y: mp.sin(x * y) / x, a, b)),
                (f"({left}^{left})", _applied(_power, a, a)),
            ]
        )
    text, holds = _condition(rng, names, depth - 1)
    return f"where({text}, {left}, {right})", lambda point: a(point) if holds(point) else b(point)


def formulas(seed, count, names=("x", "y"), depth=3):
    rng = random.Random(seed)
    for _ in range(count * SCALE):
        yield rng, *formula(rng, list(names), rng.randint(1, depth))


def _within_reach(function, largest):
    """For operands on which mpmath is quick, and on which 60 digits say something of the result."""

    def guarded(x):
        if abs(x) > largest:
            raise TooLargeError
        return function(x)

    return guarded


def _vast_power(a, b):
    if abs(b) > 1e12:
        raise TooLargeError
    return mp.power(a, b)


def _vast_difference(a, b):
    if a == b and abs(a) > mp.mpf(10) ** 1000:  # a term of ordinary size may have been lost at any usable precision
        raise TooLargeError
    return a - b


def _vast(function, *parts):
    return _applied(function, *parts, largest=mp.inf)


_GROWING = {name: _within_reach(getattr(mp, name), 1e12) for name in ("exp", "expm1", "sinh", "cosh", "erfc", "gamma")}
_ANY_SIZE = {
    **{name: getattr(mp, name) for name in ("log", "log10", "log1p", "sqrt", "atan", "asinh", "acosh")},
    **{name: SMOOTH[name] for name in ("log2", "cbrt")},
    **{name: _within_reach(SMOOTH[name], 1e6) for name in ("sin", "cos", "tan", "cot", "csc", "asin", "atanh")},
    "tanh": lambda x: mp.sign(x) if abs(x) > 1000 else mp.tanh(x),  # the same to 60 digits
    "erf": lambda x: mp.sign(x) if abs(x) > 1000 else mp.erf(x),
    "lgamma": _within_reach(lambda x: mp.re(mp.loggamma(x)), 1e12),
    "abs": abs,
}


def _steep(rng, names):
    """A part that is far out of range at most points of ordinary size."""
    name, rate = rng.choice(names), rng.choice([1, -1, 300, -300, 745, 1e6])
    roll = rng.random()
    if roll < 0.55:
        function = rng.choice(["exp"] * 5 + list(_GROWING))
        return f"{function}({rate}*{name})", _vast(_GROWING[function], lambda point: rate * point[name])
    if roll < 0.65:
        return f"(10^({rate}*{name}))", _vast(_vast_power, lambda _: mp.mpf(10), lambda point: rate * point[name])
    if roll < 0.85:
        exponent = rng.choice([900, 601, -700, 450.5, 2500])
        return f"({name}^{exponent})", _vast(_vast_power, lambda point: point[name], lambda _: exponent)
    factor = rng.choice([1e200, 1e-200, 1e300, 1e-300])
    return f"({factor}*{name})", lambda point: factor * point[name]


def extreme_formula(rng, names, depth):
    """As `formula`, with steps that leave the range of doubles. Its function has values of any size."""
    if depth == 0:
        return _steep(rng, names) if rng.random() < 0.7 else formula(rng, names, 0)
    (left, a), (right, b) = extreme_formula(rng, names, depth - 1), extreme_formula(rng, names, rng.randrange(depth))
    roll = rng.random()
    if roll < 0.4:
        sign = rng.choice("+-**//")
        return f"({left} {sign} {right})", _vast(_vast_difference if sign == "-" else INFIX[sign], a, b)
    if roll < 0.6:
        name, function = rng.choice(list((_ANY_SIZE | _GROWING).items()))
        return f"{name}({left})", _vast(function, a)
    if roll < 0.67:
        exponent = rng.choice([2, 3, -1, -2, 0.5, 1 / 1024])
        return f"({left}^{exponent})", _vast(_vast_power, a, lambda _: exponent)
    if roll < 0.74:
        name = rng.choice(["atan2", "hypot", "min", "max", "log"])
        return f"{name}({left}, {right})", _vast(BINARY[name], a, b)
    text, function, *parts = rng.choice(  # the forms that enclosures rewrite
        [
            (f"({left}/({right} + {left}))", lambda x, y: x / (y + x), a, b),
            (f"({right}/(2 + {left}))", lambda x, y: y / (2 + x), a, b),
            (f"(({left} - {right})/({left} + {right}))", lambda x, y: (x - y) / (x + y), a, b),
            (f"({left}*(1 + {left})^-2)", lambda x: x / (1 + x) ** 2, a),
            (f"log({left} + {right})", lambda x, y: mp.log(x + y), a, b),
            (f"log({left}*{right})", lambda x, y: mp.log(x * y), a, b),
            (f"log10({left}/{right})", lambda x, y: mp.log10(x / y), a, b),
            (f"log1p({left})", mp.log1p, a),
        ]
    )
    return text, _vast(function, *parts)


def extreme_formulas(seed, count, names=("x", "y"), depth=3):
    rng = random.Random(seed)
    for _ in range(count * SCALE):
        yield rng, *extreme_formula(rng, list(names), rng.randint(1, depth))


def value_at(function, names, point):
    """The true value, or None where there is none."""
    try:
        return function({name: mp.mpf(x) for name, x in zip(names, point, strict=True)})
    except NoValueError:
        return None

"""Piecewise problems built in exact fractions, so that every optimum is known before Lowpoint is asked."""

import math
import random
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

import pytest

from tests.support.calls import call
from tests.support.oracle import RELATIONS, SCALE

HAIR = Fraction(1, 10**60)  # far less than the distance between any two breakpoints made of doubles
ROUTES = {"minima": 1, "maxima": -1}


class Argument(NamedTuple):
    text: str
    scale: Fraction
    shift: Fraction

    def at(self, x):
        return self.scale * x + self.shift

    def reaches(self, level):
        return (level - self.shift) / self.scale


class Piecewise(NamedTuple):
    text: str
    value: Callable[[Fraction], Fraction]
    breaks: list[Fraction]


def weight(rng):
    return rng.choice((-1, 1)) * rng.uniform(0.3, 3)


def argument(rng, name, low, high, is_round):
    """Round numbers make jumps meet each other and the bounds, exactly or all but."""
    if is_round:
        scale, shift = rng.choice((1, 1, -1, 2, 3, 0.1, 0.7, -2.5)), rng.choice((0, 0, 1, -0.3, 0.5, 0.9))
    else:
        scale = weight(rng) / (high - low)
        shift = -scale * rng.uniform(low, high)
    if rng.random() < 0.3:
        divisor = 1 / scale
        return Argument(f"({name}/({divisor!r}) + {shift!r})", 1 / Fraction(divisor), Fraction(shift))
    return Argument(f"({scale!r}*{name} + {shift!r})", Fraction(scale), Fraction(shift))


def term(rng, u, low, high, is_round):
    kind = rng.choice(("where", "where", "mod", "floor", "ceil", "sign", *(() if is_round else ("abs",))))
    if kind == "where":
        relation, (a, b, c) = rng.choice(list(RELATIONS)), (weight(rng) for _ in range(3))
        if relation in ("==", "!=") and rng.random() < 0.8:  # few scaled arguments are ever equal in doubles
            relation = "<="
        level = rng.choice((0, 0.3, 1)) if is_round else rng.uniform(-0.1, 0.1)

        def branch(x):
            holds = RELATIONS[relation](u.at(x), Fraction(level))
            return Fraction(a) * u.at(x) + Fraction(b) if holds else Fraction(c) * u.at(x)

        text = f"where({u.text} {relation} {level!r}, {a!r}*{u.text} + {b!r}, {c!r}*{u.text})"
        return Piecewise(text, branch, [u.reaches(Fraction(level))])
    if kind in ("sign", "abs"):
        function = abs if kind == "abs" else lambda v: (v > 0) - (v < 0)
        return Piecewise(f"{kind}({u.text})", lambda x: function(u.at(x)), [u.reaches(0)])
    period = Fraction((rng.choice((1, 0.3, -0.5)) if is_round else weight(rng)) if kind == "mod" else 1)
    first, last = sorted(u.at(Fraction(end)) / period for end in (low, high))
    breaks = [u.reaches(count * period) for count in range(math.floor(first), math.ceil(last) + 1)]
    if kind == "mod":
        return Piecewise(f"mod({u.text}, {float(period)!r})", lambda x: u.at(x) % period, breaks)
    return Piecewise(f"{kind}({u.text})", lambda x: getattr(math, kind)(u.at(x)), breaks)


def problem(rng, name, is_round):
    """A line or a parabola plus a few jumps and kinks, and its bounds."""
    if is_round:
        low = rng.choice((-1, 0, 0, 0.3, 0.05))
        high = rng.choice((1, 2, 1.5, 0.9, 2.35))
    else:
        unit = 10 ** rng.choice((0, 0, 0, -5, 3, 7))
        low = unit * rng.uniform(-3, 3) * rng.choice((1, 1, 100))
        high = low + unit * rng.uniform(0.5, 4)
    u, terms = argument(rng, name, low, high, is_round), []
    for _ in range(rng.randint(1, 3)):
        terms.append((weight(rng), term(rng, u, low, high, is_round)))
        if rng.random() < 0.7:
            u = argument(rng, name, low, high, is_round)
    v, power = argument(rng, name, low, high, False), rng.choice((1, 2))
    terms.append((weight(rng), Piecewise(f"{v.text}^{power}", lambda x: v.at(x) ** power, [])))
    whole = Piecewise(
        " + ".join(f"{factor!r}*{each.text}" for factor, each in terms),
        lambda x: sum(Fraction(factor) * each.value(x) for factor, each in terms),
        [place for _, each in terms for place in each.breaks],
    )
    return whole, [low, high]


def true_optima(function, bounds, sign):
    """Between breaks the function is a parabola at most, so only breaks, bounds and vertices can be optima."""
    low, high = map(Fraction, bounds)
    places = sorted({low, high, *(x for x in function.breaks if low < x < high)})
    for left, right in list(pairwise(places)):
        middle, step = (left + right) / 2, (right - left) / 4
        a, b, c = (function.value(middle + side * step) for side in (-1, 0, 1))
        if a + c != 2 * b and left < (vertex := middle + step * (a - c) / (2 * (a + c - 2 * b))) < right:
            places.append(vertex)

    def is_optimum(x):
        beside = [each for each in (x - HAIR, x + HAIR) if low <= each <= high]
        return all(sign * function.value(each) > sign * function.value(x) for each in beside)

    return [(float(x), float(function.value(x))) for x in places if is_optimum(x)]


def assert_honest(route, text, bounds, truth, accuracy=1e-9, **fields):
    """`truth` holds each optimum's coordinates and then its value. Returns whether the list is complete."""
    answer, left = call(route, text, bounds=bounds, **fields), list(truth)
    slack = [accuracy * (high - low) for low, high in bounds.values()]
    for optimum in answer["optima"]:
        found = [*(optimum["x"][name] for name in bounds), optimum["value"]]
        allowed = [*slack, 10 * accuracy * (1 + abs(optimum["value"]))]
        matches = [each for each in left if all(abs(a - b) <= d for a, b, d in zip(each, found, allowed, strict=True))]
        assert matches, ("invented", route, text, bounds, found)
        left.remove(matches[0])
    assert not (answer["complete"] and left), ("missed", route, text, bounds, left)
    return answer["complete"]


def assert_share(complete, least):
    print(f"{sum(complete)} of {len(complete)} complete")
    assert sum(complete) >= least * len(complete)


@pytest.mark.parametrize(("is_round", "least"), [(False, 0.9), (True, 0.7)])
def test_one_variable(is_round, least):
    rng, complete = random.Random(1), []
    for _ in range(40 * SCALE):
        (function, bounds), route = problem(rng, "x", is_round), rng.choice(list(ROUTES))
        truth = true_optima(function, bounds, ROUTES[route])
        complete.append(assert_honest(route, function.text, {"x": bounds}, truth))
    assert_share(complete, least)


def test_two_variables_added():
    rng, complete = random.Random(2), []
    for _ in range(10 * SCALE):
        (f, xs), (g, ys), route = problem(rng, "x", False), problem(rng, "y", False), rng.choice(list(ROUTES))
        pairs = product(true_optima(f, xs, ROUTES[route]), true_optima(g, ys, ROUTES[route]))
        truth = [(x, y, first + second) for (x, first), (y, second) in pairs]
        complete.append(assert_honest(route, f"{f.text} + {g.text}", {"x": xs, "y": ys}, truth))
    assert_share(complete, 0.8)


def test_two_variables_tied_by_a_valley():
    """The jumps run along lines, and the optima lie where the valley's floor meets them."""
    rng, complete = random.Random(3), []
    for _ in range(2 * SCALE):
        (f, xs), route = problem(rng, "x", rng.random() < 0.5), rng.choice(list(ROUTES))
        floor = argument(rng, "x", *xs, False)
        truth = [(x, float(floor.at(Fraction(x))), value) for x, value in true_optima(f, xs, ROUTES[route])]
        text, bounds = f"{f.text} + {ROUTES[route]}*(y - {floor.text})^2", {"x": xs, "y": [-4, 4]}
        # What an incomplete list has from local solves is only as accurate as they are.
        complete.append(assert_honest(route, text, bounds, truth, 1e-6, limits={"iterations": 12}))
    assert_share(complete, 0)

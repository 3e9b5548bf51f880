"""Formulas in which a step on the way leaves the range of doubles."""

import math
import random
import sys

import mpmath as mp
import numpy as np
import pytest

from lowpoint.expression import array, derivatives, scalar
from lowpoint.expression.array import ArrayProgram
from lowpoint.expression.enclosure import IntervalProgram
from lowpoint.expression.interval import SMOOTH
from lowpoint.expression.scalar import ScalarProgram
from tests.expression.test_evaluators import compiled
from tests.support.calls import call
from tests.support.oracle import SCALE

exp, log = mp.exp, mp.log
BOTH_WAYS = [(700, 760), (-760, -700), (760, 5000), (-5000, -760), (1e5, 1e6), (-1e6, -1e5)]
UPWARD = BOTH_WAYS[::2]
EVERYDAY = [
    ("1/(1+exp(x-100))", lambda x: 1 / (1 + exp(x - 100)), BOTH_WAYS),
    ("exp(x)/(1+exp(x))", lambda x: exp(x) / (1 + exp(x)), BOTH_WAYS),
    ("3*exp(x)*(1+exp(x))^-1", lambda x: 3 * exp(x) / (1 + exp(x)), BOTH_WAYS),
    ("1/(1+10^x)", lambda x: 1 / (1 + 10**x), BOTH_WAYS),
    ("7/(2+3*exp(-4x))", lambda x: 7 / (2 + 3 * exp(-4 * x)), BOTH_WAYS),
    ("(exp(x)-exp(-x))/(exp(x)+exp(-x))", mp.tanh, BOTH_WAYS),
    ("x^400/(50^400+x^400)", lambda x: x**400 / (50**400 + x**400), [(45, 55), (6, 45), (55, 1e4)]),
    ("exp(x)/(exp(x)+exp(x+1)+exp(-x))", lambda x: 1 / (1 + mp.e + exp(-2 * x)), BOTH_WAYS),
    ("log(1+exp(x))", lambda x: mp.log1p(exp(x)), BOTH_WAYS),
    ("log1p(exp(x))", lambda x: mp.log1p(exp(x)), BOTH_WAYS),
    ("log(exp(x)+exp(2x)+exp(x/2))", lambda x: log(exp(x) + exp(2 * x) + exp(x / 2)), BOTH_WAYS),
    ("log(1/(1+exp(-x)))", lambda x: -mp.log1p(exp(-x)), BOTH_WAYS),
    ("log(cosh(x))", lambda x: log(mp.cosh(x)), BOTH_WAYS),
    ("sinh(x)/cosh(x)", mp.tanh, BOTH_WAYS),
    ("sinh(x+1)/cosh(x)", lambda x: mp.sinh(x + 1) / mp.cosh(x), BOTH_WAYS),
    ("1/cosh(x)^2", lambda x: mp.sech(x) ** 2, BOTH_WAYS),
    ("x^3/(exp(x)-1)", lambda x: x**3 / mp.expm1(x), UPWARD),
    ("exp(x)*exp(2-x)", lambda x: exp(2), BOTH_WAYS),
    ("exp(-exp(x))", lambda x: mp.mpf(0), UPWARD),  # to any number of digits that could be stored
    ("gamma(x+2.5)/gamma(x)", lambda x: mp.rf(x, 2.5), [(165, 180), (180, 5000)]),
    ("gamma(x+1)/(gamma(4)*gamma(x-2))", lambda x: x * (x - 1) * (x - 2) / 6, [(165, 5000)]),
    ("log(gamma(x))", mp.loggamma, [(165, 180), (180, 1e6)]),
    ("log(erfc(x))", lambda x: log(mp.erfc(x)), [(26, 28), (28, 100)]),
    ("sqrt((3e200*x)^2+(4e200)^2)/1e200", lambda x: mp.hypot(3 * x, 4), [(0.1, 10)]),
    ("sqrt((3e-200*x)^2+(4e-200)^2)*1e200", lambda x: mp.hypot(3 * x, 4), [(0.1, 10)]),
    ("log(x^900*(1-x)^600)", lambda x: 900 * log(x) + 600 * log(1 - x), [(0.001, 0.999)]),
    ("x^900*(1-x)^600*1e300", lambda x: x**900 * (1 - x) ** 600 * 1e300, [(0.4, 0.8)]),
    ("log(" + "*".join(f"(x+{k})" for k in range(200)) + ")", lambda x: log(mp.rf(x, 200)), [(1, 1000)]),
]
everyday = pytest.mark.parametrize(("text", "function", "spans"), EVERYDAY, ids=[each[0][:40] for each in EVERYDAY])


def samples(spans, count=2):
    rng = random.Random(7)
    return [rng.uniform(*span) for span in spans for _ in range(count * SCALE)]


def with_derivatives(formula, root):
    slopes = derivatives.gradient(formula.graph, root, formula.inputs)
    return formula.graph, formula.inputs, [root, *slopes, *derivatives.hessian(formula.graph, slopes, formula.inputs)]


def truths(function, x):
    """The value and two derivatives, and how far the differences that gave them may be out."""
    step = mp.mpf(10) ** -15
    left, middle, right = (function(mp.mpf(x) + shift) for shift in (-step, 0, step))
    true = [middle, (right - left) / (2 * step), (right - 2 * middle + left) / step**2]
    return true, [abs(middle) * 1e-20 + mp.mpf(10) ** -400] * 3


@everyday
def test_values_and_derivatives_are_right_to_within_their_noise(text, function, spans, monkeypatch):
    monkeypatch.setattr(scalar, "CALLS_BEFORE_COMPILING", 2)
    formula, points = compiled(text, ["x"]), samples(spans)
    program = ScalarProgram(*with_derivatives(formula, formula.root))
    in_bulk = ArrayProgram(*with_derivatives(formula, formula.root))([np.array(points)], len(points)).T
    for x, row in zip(points, in_bulk, strict=True):
        true, slack = truths(function, x)
        scale = max(1, *map(abs, true))
        for ours, other, noise, theirs, allowed in zip(program([x]), row, program.noise([x]), true, slack, strict=True):
            assert abs(ours - theirs) <= noise + allowed, x
            assert max(abs(ours - theirs), abs(other - theirs)) <= 1e-10 * scale, x
            assert noise <= 1e-7 * scale, x
        # The logarithm of a number near 1 is right only absolutely, in range or not.
        floor = 1e-300 if text.startswith("log") else 2e-323
        assert [program([x])[0], row[0]] == pytest.approx([float(true[0])] * 2, rel=1e-10, abs=floor), x


@everyday
def test_enclosures_at_a_point_are_tight(text, function, spans):
    formula, points = compiled(text, ["x"]), np.array([samples(spans)])
    enclosure = IntervalProgram(*with_derivatives(formula, formula.enclosed_root))(points, points)
    assert (enclosure.grade == SMOOTH).all()
    for x, lows, highs in zip(points[0], enclosure.lo.T, enclosure.hi.T, strict=True):
        true, slack = truths(function, x)
        for lo, hi, theirs, allowed in zip(lows, highs, true, slack, strict=True):
            assert lo - allowed <= theirs <= hi + allowed, x
            assert hi - lo <= 1e-5 * max(1, *map(abs, true)), x
        assert highs[0] - lows[0] <= 1e-6 * abs(true[0]) + 1e-290 + 1e-14 * text.startswith("log"), x


@pytest.mark.parametrize(
    ("text", "x", "true"),
    [
        ("1/(1e200*x*1e200)", 1, 0),
        ("x*1e-200*1e-200*1e300", 1, 1e-100),
        ("x*1e-160*1e-160*1e300", 1, 1e-20),  # by way of a subnormal number
        ("3*exp(x)/(1+exp(x))", 1e20, 3),
        ("1e300*exp(x)/exp(x)", 1e300, 1e300),
        ("log(1+exp(x))", 1e300, 1e300),
        ("exp(-x)*1e50*1e50*1e50", 1000, float(exp(-1000) * 1e150)),
        ("(exp(-x) - 0)/1e-200", 1000, float(exp(-1000) * 1e200)),
        ("log(2*exp(-x) + exp(-2x))", 1000, math.log(2) - 1000),
        ("exp(-x)^2*1e300*1e300*1e300", 1000, float(exp(-2000) * mp.mpf(1e300) ** 3)),
        ("exp(x)/2", 710, float(exp(710) / 2)),
        ("exp(1000)*x/exp(999)", 1, math.e),
        ("(-x)^901/x^900", 10, -10),
        ("1/(1+exp(exp(x)))", 1000, 0),
        ("where(exp(-x) > 0, 1, 2) + sign(-exp(-x)) + ceil(exp(-x))", 1000, 1),
        ("where(exp(x) < exp(x+1), 1, 2)", 1000, 1),
        ("max(exp(x), exp(x+1))/min(exp(x), exp(x-1))", 1000, math.e**2),
        ("(exp(-x) % 3)*exp(x) + -exp(-x) % 3", 1000, 4),
        ("atan2(-exp(-x), -1)", 1000, -math.pi),
        ("x^2500*(1/x)^2499", 0.7, 0.7),
        ("lgamma(exp(x))/exp(x)", 1000, 999),
        ("gamma(x)/gamma(x-1)", -200.5, -201.5),
    ],
)
def test_single_values(text, x, true):
    formula, size = compiled(text, ["x"]), array.NUMEXPR_FROM
    in_bulk = ArrayProgram(formula.graph, formula.inputs, [formula.root])([np.full(size, float(x))], size)
    assert [formula.value([float(x)]), in_bulk[0, -1]] == pytest.approx([true] * 2, rel=1e-12, abs=0)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_numexpr_hands_on_the_entries_that_leave_the_range(size):
    formula, x = compiled("sqrt(x^2 + y^2)"), np.resize([3.0, 3 * size, 0.0], array.NUMEXPR_FROM)
    program = ArrayProgram(formula.graph, formula.inputs, [formula.root])
    assert program._fused is not None
    np.testing.assert_allclose(program([x, x / 3 * 4], len(x))[0], x / 3 * 5, 1e-15)


@pytest.mark.parametrize(
    ("text", "x", "overflows", "underflows"),
    [
        ("exp(x)", 1000, True, False),
        ("-exp(exp(x))", 1000, True, False),
        ("log(1+exp(x))", 1000, False, False),
        ("log(-exp(x))", 1000, False, False),
        ("exp(x) + log(-x)", 1000, False, False),
        ("1/x", 0, False, False),
        ("1/(1+exp(x))", 1000, False, True),
        ("exp(-x)", 720, False, True),
        ("x^900*(1-x)^600", 0.6, False, True),
        ("x^900*(1-x)^600*1e300", 0.6, False, False),
        ("x^900*(1-x)^600", 1, False, False),
        ("1 + exp(-x)", 1000, False, False),
        ("exp(x)/(1+exp(x)) - 1", 1000, False, True),
        ("x^2", 0, False, False),
        ("x^2", 1e-200, False, True),
        ("0*exp(-x)", 1000, False, False),
        ("(x-1000)*(1+exp(-x))", 1000, False, False),
        ("where(x > 0, 0, 1+exp(-x))", 1000, False, False),
    ],
)
def test_what_counts_as_an_overflow_or_an_underflow(text, x, overflows, underflows):
    formula = compiled(text, ["x"])
    program = ScalarProgram(formula.graph, formula.inputs, [formula.root])
    assert (program.overflows([float(x)]), program.underflows([float(x)])) == (overflows, underflows)
    if underflows:
        assert abs(program([float(x)])[0]) < sys.float_info.min


OPTIMA = [
    ("-(x*(60-x/100)-300/(1+exp(x-100)))", [0, 6000], 3000),
    ("x^2-3000x+log(1+exp(x))", [-1e6, 1e6], 1499.5),
    ("x^2-3000x+log1p(exp(x))", [-1e9, 1e9], 1499.5),
    ("(x-2000)^2/1e6+5*exp(x)/(1+exp(x))", [100, 1e9], 2000),
    ("(x-2000)^2+1/(1+10^(x-7))", [-1e9, 1e9], 2000),
    ("(x-2000)^2+7/(2+3*exp(-4x))", [-1e9, 1e9], 2000),
    ("(x-2000)^2+(exp(2x)-1)/(exp(2x)+1)", [-1e9, 1e9], 2000),
    ("(x-2000)^2+sinh(x)/cosh(x)+1/cosh(x)^2", [-1e9, 1e9], 2000),
    ("(x-2000)^2+x^400/(50^400+x^400)", [0, 1e9], 2000),
    ("(x-2000)^2+x^3/(exp(x)-1)", [1, 1e5], 2000),
    ("log(cosh(x-1234))", [-1e9, 1e9], 1234),
    ("log(exp(x-3000)+exp(5000-x)+exp(7))", [-1e9, 1e9], 4000),
    ("x^2/2000-2x-log(1/(1+exp(x)))", [-1e9, 1e9], 1000),
    ("-log(x^900*(1-x)^600)", [0, 1], 0.6),
    ("-log(x^901*(1-x)^(1500-901))", [-1, 2], 901 / 1500),
    ("-x^900*(1-x)^600*1e300", [0.3, 0.85], 0.6),
    ("log(gamma(x))-7x", [1, 1e6], float(mp.findroot(lambda x: mp.digamma(x) - 7, 1000))),
]


@pytest.mark.parametrize(("text", "bounds", "x"), OPTIMA)
def test_the_global_search_closes(text, bounds, x):
    answer = call("minimize", text, bounds=bounds, method="global", trace=False)
    assert answer["success"] and answer["certificate"]["proven"], answer["message"]
    assert answer["x"]["x"] == pytest.approx(x, rel=1e-7)


@pytest.mark.parametrize(("text", "bounds", "x"), OPTIMA)
def test_the_list_of_minima_is_complete(text, bounds, x):
    answer = call("minima", text, bounds=bounds)
    assert answer["complete"], answer["message"]
    assert [each["x"]["x"] for each in answer["optima"]] == pytest.approx([x], rel=1e-7)


def test_a_minimum_in_a_box_that_narrows_slowly():
    answer = call("minima", "x^2/2000-2x+log(1+exp(x))", bounds=[-1e9, 1e9])
    assert [each["x"]["x"] for each in answer["optima"]] == pytest.approx([1000], rel=1e-7)


def test_a_steep_logistic_curve_has_values_and_slopes_on_every_row():
    formula, x = compiled("a/(1+exp(-k*(x-m)))", ["a", "k", "m", "x"]), np.linspace(0, 1000, 40_001)
    program = ArrayProgram(formula.graph, formula.inputs, [formula.root, *formula.slopes[:3]])
    ours = program([5.0, 20.0, 400.0, x], len(x))
    assert np.isfinite(ours).all()
    for row in [*range(0, len(x), 400), *range(14_400, 14_700), *range(15_900, 16_100)]:
        offset = mp.mpf(x[row]) - 400
        rising, falling = 1 / (1 + exp(-20 * offset)), 1 / (1 + exp(20 * offset))
        true = [5 * rising, rising, 5 * rising * falling * offset, -100 * rising * falling]
        assert ours[:, row] == pytest.approx([float(each) for each in true], rel=1e-12, abs=2e-323)

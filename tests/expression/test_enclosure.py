import mpmath as mp
import numpy as np
import pytest

from lowpoint.expression import derivatives
from lowpoint.expression.enclosure import IntervalProgram
from lowpoint.expression.interval import EDGE, EMPTY, ROUGH
from tests.expression.test_evaluators import NAMES, compiled
from tests.support import oracle
from tests.support.oracle import NoValueError, TooLargeError, formulas, value_at

ANCHORS = [0.0, 1.0, -1.0, 2.0, -3.0, 0.5, np.pi / 2, np.pi, 1e-200, 1e-310, 710.0, -1e8]


def random_side(rng):
    anchor = rng.choice(ANCHORS) if rng.random() < 0.5 else rng.uniform(-4, 4)
    below, above = (rng.choice([0, 0, 1e-12, 1e-3, 0.3, 2, 40]) * rng.random() for _ in range(2))
    return anchor - below, anchor + above


def points_in(rng, box, count=4):
    def inside(low, high):
        return rng.choice([low, high, min(max(rng.uniform(low, high), low), high), min(max(0.0, low), high)])

    return [[inside(*side) for side in box] for _ in range(count)]


def enclose(program, boxes):
    sides = np.array(boxes, float)
    return program(sides[:, :, 0].T, sides[:, :, 1].T)


def assert_contains(text, function, rng):
    boxes = [[random_side(rng) for _ in NAMES] for _ in range(6)]
    enclosure, checked = enclose(compiled(text).enclosure, boxes), 0
    for box, lo, hi, grade in zip(boxes, *(each[0] for each in enclosure), strict=True):
        for point in points_in(rng, box):
            if (true := value_at(function, NAMES, point)) is not None:
                assert grade < EMPTY and mp.mpf(lo) <= true <= mp.mpf(hi), (text, box, point)
                checked += 1
    return checked


def test_every_enclosure_contains_the_true_values():
    assert sum(assert_contains(text, function, rng) for rng, text, function in formulas(4, 600)) > 5000


@pytest.mark.parametrize("name", [*oracle.SMOOTH, *oracle.ROUGH])
def test_each_function_by_itself(name):
    function = oracle._applied((oracle.SMOOTH | oracle.ROUGH)[name], lambda point: point["x"])
    assert sum(assert_contains(f"{name}(x)", function, rng) for rng, _, _ in formulas(5, 20)) > 20


def test_the_mean_value_form_holds_wherever_the_grade_allows_it():
    """So no jump or gap goes unmarked, and every slope's enclosure is wide enough."""
    checked = 0
    for rng, text, function in formulas(6, 500):
        formula = compiled(text)
        root = formula.enclosed_root
        program = IntervalProgram(
            formula.graph, formula.inputs, [root, *derivatives.gradient(formula.graph, root, formula.inputs)]
        )
        boxes = [[random_side(rng) for _ in NAMES] for _ in range(4)]
        for box, lo, hi, grade in zip(boxes, *(each.T for each in enclose(program, boxes)), strict=True):
            if grade[0] > EDGE or (grade == EMPTY).any() or not np.isfinite([lo, hi]).all():
                continue
            a, b = points_in(rng, box, 2)
            try:
                first, second = (function(dict(zip(NAMES, map(mp.mpf, each), strict=True))) for each in (a, b))
            except TooLargeError:
                continue
            except NoValueError:
                assert root != formula.root, (text, box)  # only a rewritten form may fill a gap, with its limit
                continue
            terms = [sorted(mp.mpf(end[1 + i]) * (mp.mpf(b[i]) - a[i]) for end in (lo, hi)) for i in range(2)]
            slack = mp.mpf(10) ** -50 * (1 + abs(first))  # the oracle's own rounding
            assert sum(t[0] for t in terms) - slack <= second - first <= sum(t[1] for t in terms) + slack, (
                text,
                box,
                a,
                b,
            )
            checked += 1
    assert checked > 700


@pytest.mark.parametrize(
    ("text", "x", "true"),
    [
        ("x + (1e16 + 1 - 1e16)", 0, 1),
        ("exp(-800*x)*1e300*1e47", 1, mp.exp(-800) * 1e300 * 1e47),
        ("x^(6/3)", -3, 9),
        ("sin(pi*x)", 1, 0),
    ],
)
def test_constants_and_underflow_keep_containment(text, x, true):
    lo, hi, grade = (each[0, 0] for each in enclose(compiled(text, ["x"]).enclosure, [[(x, x)]]))
    assert grade < ROUGH
    assert lo <= true <= hi
    assert np.isfinite([lo, hi]).all()

"""Random formulas whose steps leave the range of doubles, against mpmath."""

import math
import sys

import mpmath as mp
import numpy as np

from lowpoint.expression import derivatives, scalar
from lowpoint.expression.array import ArrayProgram
from lowpoint.expression.enclosure import IntervalProgram
from lowpoint.expression.interval import EDGE, EMPTY, SMOOTH
from lowpoint.expression.scalar import ScalarProgram
from tests.expression.test_enclosure import enclose, points_in
from tests.expression.test_evaluators import NAMES, compiled
from tests.support.oracle import SCALE, NoValueError, TooLargeError, extreme_formulas, value_at

HUGE = sys.float_info.max
ORACLE_ERROR = mp.mpf(10) ** -45


def random_coordinate(rng):
    return rng.choice([rng.uniform(-3, 3), rng.uniform(0, 3), rng.uniform(0.9, 1.1), rng.uniform(-1500, 1500)])


def random_box(rng):
    centres = [rng.choice([0.0, 1.0, *[random_coordinate(rng)] * 8]) for _ in NAMES]
    return [[centre + side * rng.choice([0, 0, 1e-9, 1e-3, 0.3, 900]) for side in (-1, 1)] for centre in centres]


def is_well_conditioned(formula, point):
    """Whether the formula as typed survives rounding, so that doubles and the mathematics take the same branches."""
    lo, hi, grade = enclose(IntervalProgram(formula.graph, formula.inputs, [formula.root]), [[(x, x) for x in point]])
    return (
        grade[0, 0] == SMOOTH and hi[0, 0] - lo[0, 0] <= 1e-3 * abs(hi[0, 0]) + 1e-290 and np.isfinite([lo, hi]).all()
    )


def true_slopes(function, point):
    """Central differences, and how far they may be out; None beside the end of a domain."""
    found = []
    for axis, here in enumerate(point):
        step = abs(here) * mp.mpf(10) ** -25
        moved = [[*point[:axis], here + shift * step, *point[axis + 1 :]] for shift in (-1, 1)]
        left, right = (value_at(function, NAMES, each) for each in moved)
        if left is None or right is None:
            return None
        slope = (right - left) / (2 * step)
        found.append((slope, ORACLE_ERROR * abs(left) / step + 1e-20 * abs(slope)))
    return found


def test_values_and_slopes_are_within_their_noise(monkeypatch):
    monkeypatch.setattr(scalar, "CALLS_BEFORE_COMPILING", 2)
    values = slopes = 0
    for rng, text, function in extreme_formulas(11, 300):
        formula, points = compiled(text), [[random_coordinate(rng) for _ in NAMES] for _ in range(4)]
        in_bulk = ArrayProgram(formula.graph, formula.inputs, [formula.root])(list(np.array(points).T), len(points))[0]
        for point, other in zip(points, in_bulk, strict=True):
            true = value_at(function, NAMES, point)
            if true is None or not is_well_conditioned(formula, point):
                continue
            allowed = formula.noise(point) + ORACLE_ERROR * abs(true)
            assert abs(formula.value(point) - true) <= 2 * allowed, (text, point)
            assert abs(other - true) <= 4 * allowed, (text, point)
            values += 1
            found = zip(
                formula.gradient(point), formula.gradient_noise(point), true_slopes(function, point) or [], strict=False
            )
            for ours, noise, (theirs, slack) in found:
                if not math.isnan(ours):
                    assert abs(ours - theirs) <= 2 * noise + slack, (text, point)
                    slopes += 1
    print(f"{values} values and {slopes} slopes")
    assert values > 400 * SCALE and slopes > 1.9 * values


def test_an_output_out_of_range_is_reported():
    counts = {"overflows": 0, "underflows": 0}
    for rng, text, function in extreme_formulas(12, 400, depth=1):
        formula, point = compiled(text), [random_coordinate(rng) for _ in NAMES]
        if (true := value_at(function, NAMES, point)) is None:
            continue
        program = ScalarProgram(formula.graph, formula.inputs, [formula.root])
        assert program.overflows(point) == (abs(true) > HUGE), (text, point)
        if is_small := 0 < abs(true) < sys.float_info.min:
            assert program.underflows(point), (text, point)
        counts["overflows"] += abs(true) > HUGE
        counts["underflows"] += is_small
    print(counts)
    assert min(counts.values()) > 20 * SCALE


def test_enclosures_hold_every_value_and_slope_and_mark_every_gap():
    values = slopes = gaps = 0
    for rng, text, function in extreme_formulas(13, 200):
        formula, boxes = compiled(text), [random_box(rng) for _ in range(5)]
        root = rng.choice([formula.root, formula.enclosed_root, formula.enclosed_root])
        outputs = [root, *derivatives.gradient(formula.graph, root, formula.inputs)]
        enclosure = enclose(IntervalProgram(formula.graph, formula.inputs, outputs), boxes)
        assert (enclosure.lo <= enclosure.hi)[enclosure.grade <= EDGE].all(), text
        for box, lo, hi, grade in zip(boxes, *(each.T for each in enclosure), strict=True):
            for point in points_in(rng, box, 2):
                try:
                    true = function(dict(zip(NAMES, map(mp.mpf, point), strict=True)))
                except TooLargeError:
                    continue
                except NoValueError:
                    assert grade[0] > EDGE, (text, box, point)
                    gaps += 1
                    continue
                slack = ORACLE_ERROR * abs(true)
                assert grade[0] < EMPTY and lo[0] - slack <= true <= hi[0] + slack, (text, box, point)
                values += 1
                if (grade == SMOOTH).all() and all(point):
                    for row, (slope, slack) in enumerate(true_slopes(function, point) or [], 1):
                        assert lo[row] - slack <= slope <= hi[row] + slack, (text, box, point)
                        slopes += 1
    print(f"{values} values, {slopes} slopes and {gaps} gaps")
    assert values > 1000 * SCALE and slopes > 800 * SCALE and gaps > 100 * SCALE

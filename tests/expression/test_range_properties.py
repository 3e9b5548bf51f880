"""Random formulas whose steps leave the range of doubles, against mpmath."""

import math
import sys
from collections import Counter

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

MORE_DIGITS = 1500


def checked(check, *arguments):
    """What a check counted. Cancellation can exhaust the oracle's usual digits, so a failure is put to it again."""
    try:
        return check(*arguments)
    except AssertionError:
        with mp.workdps(MORE_DIGITS):
            return check(*arguments)


def oracle_error(true):
    return abs(true) * mp.mpf(10) ** (15 - mp.mp.dps) + mp.mpf(10) ** -400


def true_slopes(function, point):
    """Central differences, and how far they may be out; none beside the end of a domain."""
    found = []
    for axis, here in enumerate(point):
        step = abs(here) * mp.mpf(10) ** (-mp.mp.dps * 5 // 12)
        moved = [[*point[:axis], here + shift * step, *point[axis + 1 :]] for shift in (-1, 1)]
        left, right = (value_at(function, NAMES, each) for each in moved)
        if left is None or right is None:
            return []
        slope = (right - left) / (2 * step)
        found.append((slope, oracle_error(left) / step + 1e-20 * abs(slope)))
    return found


def random_coordinate(rng):
    return rng.choice([rng.uniform(-3, 3), rng.uniform(0, 3), rng.uniform(0.9, 1.1), rng.uniform(-1500, 1500)])


def random_box(rng):
    centres = [rng.choice([0.0, 1.0, *[random_coordinate(rng)] * 8]) for _ in NAMES]
    return [[centre + side * rng.choice([0, 0, 1e-9, 1e-3, 0.3, 900]) for side in (-1, 1)] for centre in centres]


def is_well_conditioned(formula, point):
    """Whether the formula as typed survives rounding, so that doubles and the mathematics take the same branches."""
    program = IntervalProgram(formula.graph, formula.inputs, [formula.root])
    lo, hi, grade = (float(each[0, 0]) for each in enclose(program, [[(x, x) for x in point]]))
    return grade == SMOOTH and math.isfinite(hi - lo) and hi - lo <= 1e-3 * abs(hi) + 1e-290


def check_point(text, function, formula, point, in_bulk):
    if (true := value_at(function, NAMES, point)) is None:
        return {}
    # The bound allows a library function half an ulp, and some take a whole one.
    allowed = 2 * formula.noise(point) + oracle_error(true)
    assert abs(formula.value(point) - true) <= allowed, (text, point)
    assert abs(in_bulk - true) <= 2 * allowed, (text, point)
    slopes = zip(formula.gradient(point), formula.gradient_noise(point), true_slopes(function, point), strict=False)
    compared = [abs(ours - true) <= 2 * noise + slack for ours, noise, (true, slack) in slopes if not math.isnan(ours)]
    assert all(compared), (text, point)
    return {"values": 1, "slopes": len(compared)}


def test_values_and_slopes_are_within_their_noise(monkeypatch):
    monkeypatch.setattr(scalar, "CALLS_BEFORE_COMPILING", 2)
    counts = Counter()
    for rng, text, function in extreme_formulas(11, 200):
        formula, points = compiled(text), [[random_coordinate(rng) for _ in NAMES] for _ in range(4)]
        in_bulk = ArrayProgram(formula.graph, formula.inputs, [formula.root])(list(np.array(points).T), len(points))[0]
        for point, value in zip(points, in_bulk, strict=True):
            if is_well_conditioned(formula, point):
                counts.update(checked(check_point, text, function, formula, point, float(value)))
    print(counts)
    assert counts["values"] > 266 * SCALE and counts["slopes"] > 1.9 * counts["values"]


def test_an_output_out_of_range_is_reported():
    counts = Counter()
    for rng, text, function in extreme_formulas(12, 400, depth=1):
        formula, point = compiled(text), [random_coordinate(rng) for _ in NAMES]
        if (true := value_at(function, NAMES, point)) is None:
            continue
        program = ScalarProgram(formula.graph, formula.inputs, [formula.root])
        is_large, is_small = abs(true) > sys.float_info.max, 0 < abs(true) < sys.float_info.min
        assert program.overflows(point) == is_large, (text, point)
        assert program.underflows(point) or not is_small, (text, point)
        counts.update(overflows=is_large, underflows=is_small)
    print(counts)
    assert min(counts.values()) > 20 * SCALE


def check_enclosure(text, function, box, point, has_limit, lo, hi, grade):
    try:
        true = function(dict(zip(NAMES, map(mp.mpf, point), strict=True)))
    except TooLargeError:
        return {}
    except NoValueError:
        assert grade[0] > (SMOOTH if has_limit else EDGE), (text, box, point)
        return {"gaps": 1}
    assert grade[0] < EMPTY, (text, box, point)
    slopes = true_slopes(function, point) if (grade == SMOOTH).all() and all(point) else []
    for low, high, (theirs, slack) in zip(lo, hi, [(true, oracle_error(true)), *slopes], strict=False):
        assert low - slack <= theirs <= high + slack, (text, box, point)
    return {"values": 1, "slopes": len(slopes)}


def test_enclosures_hold_every_value_and_slope_and_mark_every_gap():
    counts = Counter()
    for rng, text, function in extreme_formulas(13, 200):
        formula, boxes = compiled(text), [random_box(rng) for _ in range(5)]
        root = rng.choice([formula.root, formula.enclosed_root, formula.enclosed_root])
        # These two have their limit as their value at 0.
        has_limit = any(formula.graph.ops[node] in ("x_log_x", "sinc") for node in formula.graph.reachable([root]))
        outputs = [root, *derivatives.gradient(formula.graph, root, formula.inputs)]
        enclosure = enclose(IntervalProgram(formula.graph, formula.inputs, outputs), boxes)
        assert (enclosure.lo <= enclosure.hi)[enclosure.grade <= EDGE].all(), text
        for box, *ends in zip(boxes, *(each.T for each in enclosure), strict=True):
            for point in points_in(rng, box, 2):
                counts.update(checked(check_enclosure, text, function, box, point, has_limit, *ends))
    print(counts)
    assert counts["values"] > 1000 * SCALE and counts["slopes"] > 800 * SCALE and counts["gaps"] > 100 * SCALE

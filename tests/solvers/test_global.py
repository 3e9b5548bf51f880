import math
from itertools import pairwise

import mpmath as mp
import pytest

from tests.support.calls import call, minimize, point_of
from tests.support.oracle import formulas, value_at

KNOWN = [
    ("10 + x^2 - 10cos(2pi*x)", [-4.1, 5.12], 0),
    ("sin(x - 3.7123)^2 - 3exp(-((x - 3.7123)/1e-6)^2)", [-5, 5], -3),
    ("x log(x) + (1 - x) log(1 - x)", [0, 1], -math.log(2)),
    ("x^x", [0, 2], math.exp(-1 / math.e)),
    ("-sin(3x)/(2x)", [-10, 10], -1.5),
    ("x - floor(x) + (x - 2.2)^2/10", [-3.5, 6.5], 0.004),
    ("where(x == 0.3, -5, x^2)", [-1, 1], -5),
    ("sqrt(x - 1) + x", [-4, 4], 1),
    ("sqrt(abs(x - 0.7))", [-3, 4], 0),
    ("1/x", [0, 1], 1),
    ("(x*x)^ceil(x) - y", [-2, 3], -3),
    ("x + 400/x", [1e-300, 1e300], 40),
    ("1e9 + cos(x) + (x - 3pi)^2/1e4", [0, 30], 1e9 - 1),
    ("(x^2 - 1)^2 + (x + 1)^2/10", [-1e9, 1e9], 0),
    ("(y - 5.1x^2/(4pi^2) + 5x/pi - 6)^2 + 10(1 - 1/(8pi))cos(x) + 10", [-5, 15], 5 / (4 * math.pi)),
    ("a^2 + b^2 + c^2 + d^2 + 1.98(a*b + a*c + a*d + b*c + b*d + c*d) - 3.97(a + b + c + d)", [-9, 13], -3.97),
    ("sqrt(1 - x^2 - y^2) + x", [-1, 1], -1),
    ("100(y - x^2)^2 + (1 - x)^2 + 100(z - y^2)^2 + (1 - y)^2", [-5, 10], 0),
]


@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
@pytest.mark.parametrize(("expression", "bounds", "value"), KNOWN)
def test_known_optima_are_proven(expression, bounds, value, scale):
    answer = minimize(f"{scale}*({expression})", bounds=bounds, method="global")
    certificate, slack = answer["certificate"], 1e-15 * (1 + abs(value))  # the table's own rounding
    assert (answer["success"], certificate["proven"]) == (True, True)
    assert answer["value"] / scale == pytest.approx(value, rel=1e-14, abs=1e-7)
    assert certificate["lower"] / scale - slack <= value <= certificate["upper"] / scale + slack


def test_the_trace_shows_the_bounds_closing():
    answer = call("maximize", "sin(x)*sin(3y) - (x^2 + y^2)/50", bounds=[-9, 9], method="global")
    rows = answer["trace"][1:]
    assert all(a["lower"] <= b["lower"] + 1e-14 <= b["upper"] + 2e-14 for a, b in pairwise(rows))
    assert rows[-1]["upper"] - rows[-1]["lower"] < 1e-7 < rows[0]["upper"] - rows[0]["lower"]


@pytest.mark.parametrize("method", ["auto", "global"])
@pytest.mark.parametrize(
    "expression", ["1/(x - 0.3)", "log(x)", "tan(2x)", "x^2 + 1e-6*log(abs(x - 0.3))", "1/(x - y)"]
)
def test_a_pole_is_unbounded(expression, method):
    answer = minimize(expression, bounds=[0, 1], method=method)
    assert (answer["status"], answer["certificate"]["proven"], answer["certificate"]["lower"]) == (
        "unbounded",
        False,
        None,
    )


@pytest.mark.parametrize("method", ["auto", "global"])
def test_an_optimum_too_large_for_doubles_is_not_called_unbounded(method):
    answer = minimize("-exp(900x)", bounds=[0, 1], method=method)
    assert (answer["status"], answer["certificate"]["proven"], answer["certificate"]["lower"]) == (
        "stalled",
        False,
        None,
    )
    assert "overflows" in answer["message"]


HARD = "+".join(
    f"sin({i + 2}*x{i}*x{(i + 1) % 7} + x{(i + 3) % 7})^2 + (x{i} - x{(i + 2) % 7})*x{(i + 4) % 7}^2/90"
    for i in range(7)
)


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"limits": {"seconds": 0.3}}, "time_limit"),
        ({"limits": {"iterations": 2}}, "iteration_limit"),
        ({"options": {"boxes": 900, "basis": "intervals"}}, "evaluation_limit"),
    ],
)
def test_out_of_time_or_boxes_the_bounds_still_hold(fields, status):
    answer = minimize(HARD, bounds=[-5, 5], method="global", **fields)
    certificate = answer["certificate"]
    assert (answer["status"], certificate["proven"]) == (status, False)
    assert (certificate["lower"] or -math.inf) <= min(0, answer["value"])  # the value at the origin is 0
    assert answer["value"] <= certificate["upper"]


def test_auto_spends_a_fixed_amount_of_work():
    answer = minimize(HARD, bounds=[-5, 5])
    assert (answer["success"], answer["certificate"]["proven"]) == (True, False)
    assert answer == minimize(HARD, bounds=[-5, 5])
    assert "certificate" not in minimize("cos(x)", bounds=[0, 9], start=1)


@pytest.mark.parametrize(
    ("expression", "constraints", "value"),
    [
        ("x^2 + (y - 1)^2", ["y == x^2"], 0.75),
        ("x*y", ["x^2 + y^2 <= 2"], -1),
        ("x + y", ["x^2 + y^2 >= 5", "x >= 0", "y >= -0.5"], math.sqrt(4.75) - 0.5),
    ],
)
def test_constrained_optima_are_proven(expression, constraints, value):
    answer = minimize(expression, constraints=constraints, bounds=[-3, 3], method="global")
    assert answer["certificate"]["proven"]
    assert answer["certificate"]["lower"] - 1e-15 <= value == pytest.approx(answer["value"], abs=1e-8)


def test_infeasibility_is_proven():
    answer = minimize("x", constraints=["x^2 + y^2 <= 1", "x + y >= 1.5"], bounds=[-3, 3], method="global")
    assert answer["status"] == "infeasible"
    assert "proven" in answer["warnings"][0]


def samples(rng, bounds, answer):
    low, high = bounds
    anywhere = [[rng.choice([low, high, 0.0, 1.0, *[rng.uniform(low, high)] * 6]) for _ in "xy"] for _ in range(40)]
    nearby = [[x + rng.gauss(0, size) for x in point_of(answer)] for size in (1e-2, 1e-4, 1e-7) for _ in range(4)]
    return [[min(max(x, low), high) for x in point] for point in anywhere + nearby]


@pytest.mark.parametrize(("seed", "second_order_from"), [(7, 8), (12, 0)])
def test_no_sampled_point_beats_a_certificate(seed, second_order_from, monkeypatch):
    monkeypatch.setattr("lowpoint.solvers.branch_and_bound.search._SECOND_ORDER_FROM", second_order_from)
    proven = 0
    limits = formulas(8, 10**6, depth=2)
    for rng, text, function in formulas(seed, 50):
        _, side, side_function = next(limits)
        constraints = [f"{side} <= 1"] if rng.random() < 0.3 else []
        bounds = rng.choice([[-2, 3], [0, 1], [0.5, 20]])
        fields = {"variables": ["x", "y"], "bounds": bounds, "constraints": constraints}
        answer = minimize(text, method="global", limits={"iterations": 12, "seconds": 2}, **fields)
        certificate = answer["certificate"]
        proven += certificate["proven"]
        for point in samples(rng, bounds, answer):
            true, limit = value_at(function, "xy", point), value_at(side_function, "xy", point) if constraints else 0
            if true is not None and limit is not None and limit <= 1:
                assert certificate["lower"] is None or mp.mpf(certificate["lower"]) <= true, (text, fields, point)
                assert not any("It is proven" in warning for warning in answer["warnings"]), (text, fields, point)
        if certificate["proven"] and (true := value_at(function, "xy", point_of(answer))) is not None:
            assert true <= mp.mpf(certificate["upper"]), (text, fields)
    assert proven > 25

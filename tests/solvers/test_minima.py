import math

import numpy as np
import pytest

from tests.support.calls import call, point_of
from tests.support.oracle import formulas, value_at

PI = math.pi


@pytest.mark.parametrize(
    ("expression", "bounds", "inside", "on_boundary"),
    [
        ("cos(x)", [0, 14], [PI, 3 * PI], [14]),
        ("sin(x)", [0, 10], [1.5 * PI], [0, 10]),
        ("1e-12*cos(x/1e12)", [0, 7e12], [PI * 1e12], [7e12]),
        ("x^4", [-1, 2], [0], []),
        ("x^3", [-1, 2], [], [-1]),
        ("x^2", [0, 2], [], [0]),
        ("x + sin(x)", [0, 20], [], [0]),
        ("abs(sin(x))", [-1, 7], [0, PI, 2 * PI], []),
        ("x - floor(x)", [-1.5, 1.5], [-1, 0, 1], [-1.5]),
        ("x - ceil(x)", [-1.5, 1.5], [], [-1.5]),
        ("sqrt(1 - x^2)", [-3, 3], [], [-1, 1]),
        ("tan(x)", [0, 5], [], [0]),
        ("exp(-x^2)", [-100, 100], [], [-100, 100]),
        ("x^2 - 3exp(-((x - 2)/1e-6)^2)", [-5, 5], [0, 2], []),
    ],
)
def test_complete_lists(expression, bounds, inside, on_boundary):
    answer = call("minima", expression, bounds=bounds)
    assert answer["complete"], answer["message"]
    for flag, expected in ((False, inside), (True, on_boundary)):
        found = sorted(each["x"]["x"] for each in answer["optima"] if each["on_boundary"] == flag)
        assert found == pytest.approx(expected, rel=1e-11)
    values = [each["value"] for each in answer["optima"]]
    assert values == sorted(values)


def test_maxima_come_highest_first():
    answer = call("maxima", "x*(x - 3)^2", bounds=[0, 5])
    assert [(each["x"]["x"], each["value"]) for each in answer["optima"]] == [(5, 20), pytest.approx((1, 4))]


def test_faces_edges_and_corners():
    answer = call("minima", "(x^2 - 1)^2 - y^2 + z", bounds={"x": [-2, 2], "y": [-1, 2], "z": [0, 1]})
    assert answer["complete"]
    found = sorted(tuple(np.round(point_of(each), 10)) for each in answer["optima"])
    assert found == [(-1, -1, 0), (-1, 2, 0), (1, -1, 0), (1, 2, 0)]


@pytest.mark.parametrize(
    ("expression", "best"),
    [("x*sin(1/x)", -0.21723362821122166), ("max(x, 0.5)", 0.5), ("(x - y)^2", 0), ("sin(x)^2 + cos(x)^2", 1)],
)
def test_endless_or_non_isolated_minima_are_not_complete(expression, best):
    answer = call("minima", expression, bounds=[0, 1], limits={"iterations": 12})
    assert not answer["complete"]
    assert answer["status"] != "converged"
    assert answer["optima"][0]["value"] == pytest.approx(best, abs=1e-10)


def test_a_complete_list_misses_no_dip_that_a_grid_shows():
    dips, grid = 0, np.linspace(-2.03, 3.01, 61)
    for _, text, function in formulas(9, 80, names=["x"]):
        answer = call(
            "minima", f"{text} + sin(4x)", variables=["x"], bounds=[grid[0], grid[-1]], limits={"iterations": 25}
        )
        if (
            not answer["complete"]
            or any(word in text for word in ("floor", "ceil", "sign", "where", "%", "atan2"))
            or answer["warnings"]
        ):
            continue  # beside a jump or a pole, a dip need not hold a minimum
        values = [value_at(function, "x", [x]) for x in grid]
        values = [
            math.nan if value is None else float(value) + math.sin(4 * x) for value, x in zip(values, grid, strict=True)
        ]
        for index in range(1, len(grid) - 1):
            if values[index] + 1e-9 * (1 + abs(values[index])) < min(
                values[index - 1], values[index + 1]
            ) and not math.isnan(values[index + 1]):
                assert any(grid[index - 1] < each["x"]["x"] < grid[index + 1] for each in answer["optima"]), (
                    text,
                    grid[index],
                )
                dips += 1
    assert dips > 50

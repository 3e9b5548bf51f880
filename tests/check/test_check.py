"""No wrong answer is a success, at any scale."""

import math
import re

import pytest

from lowpoint.strategy.catalog import METHODS
from tests.support.calls import minimize, point_of

LOCAL = [name for name, info in METHODS.items() if name != "global" and info.kinds is None]
SCALES = [(1, 1), (1e12, 1), (1e-12, 1), (1, 1e12), (1, 1e-12)]
NO_MINIMUM = [
    ("x^3", 1), ("(x - 1)^3", 2), ("x^3 - 3x^2 + 3x", 2), ("-x^4", 0), ("x", 1), ("exp(x)", 1), ("1/x", 1),
    ("log(x)", 1), ("tanh(x)", 1), ("-exp(x)", 1), ("-log(1 + exp(x))", 1), ("x*exp(-x)", 2), ("-1/(x - 0.3)^2", 1),
    ("cos(x) - pi*x", 0), ("x^-4", -0.1), ("log(abs(x - 0.3))", 1), ("1 + 1/max(2, x)", 3),
]  # fmt: skip


def rescaled(expression, f_scale, x_scale):
    return f"{f_scale}*(" + re.sub(r"(?<![a-z])([xy])\b", rf"(\1/{x_scale})", expression) + ")"


@pytest.mark.parametrize("method", LOCAL)
def test_no_method_succeeds_where_there_is_no_minimum(method):
    for expression, start in NO_MINIMUM:
        answer = minimize(expression, start=start, method=method, limits={"iterations": 1500})
        assert not answer["success"], (expression, answer["x"])


@pytest.mark.parametrize(("f_scale", "x_scale"), SCALES)
@pytest.mark.parametrize(
    ("expression", "start", "status", "solution"),
    [
        ("(x - 2)^2 + 1", 0, "converged", [2]),
        ("x^4", 1, "converged", [0]),
        ("cos(x) + x^2/100", 0, "converged", None),
        ("abs(x - 0.3)", 2, "converged", [0.3]),
        ("100(y - x^2)^2 + (1 - x)^2", -1.2, "converged", [1, 1]),
        ("x^2 - y^2 + y^4", 0, "converged", None),
        ("abs(x - y) + 0.01(x + y - 2)^2", 3, "converged", [1, 1]),
        ("x^3", 1, "unbounded", None),
        ("log(x)", 1, "unbounded", None),
        ("x - y^2", 1, "unbounded", None),
        ("(y - x^2)(y - 3x^2)", 0, "unbounded", None),
        ("exp(x)", 1, "diverged", None),
        ("1/x", 1, "diverged", None),
    ],
)
def test_the_verdict_does_not_depend_on_scale(expression, start, status, solution, f_scale, x_scale):
    answer = minimize(rescaled(expression, f_scale, x_scale), start=start * x_scale, limits={"seconds": 60})
    assert answer["status"] == status, answer["message"]
    if status == "converged":
        assert answer["check"]["kind"] == "minimum"
        assert answer["value"] < answer["trace"][0]["value"]
    if solution:
        assert [x / x_scale for x in point_of(answer)] == pytest.approx(solution, abs=1e-6)


@pytest.mark.parametrize(
    ("expression", "at", "kind"),
    [
        ("x^2", 0, "minimum"), ("x^4", 0, "minimum"), ("abs(x)", 0, "minimum"), ("sqrt(x)", 0, "minimum"),
        ("-x^2", 0, "maximum"), ("-x^4", 0, "maximum"), ("-abs(x)", 0, "maximum"), ("x^3", 0, "inflection"),
        ("x^2 - y^2", 0, "saddle"), ("x^3 - 3x*y^2", 0, "saddle"), ("x*y*z", 0, "saddle"),
        ("(y - x^2)(y - 3x^2)", 0, "saddle"),
        ("(x - y)^2", 1, "flat"), ("sin(x)^2 + cos(x)^2", 1, "flat"), ("x^2", 1e-3, "not_stationary"),
        ("(1e12*x - 3)^2", 0, "not_stationary"), ("1e-30*(x - 1)^2", 0, "not_stationary"),
        ("(x - 1e9 - 0.5)^2", 1e9, "not_stationary"), ("1 - exp(-(x - 20)^2)", 0, "not_stationary"),
        ("abs(x - y) + 0.01(x + y)", 1, "not_stationary"), ("sqrt(1 - x^2 - y^2) + x", [0, 1], "not_stationary"),
        ("where(x + y < 2, 1e6, x^2 + 1.2y^2)", 1, "not_stationary"),
    ],
)  # fmt: skip
def test_what_a_point_is(expression, at, kind):
    answer = minimize(expression, start=at, method="nelder-mead", limits={"iterations": 0})
    assert answer["check"]["kind"] == kind


@pytest.mark.parametrize("fields", [{"method": "bfgs"}, {"method": "newton", "options": {"safeguard": False}}])
def test_settling_on_a_saddle_is_named_even_where_the_function_is_unbounded(fields):
    answer = minimize("x^2 - y^2", start=[1, 0], **fields)
    assert (answer["status"], answer["check"]["kind"]) == ("not_an_optimum", "saddle")


def test_plain_newton_climbing_to_a_maximum_says_so():
    answer = minimize("cos(x)", start=0.3, method="newton", options={"safeguard": False})
    assert answer["status"] == "not_an_optimum"
    assert "a maximum" in answer["message"]
    assert answer["value"] == math.cos(0.3)  # the best point seen


@pytest.mark.parametrize("method", ["golden", "brent", "bisection", "fibonacci"])
def test_a_loose_tolerance_accepts_a_minimum_but_not_a_pole(method):
    loose = {"method": method, "bounds": [0, 1], "tolerances": {"x": 0.01}}
    assert minimize("(x - 0.3)^2", **loose)["success"]
    assert minimize("-1/(x - 0.3)^2", **loose)["status"] == "unbounded"


@pytest.mark.parametrize(("name", "size"), [("x", 1e-2), ("value", 1e-4), ("gradient", 1e-2)])
def test_a_small_step_far_from_the_minimum_does_not_end_the_solve(name, size):
    answer = minimize("20(y - x^2)^2 + (1 - x)^2", start=[-1.2, 1], method="gradient-descent", tolerances={name: size})
    assert answer["success"]
    assert point_of(answer) == pytest.approx([1, 1], abs=0.05)


def test_a_cusp_is_followed_to_its_tip():
    assert minimize("sqrt(abs(x - 0.7))", bounds=[0, 2], method="golden")["value"] < 1e-7


def test_flat_is_a_success_with_a_warning():
    answer = minimize("max(x, 0)", start=2)
    assert (answer["success"], answer["value"]) == (True, 0)
    assert "flat" in answer["warnings"][0]


def test_no_value():
    nowhere = minimize("sqrt(-1 - x^2)")
    assert (nowhere["status"], nowhere["value"]) == ("undefined", None)
    assert "start" in minimize("log(x)", start=-1)["message"]
    assert minimize("(log(-x - 50) - 1)^2")["x"]["x"] == pytest.approx(-50 - math.e)

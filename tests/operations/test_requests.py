import math

import pytest

from tests.support.calls import call, minimize, refusal


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"bonds": [0, 1]}, "bonds", "did you mean 'bounds'"),
        ({"seconds": 1}, "seconds", "limits.seconds"),
        ({"method": "brnet"}, "method", "did you mean 'brent'"),
        ({"options": {"linesearch": "wolfe"}}, "options.linesearch", "line_search"),
        ({"method": "bfgs", "options": {"line_search": "wolf"}}, "options.line_search", "'wolfe'"),
        ({"method": "bfgs", "options": {"c": 0.5, "eta": 0.4}}, "options.eta", "above c"),
        ({"method": "bfgs", "options": {"safeguard": False}}, "options.safeguard", "newton"),
        ({"method": "golden"}, "method", "one variable"),
        ({"method": "bfgs", "constraints": ["x <= 1"]}, "method", "sqp"),
        ({"integers": ["z"]}, "integers", "z"),
        ({"integers": ["x"], "bounds": [0.2, 0.8]}, "integers", "no whole number"),
        ({"choices": {"x": [2, 3]}, "bounds": [0, 1]}, "choices", "no choice"),
        ({"binaries": ["x"], "method": "bfgs"}, "method", "auto, linear, global"),
        ({"bounds": [2, 1]}, "bounds", "swap"),
        ({"bounds": [0, "nan"]}, "bounds.1", "finite"),
        ({"bounds": ["inf", 0]}, "bounds.0", "low side"),
        ({"start": "2z"}, "start", "z has no value"),
        ({"bounds": 3}, "bounds", "[low, high]"),
        ({"start": True}, "start", "not true"),
        ({"start": [1]}, "start", "2 variables"),
        ({"start": {"X": 1}}, "start", "did you mean 'x'"),
        ({"points": [0, 1]}, "points", "one variable"),
        ({"variables": ["x"]}, "variables", "y is used"),
        ({"variables": ["x", "y", "x"]}, "variables", "twice"),
        ({"parameters": {"x": 1, "y": 2}}, "expression", "no variable"),
        ({"tolerances": {"x": -1}}, "tolerances.x", "0"),
        ({"limits": {"seconds": 61}}, "limits.seconds", "60 s at most"),
        ({"constraints": ["x <= 1", "x + y"]}, "constraints.1", "needs <="),
        ({"constraints": ["x != 1"]}, "constraints.0", "!="),
    ],
)
def test_a_bad_request_names_the_field_and_the_mend(fields, field, words):
    problem = refusal("minimize", "x^2 + y^2", **fields)
    assert problem["errors"][0]["field"] == field
    assert words in problem["detail"]


def test_null_means_the_default_and_names_may_be_spelled_loosely():
    plain = minimize("(x - 2)^2", method="nelder-mead", start=1)
    assert (
        minimize(
            "(x - 2)^2", method=" Nelder_Mead", start={"x ": "1"}, bounds=None, trace=None, limits={"seconds": None}
        )
        == plain
    )


def test_variables_parameters_and_fixed_bounds():
    answer = minimize(
        "(x - a)^2 + (y - z)^2", variables=["z", "y", "x"], parameters={"a": 3}, bounds={"z": [4, 4]}, start=[4, 0, 0]
    )
    assert list(answer["x"].items()) == [("z", 4), ("y", pytest.approx(4)), ("x", pytest.approx(3))]
    assert minimize("x^2", bounds=[2, 2])["value"] == 4
    assert minimize("x^2", bounds=[2, 2], constraints=["x <= 1"])["status"] == "infeasible"


def test_a_start_outside_the_bounds_is_moved_in_with_a_warning():
    answer = minimize("x - log(x)", bounds=[0, 5], start=-3)
    assert answer["x"]["x"] == pytest.approx(1)
    assert "moved in" in answer["warnings"][0]


def test_the_trace_can_be_left_out():
    assert minimize("x^2", start=1, trace=False)["trace"] == []


def test_names_in_at_count_as_variables():
    answer = call("expression", "x*y^2", at={"y": 3, "x": 2, "z": 0})
    assert (answer["variables"], answer["gradient"]) == (["x", "y", "z"], [9, 12, 0])
    assert answer["hessian"] == [[0, 6, 0], [6, 4, 0], [0, 0, 0]]


def test_sample():
    line = call("sample", "log(x)", bounds=[0, 2], count=3)
    assert (line["axes"], line["values"]) == ({"x": [0, 1, 2]}, [None, 0, pytest.approx(math.log(2))])
    assert call("sample", "10x + y", bounds={"x": [0, 1], "y": [2, 3]}, count=2)["values"] == [[2, 3], [12, 13]]
    assert "limit" in refusal("sample", "x*y", bounds=[0, 1], count=1001)["detail"]

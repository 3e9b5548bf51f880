"""Single problems, each of a kind that misleads some simple test. The answers are closed forms."""

import math

import pytest

from tests.support.calls import call, minimize


@pytest.mark.parametrize(
    ("expression", "fields", "value"),
    [
        ("sqrt(abs(y - x)) + (x - 1)^2", {}, 0),
        ("sqrt(abs(x^2 + y^2 - 1)) + 0.1x", {"start": [0.6, 0.8]}, -0.1),
        ("sqrt(abs(x - y)) + sqrt(abs(z - 2y)) + (x - 1)^2", {}, 0),
        ("x^2 + 0.5x*abs(x)", {"bounds": [-1, 2]}, 0),
        ("abs(x)*y + x^2 + y^2", {"start": 1}, 0),
        ("x^2 + y^2 - max(x, y)^2/2", {}, 0),
        ("100where(x > 2y, x - 2y, 2y - x) + 100where(z > 3y, z - 3y, 3y - z) + (y - 1)^2", {}, 0),
        ("5where(x>z, x - z, z - x) + 400where(y>z, y - z, z - y) + (x-3)^2 + (y+117)^2 + (z-123)^2", {}, 28800),
        ("1e8abs(x - 3y) + abs(x - 5)", {}, 0),
        ("(tanh(x) - 0.3)^2", {"start": 30}, 0),
        ("(1/(1 + exp(-x)) - 0.3)^2", {"start": 800}, 0),
        ("(1/(1 + exp(-x)) - 0.3)^2", {"start": 8e4}, 0),
        ("x/1e30", {"constraints": ["x^0.1 >= 1000"]}, 1),
        ("x/exp(100)", {"constraints": ["log(x) >= 100"]}, 1),
        ("x", {"constraints": ["y <= x^3", "y >= 0"]}, 0),
        ("(-2x - 3y - z)/1e107", {"constraints": ["x + y + z <= 1.6e107"], "bounds": [0, None]}, -4.8),
    ],
)
def test_solved(expression, fields, value):
    answer = minimize(expression, limits={"seconds": 60}, **fields)
    assert answer["success"], answer["message"]
    assert answer["value"] == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize(
    ("expression", "fields"),
    [
        ("min(abs(x) + abs(y) + abs(z), abs(x - 2y) + abs(z - 3y) - y)", {}),
        ("x^2 + y^2", {"constraints": ["x + y >= 2e-9", "x + y <= 1e-9"]}),
        ("x^2", {"constraints": ["exp(x) <= 0"]}),
        ("exp(x) + exp(-x - 2000)", {}),
        ("-3exp(x)/(1 + exp(x))", {}),
        ("log(1 + exp(x)) - x", {}),
    ],
)
def test_no_success(expression, fields):
    assert not minimize(expression, **fields)["success"]


def test_a_kink_that_enters_at_second_order_is_listed():
    answer = call("minima", "abs(x)*y + x^2 + y^2", bounds=[-5, 5])
    assert (answer["complete"], [each["x"] for each in answer["optima"]]) == (True, [{"x": 0, "y": 0}])


def test_a_fit_leaves_a_start_where_the_model_is_saturated():
    data = {"x": [1, 2, 3, 4], "y": [1 / (1 + math.exp(-x / 2)) for x in (1, 2, 3, 4)]}
    assert call("fit", "1/(1 + exp(-a*x))", data=data, start=60)["x"]["a"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("x_unit", "y_unit", "loss"), [(1e160, 1, "linear"), (1e-300, 1, "linear"), (1, 1e-160, "cauchy")]
)
def test_fits_to_huge_and_tiny_numbers(x_unit, y_unit, loss):
    data = {"x": [x * x_unit for x in (1, 2, 3, 4)], "y": [3 * math.exp(x / 2) * y_unit for x in (1, 2, 3, 4)]}
    answer = call("fit", "a*exp(b*x)", data=data, loss=loss)
    assert not answer["success"] or answer["x"]["b"] * x_unit == pytest.approx(0.5, rel=1e-2)


@pytest.mark.parametrize("method", ["auto", "penalty", "augmented-lagrangian"])
def test_a_tiny_right_side_is_met_between_large_variables(method):
    answer = minimize("(x - 1)^2 + (y - 2)^2", constraints=["x - y >= 1e-9"], method=method)
    assert answer["success"]
    assert answer["x"]["x"] - answer["x"]["y"] == pytest.approx(1e-9, rel=1e-4, abs=0)


def test_bounds_hold_where_the_point_gains_by_the_tolerance_on_a_row():
    answer = minimize("53000000((x + 3y)/1.3e-17 + (z - 0.5)^2)", constraints=["2x + y >= 1.3e-17"], bounds=[0, 1])
    assert answer["certificate"]["lower"] <= 26_500_000 <= answer["certificate"]["upper"]


@pytest.mark.parametrize("method", ["penalty", "augmented-lagrangian"])
def test_a_tiny_side_that_the_value_hangs_on_is_no_rounding(method):
    answer = minimize("(x + 3y)/2e-17 + (z - 0.5)^2", constraints=["2x + y >= 2e-17"], bounds=[0, 10], method=method)
    assert not answer["success"] or answer["value"] == pytest.approx(0.5)


def test_a_row_met_by_underflow_makes_nothing_unbounded():
    assert minimize("x", constraints=["exp(x) <= 0"])["status"] not in ("converged", "unbounded")


def test_a_tiny_product_that_must_be_met_exactly_is_not_infeasible():
    answer = minimize("1.96x + 0.15y + 2.2z", constraints=["x^0.5*y^0.5*z^3 == 4.3e-14"], bounds=[0, None])
    assert answer["status"] != "infeasible"
    assert not answer["success"] or answer["value"] == pytest.approx(0.0014730045556630416)


@pytest.mark.parametrize("side", [1e21, 1e300])
def test_a_vast_demand_on_discrete_variables(side):
    assert minimize("x", constraints=[f"x >= {side}"], choices={"x": [0, 0.5, 1]})["status"] == "infeasible"
    assert minimize("x", constraints=[f"x >= {side}"], integers=["x"])["value"] == pytest.approx(side)


@pytest.mark.parametrize(
    ("route", "expression", "fields"),
    [
        ("minimize", "-(floor(x) - (7.25 + x))^-2", {"bounds": [-1, 1], "tolerances": {"value": 5e-324}}),
        ("maxima", "cos(asinh(x))^4", {"bounds": [0, 5e-324]}),
        ("minimize", "sign(x)", {"constraints": ["x <= 1.7e308"], "method": "interior-point", "start": 1e-9}),
        ("minimize", "asinh(x - x)", {"start": 1.7e308, "method": "parabolic"}),
    ],
)
def test_at_the_ends_of_the_doubles_every_point_is_a_number(route, expression, fields):
    answer = call(route, expression, limits={"seconds": 1}, **fields)
    places = [row["x"]["x"] for row in answer.get("trace", ())] + answer.get("bracket", {}).get("points", [])
    assert None not in places

import math

import pytest

from tests.support.calls import call, minimize, point_of

VARIANTS = [
    {"method": "auto"},
    {"method": "sqp"},
    {"method": "penalty"},
    {"method": "penalty", "options": {"penalty": "exact"}},
    {"method": "augmented-lagrangian"},
    {"method": "augmented-lagrangian", "options": {"inner": "bfgs"}},
]
RADIUS = math.sqrt(50 / (3 * math.pi))
PROBLEMS = [
    ("(x + 1)^2", ["x ≥ 0"], {"start": 2}, [0]),
    ("x^2 + y^2", ["x + y = 2"], {}, [1, 1]),
    ("x^2 + y^2", ["1 <= x - y < 3"], {}, [0.5, -0.5]),
    ("(x - 1)^2 + y^2", ["x + y <= 5"], {}, [1, 0]),
    ("x + 2y", ["x^2 + y^2 <= 5"], {}, [-1, -2]),
    ("-pi*r^2*h", ["2pi*r^2 + 2pi*r*h == 100"], {"bounds": [0, 50], "start": 1}, [2 * RADIUS, RADIUS]),
    ("x^2 + y^2 + z^2", ["x + y + z == 6", "2x + 2y + 2z == 12"], {"start": [1, 0, 0]}, [2, 2, 2]),
    ("x^2 + y^2", ["1e-12(x + y - 2) >= 0"], {"start": 0}, [1, 1]),
]


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
@pytest.mark.parametrize("scale", [1, 1e12, 1e-12])
def test_every_method_solves_the_table(variant, scale):
    for expression, constraints, fields, solution in PROBLEMS:
        answer = minimize(f"{scale}*({expression})", constraints=constraints, **fields, **variant)
        assert answer["success"], (expression, answer["message"])
        assert point_of(answer) == pytest.approx(solution, abs=1e-5), expression
        assert answer["check"]["constraint_violation"] <= 1e-8


def test_the_quadratic_penalty_follows_its_closed_form():
    answer = minimize("(x + 1)^2", constraints=["x >= 0"], start=2, method="penalty")
    for row, weight in zip(answer["trace"][1:4], (10, 100, 1000), strict=True):
        assert (row["weight"], row["x"]["x"], row["violation"]) == pytest.approx(
            (weight, -1 / (1 + weight), 1 / (1 + weight))
        )


def test_the_exact_penalty_needs_only_a_finite_weight():
    answer = minimize("(x + 1)^2", constraints=["x >= 0"], start=2, method="penalty", options={"penalty": "exact"})
    assert answer["success"]
    assert answer["trace"][-1]["weight"] == 10  # any weight above the multiplier, 2, is enough


@pytest.mark.parametrize(("route", "sign"), [("minimize", ""), ("maximize", "-")])
@pytest.mark.parametrize(
    "form",
    [
        "x + 2y >= {}",
        "-x - 2y <= -9 + {}",
        "x + 2y == {}",
        "{} <= x + 2y <= 50",
        "-50 <= x + 2y <= -{}",
        "9 <= x + 2y + {}",
    ],
)
def test_a_multiplier_is_the_slope_in_the_right_hand_side(route, sign, form):
    def solved(side):
        return call(route, f"{sign}(x^2 + y^4 + y)", constraints=[form.format(side), "x <= 99"])

    answer, slope = solved(4), (solved(4.001)["value"] - solved(3.999)["value"]) / 0.002
    assert abs(slope) > 0.1
    assert answer["check"]["multipliers"] == pytest.approx([-slope if "-{}" in form else slope, 0], rel=1e-5)
    assert answer["check"]["active"] == [form.format(4)]


def test_auto_escapes_a_constrained_maximum_and_says_so():
    fields = {"constraints": ["x^2 + y^2 == 2"], "start": 1}
    assert minimize("x + y", method="sqp", **fields)["status"] == "not_an_optimum"
    answer = minimize("x + y", **fields)
    assert answer["value"] == pytest.approx(-2)
    assert "way down" in answer["message"]
    assert "escape" in [row["step"] for row in answer["trace"]]


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_infeasible_names_the_constraints_at_fault(variant):
    answer = minimize("x + y", constraints=["x <= 50", "x^2 + y^2 <= 1", "x + y >= 3"], **variant)
    assert answer["status"] == "infeasible"
    assert "x + y >= 3" in answer["message"] or "x^2 + y^2 <= 1" in answer["message"]
    assert "x <= 50" not in answer["message"]


@pytest.mark.parametrize(
    ("expression", "constraint", "start"),
    [
        ("x + y", "x - y <= 1", 1),
        ("y", "y == x^3", 1),
        ("x*y", "y == x^2", 1),
        ("-x", "(x - 1)^2 >= 0", 1),
        ("1/(x - 1)", "x <= 1", 0),
    ],
)
def test_unbounded(expression, constraint, start):
    assert minimize(expression, constraints=[constraint], start=start)["status"] == "unbounded"


def test_redundant_constraints_are_named():
    answer = minimize("x^2 + y^2", constraints=["x + y == 2", "x >= -4", "3x + 3y == 6"])
    assert "'x + y == 2', '3x + 3y == 6'" in answer["warnings"][0]


@pytest.mark.parametrize(
    ("expression", "constraints", "value"),
    [
        ("x", ["x^2 + y^2 <= 1", "(x - 2)^2 + y^2 <= 1"], 1),
        ("-x", ["y <= (3 - x)^3", "y >= 0"], -3),
        ("x + 2y", ["abs(x) + abs(y) <= 1"], -2),
        ("(x + y)/1e12", ["x^2 + y^2 <= 2e24"], -2),
        ("7", ["x^2 + y^2 == 4", "x == y"], 7),
    ],
)
def test_degenerate_and_badly_scaled_problems(expression, constraints, value):
    answer = minimize(expression, constraints=constraints)
    assert answer["success"]
    assert answer["value"] == pytest.approx(value, abs=1e-5)

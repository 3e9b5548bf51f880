"""The fields that go with a model, and what its answer adds. Every optimum here has a closed form."""

import math

import pytest

from tests.support.calls import call, minimize, refusal, reply_to

SQUARES = "sum((x[i] - 5)^2 for i in range(3))"


def test_each_constraint_has_its_indices_slack_and_multiplier():
    answer = minimize(
        "sum((x[k] - 5)^2 for k in cap) + sum(y^2)",
        parameters={"cap": {"near": 2, "far off": 9}, "low": [1, -3]},
        shapes={"y": 2},
        constraints=["x[k] <= cap[k] for k in cap", "low <= y <= 4", "x['far off'] == 6"],
    )
    assert [(row["text"], row["slack"], row["multiplier"]) for row in answer["constraints"]] == [
        (text, pytest.approx(slack, abs=1e-7), pytest.approx(multiplier, abs=1e-6))
        for text, slack, multiplier in [
            ("x[k] <= cap[k] for k = near", 0, -6),
            ("x[k] <= cap[k] for k = far off", 3, 0),
            ("low <= y <= 4 at [0]", 0, 2),
            ("low <= y <= 4 at [1]", 3, 0),
            ("x['far off'] == 6", 0, 2),
        ]
    ]
    assert answer["check"]["multipliers"] == [row["multiplier"] for row in answer["constraints"]]


def test_a_broken_constraint_has_negative_slack():
    answer = minimize("x", bounds=[2, 2], constraints=["x <= 1", "x == 5"])
    assert [(row["slack"], row["multiplier"]) for row in answer["constraints"]] == [(-1, None), (-3, None)]


def test_definitions_that_are_one_number_are_reported():
    define = {"miss": "x - [1, 3]", "cost": "sum(miss^2)", "twice": "2*cost + y", "n": 4, "other": "z + w[n]"}
    answer = call("maximize", "y - cost", define=define, bounds={"y": [7, 7]})
    assert answer["defined"] == pytest.approx({"cost": 2, "twice": 11, "n": 4})
    assert list(answer["x"]) == ["x", "y"]
    assert "'other' has no value to report" in answer["warnings"][0]


def test_a_definition_does_not_see_the_indices_around_its_use():
    answer = call("expression", "sum(f(i) + g for i in 1..2)", define={"f(t)": "t*i", "g": "i"}, at=10)
    assert (answer["value"], answer["defined"]) == (50, {"g": 10})
    assert "'i' is an index inside a loop" in answer["warnings"][0]


@pytest.mark.parametrize("text", [SQUARES, "(x[0] - 5)^2 + (x[1] - 5)^2 + (x[2] - 5)^2"])
def test_a_family_covers_its_members(text):
    answer = minimize(text, bounds={"x[1]": None, "x": [0, 1], "x[2]": [0, 4]}, start={"x[0]": 0.25, "x": 0.5})
    assert list(answer["trace"][0]["x"].values()) == [0.25, 0.5, 0.5]
    assert answer["x"] == pytest.approx({"x[0]": 1, "x[1]": 5, "x[2]": 4})
    assert list(minimize(text, variables=["x[2]", "x"])["x"]) == ["x[2]", "x[0]", "x[1]"]


def test_a_member_may_be_named_as_it_is_typed():
    answer = call("expression", "s['New Mold', 1] - s['Kew'][0]", at={"s['New Mold', 1]": 5, "s[Kew][0]": 2})
    assert (answer["variables"], answer["value"]) == (["s[Kew,0]", "s[New Mold,1]"], 3)


def test_a_list_gives_a_shape_on_every_route():
    answer = call("expression", "sum(X @ y)", at={"X": [[1, 2], [3, 4]], "y": [5, 6], "z": [0]})
    assert (answer["value"], answer["gradient"]) == (56, [5, 6, 5, 6, 4, 6, 0])
    step = call("line-search", "x @ x", start={"x": [1, 2]}, direction={"x": [-1, -2]}, method="exact")
    assert step["step_length"] == pytest.approx(1)
    model = {"expression": "sum(f(seen))", "parameters": {"seen": [1, 3]}, "define": {"f(d)": "(m - d)^2"}}
    assert call("sample", **model, bounds=[0, 2], count=3)["values"] == [10, 4, 2]
    assert call("minima", **model, bounds=[0, 5])["optima"][0]["x"] == pytest.approx({"m": 2})
    assert call("bracket", **model, points=[0, 0.5])["success"]
    assert reply_to("plot", model | {"bounds": [0, 5]}).body.startswith(b"<svg")


def test_a_fit_takes_the_notation():
    data = {"t": [0, 1, 2, 3], "y": [1, 6, 17, 34]}
    define = {"curve": "sum(c[k]*t^k for k in range(len(c)))", "rise": "c[1] + c[2]", "pair": "sum([w, t])"}
    answer = call("fit", "curve", data=data | {"w": [1, 1, 1, 1]}, define=define, shapes={"c": 3})
    assert answer["x"] == pytest.approx({"c[0]": 1, "c[1]": 2, "c[2]": 3})
    assert answer["defined"] == pytest.approx({"rise": 5})
    assert "remove the index" in refusal("fit", "sum(a*t[i] for i in 0..3)", data=data)["detail"]


TABLE = "Site;Unit Cost;n;note\nNA;1,5;2;x\nEU;2,5;;y\nAS;4,0;3;\n"


@pytest.mark.parametrize(
    ("text", "value", "warning"),
    [
        ("sum(unit_cost)", 8, "'Unit Cost' was taken for 'unit_cost'"),
        ("unit_cost @ n", 15, "1 of 3 rows had a gap"),
        ("sum(row['Unit Cost'] for row in data if row.Site != 'EU')", 5.5, None),
        ("sum(data['Unit Cost'])", 8, None),
        ("sum(row[k] for row in data for k in ['n'])", 5, "gap"),
        ("sum(n for n in 1..2) + sum(w[Site])", 6, None),
    ],
)
def test_the_columns_of_data_are_lists(text, value, warning):
    answer = call("expression", text, data=TABLE, at=1)
    assert answer["value"] == value
    assert warning in " ".join(answer["warnings"]) if warning else answer["warnings"] == []


@pytest.mark.parametrize(
    ("text", "fields", "field", "words"),
    [
        ("p", {"define": {"p": "q + x", "q": "2*p"}}, "define.p", "p uses q uses p"),
        ("f(x)", {"define": {"f(t)": "f(t - 1)"}}, "define.f(t)", "circle"),
        ("f(x, 1)", {"define": {"f(t)": "t"}}, "expression", "takes 1 argument, not 2"),
        ("f + x", {"define": {"f(t)": "t"}}, "expression", "write f(t)"),
        ("weel(x)", {"define": {"well(t)": "t"}}, "expression", "did you mean well(…)"),
        ("x", {"define": {"d[i]": "i"}}, "define.d[i]", "distance(i, j)"),
        ("x", {"define": {"sin(t)": "t"}}, "define.sin(t)", "another name"),
        ("x", {"define": {"a": "1 +"}}, "define.a", "missing"),
        ("sum(f(k) for k in 1..2)", {"define": {"f(t)": "[x, 1][t]"}}, "define.f(t)", "At k = 2"),
        ("a*x", {"define": {"a": "2"}, "parameters": {"a": 2}}, "define", "already has a meaning"),
        ("a*x", {"define": {"a": "2*x"}, "bounds": {"a": [0, 1]}}, "bounds", "is a definition"),
        ("a*x", {"parameters": {"a": None}}, "parameters.a", "not null"),
        ("a*x", {"parameters": {"a": "1,5"}}, "expression", "'1,5' is not a number"),
        ("sum(a*x)", {"parameters": {"a": [1, None]}}, "expression", "At entry [1]: null"),
        ("x @ x", {"shapes": {"x": 2}, "start": {"x": [1, 2, 3]}}, "start", "[3] here and [2]"),
        ("sum(X)", {"start": {"X": [[1, 2], [3]]}}, "start.X", "differ in length"),
        ("sum(x)", {"start": {"x": []}}, "start.x", "empty"),
        ("sum(x)", {"shapes": {"x": 0}}, "shapes.x", "1"),
        ("x[1] + x[2]", {"start": {"x": [1, 2]}}, "expression", "from 0"),
        (SQUARES, {"bounds": {"x[3]": [0, 1]}}, "bounds", "not one of the variables"),
        (SQUARES, {"bounds": {"xx": [0, 1]}}, "bounds", "did you mean 'x'"),
        (SQUARES, {"constraints": ["x[i] >= 0"]}, "constraints.0", "`for i in S`"),
        (SQUARES, {"constraints": ["x >= 0"]}, "expression", "add it to `shapes`"),
        (SQUARES, {"constraints": ["x[i] for i in 0..2 <= 1"]}, "constraints.0", "before the loop"),
        ("sum(x)", {"shapes": {"x": 2}, "constraints": ["x <= [1, 2, 3]"]}, "constraints.0", "2 against 3"),
        ("sum(a*t)", {"data": {"t": [1, "2x", 3]}}, "data", "Row 2"),
        ("sum(a*t)", {"data": {"t": [1]}, "parameters": {"t": [2]}}, "data", "is a column"),
        ("a^2", {"data": {"t": [1]}}, "data", "none of the columns"),
        ("sum(a*t)", {"data": {"t": [None]}}, "data", "No row"),
        ("x[k]", {"parameters": {"k": "long " * 50}}, "expression", "200 characters"),
    ],
)
def test_a_bad_model_names_the_field_and_the_mend(text, fields, field, words):
    problem = refusal("minimize", text, **fields)
    assert words in problem["detail"]
    assert problem["errors"][0]["field"] == field


@pytest.mark.parametrize(
    ("text", "fields", "words"),
    [
        (SQUARES, {"constraints": ["x[i] <= 1 for i in range(2)"]}, "No constraint or bound holds x[2]"),
        (SQUARES, {"constraints": ["x[0] <= 1 for i in range(2)"]}, "does not use its index i"),
        (SQUARES, {"constraints": ["x[i] <= 1 for i in 2..0"]}, "no constraint at all"),
        (f"{SQUARES} + i^2", {}, "'i' is an index inside a loop"),
        ("sum((x_i - i)^2 for i in 1..3)", {}, "if you meant x[i]"),
        ("sum((x [i] - 1)^2 for i in 1..3)", {}, "read as a product"),
        ("x[0]^2", {"shapes": {"x": 2}}, "depends on x[1]"),
        ("x[0]^2 + x^2", {}, "apart from x[…]"),
        ("y^2", {"shapes": {"x": 2}}, "in `shapes`"),
        ("y^2", {"define": {"f(t)": "t"}}, "the function f"),
        ("sum(costs[i]^2 for i in 0..1)", {"parameters": {"cost": [1, 2]}}, "the parameter cost"),
        ("y^2 + sum(y for k in ['east', 'west'] if k == 'East')", {}, "did you mean 'east'"),
    ],
)
def test_a_probable_slip_gets_a_warning(text, fields, words):
    assert words in " ".join(minimize(text, **fields)["warnings"])


def test_a_sound_model_gets_no_warning():
    answer = minimize(SQUARES, constraints=["x[0] == 1"], start=0)
    assert (answer["value"], answer["warnings"]) == (pytest.approx(16), [])
    answer = minimize(SQUARES, constraints=["x[i] <= 1 for i in range(2)"], bounds={"x[2]": [0, 2]}, start=0)
    assert (answer["value"], answer["warnings"]) == (pytest.approx(41), [])


def test_a_large_hessian_is_left_out():
    answer = call("expression", "norm(x)", shapes={"x": 1001}, at=1)
    assert answer["value"] == pytest.approx(math.sqrt(1001))
    assert "hessian" not in answer
    assert "left out" in answer["warnings"][0]

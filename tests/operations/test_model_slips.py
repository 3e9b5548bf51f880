"""Models whose names, labels or data may mislead: each gives the right value, or says what to mend."""

import pytest

from tests.support.calls import call, minimize, refusal


@pytest.mark.parametrize(
    ("shape", "bounds", "words"),
    [
        (3, {"x": [[0, 1], [0, 2], [0, 3]]}, '{"x[0]": [0, 1], '),
        (2, {"x": [[0, 1], [0, 2]]}, "low <= x <= high"),
        (3, [[0, 1], [0, 2], [0, 3]], "name each"),
        (3, {"x": [0]}, "null for an open side"),
        (3, {"x[-1]": [0, 1]}, "write 'x[2]'"),
        ([2, 3], {"x[-1][-2]": [0, 1]}, "write 'x[1,1]'"),
        (3, {"x[3]": [0, 1]}, "the last is x[2]"),
        (3, {"x[-4]": [0, 1]}, "the first member is x[0]"),
    ],
)
def test_bad_bounds_on_a_list_get_their_mend(shape, bounds, words):
    assert words in refusal("minimize", "sum(x^2)", shapes={"x": shape}, bounds=bounds)["detail"]


def test_a_flat_list_for_labelled_members_names_its_order():
    text, fields = "sum(c[k]*x[k]^2 for k in c)", {"parameters": {"c": {"z": 10, "a": 1}}}
    for route, more in (("expression", {"at": [1, 2]}), ("minimize", {"start": [1, 2], "variables": ["x"]})):
        assert "sorted order (x[a], x[z])" in call(route, text, **fields, **more)["warnings"][0]
    for more in ({"at": {"x[z]": 1, "x[a]": 2}}, {"at": [1, 2], "variables": ["x[z]", "x[a]"]}):
        answer = call("expression", text, **fields, **more)
        assert (answer["value"], answer["warnings"]) == (14, [])
    assert call("expression", "sum(x[i] for i in 0..1)", at=[1, 2])["warnings"] == []


@pytest.mark.parametrize("slip", ["Cost[i]", "costs[i]", "COST[0]", "Cost"])
def test_a_variable_spelt_almost_as_a_list_is_warned_of(slip):
    text, fields = f"sum((x[i] - cost[i])^2 + {slip}^2 for i in 0..1)", {"parameters": {"cost": [1, 2]}}
    assert "if you meant 'cost'" in minimize(text, **fields)["warnings"][-1]
    assert minimize(text, **fields, start={slip.partition("[")[0]: 1})["warnings"] == []


@pytest.mark.parametrize(
    "whole", ["mean(t)", "max(t)", "min(2*t)", "len(t)", "t.mean()", "(t @ t)", "sum(v for v in t)", "norm(u)"]
)
def test_a_fit_says_that_a_column_is_no_list(whole):
    problem = refusal("fit", f"y = a + b*t/{whole}", data={"t": [1, 2, 3], "y": [2, 4, 7]}, define={"u": "t^2"})
    assert "the column 't' is one row's number" in problem["detail"]


@pytest.mark.parametrize("text", ["sum(x[i]^2 for i in 1..3)", "sum((x - [1, 2])^2)", "x @ [1, 2]"])
def test_an_error_of_length_says_that_start_set_the_shape(text):
    assert "`start` set the shape of 'x'" in refusal("minimize", text, start={"x": [1, 1, 1]})["detail"]
    assert "`start`" not in refusal("minimize", text, shapes={"x": 3})["detail"]

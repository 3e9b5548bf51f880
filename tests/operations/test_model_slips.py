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

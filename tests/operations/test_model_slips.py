"""Models whose names, labels or data may mislead: each gives the right value, or says what to mend."""

import pytest

from tests.support.calls import call, minimize, refusal


@pytest.mark.parametrize(
    ("shape", "bounds", "words"),
    [
        (3, {"x": [[0, 1], [0, 2], [0, 3]]}, '{"x[0]": [0, 1], '),
        (2, {"x": [[0, 1], [0, 2]]}, "low <= x <= high"),
        (3, [[0, 1], [0, 2]], "2 pairs for 3 variables"),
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


def as_csv(rows):
    lines = [rows[0], *(row.values() for row in rows)]
    return "\n".join(",".join("" if cell is None else str(cell) for cell in line) for line in lines)


def every_way(rows):
    """The same rows as a parameter, as JSON data and as CSV."""
    return {"parameters": {"data": rows}}, {"data": rows}, {"data": as_csv(rows)}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("007", "7"),
        ("007", "008"),
        ("1.10", "1.1"),
        ("1.10", "1.20"),
        ("1e3", "1000"),
        ("1" * 20, "1" * 19 + "2"),
        (2**60, 2**60 + 1),
    ],
)
def test_ids_keep_their_spelling(first, second):
    for fields in every_way([{"id": first, "v": 1}, {"id": second, "v": 3}]):
        answer = minimize("sum((x[r.id] - r.v)^2 for r in data)", **fields)
        assert answer["x"] == pytest.approx({f"x[{first}]": 1, f"x[{second}]": 3})
        parameters = fields.get("parameters", {}) | {"c": {first: 10, second: 100}}
        for text, value in (
            ("sum(c[r.id]*r.v for r in data)", 310),
            ("sum(r.v for r in data for s in data if r.id == s.id)", 4),
            ("sum(r.v for r in data if r.id in c)", 4),
            ("sum(r.id for r in data)", float(first) + float(second)),
        ):
            assert call("expression", text, **fields | {"parameters": parameters}, at=0)["value"] == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sum(v[i] for i in 0..2 if id[i] == '007')", 1.5),
        ("sum(where(id == 7, v, 0))", 3.5),
        ("sum(where(id < '8', v, 0))", 3.5),
        ("sum(c[k]*w for k, w in zip(id, v))", 15 + 200 + 4000),
        ("sum(where(n == v, 1, 0))", 2),
        ("sum(d[n]) + sum(x[n]) - x[2]", 6 + 2),
        ("sum(r.v for r in data if r.g == 'A')", 4),
        ("sum(r.v for r in data if r.g == 2 or r.g == '1')", 3.5),
        ("sum(r.g for r in data if r.g != 'A')", 3),
        ("sum(x[g])", 3),
    ],
)
def test_a_column_is_labels_or_numbers_as_it_is_used(text, value):
    table = "id;g;v;n\n007;1;1,50;1\n7;2;2,00;2,0\n8;A;4;4\n"
    parameters = {"c": {"007": 10, "7": 100, "8": 1000}, "d": {"1": 1, "2": 2, "4": 3}}
    assert call("expression", text, data=table, parameters=parameters, at=1)["value"] == value


def test_a_filter_does_not_change_the_name_of_a_member():
    for fields in every_way([{"id": "1.0", "v": 1}, {"id": "1.1", "v": 3}]):
        answer = call("expression", "sum(x[r.id] for r in data) + sum(x[r.id] for r in data if r.v < 2)", **fields)
        assert answer["variables"] == ["x[1.0]", "x[1.1]"]


def test_a_word_that_arithmetic_reaches_is_blamed_on_its_row():
    problem = refusal("minimize", "sum((x[g] - v)^2)", data="g,v\n1,1\n2,2x\nA,4\n")
    assert "Row 3, column 'v' holds '2x'" in problem["detail"]


@pytest.mark.parametrize(
    ("condition", "value"),
    [
        *((f"r.ok {test}", 5) for test in ("== true", "== True", "!= false", "is True", "in [true]", "")),
        ("False == r.ok", 2),
        *((f"r.cap {test}", 5) for test in ("!= null", "!= None", "is not None", "not in [null, 9]")),
        *((f"r.cap {test}", 2) for test in ("== null", "is None")),
        ("r.cap != null and r.cap > 0", 4),
    ],
)
def test_true_false_and_null_compare_with_data(condition, value):
    rows = [{"ok": True, "cap": 0, "v": 1}, {"ok": False, "cap": None, "v": 2}, {"ok": True, "cap": 3, "v": 4}]
    for fields in every_way(rows):
        answer = call("expression", f"sum(r.v for r in data if {condition})", **fields, at=0)
        assert (answer["value"], answer["variables"], answer["warnings"]) == (value, [], [])
        assert call("expression", answer["expression"], **fields, at=0)["value"] == value


def test_a_boolean_equals_its_text_and_an_object_is_not_null():
    parameters = {"d": [{"ok": True, "v": 1, "o": {}}, {"ok": False, "v": 2, "o": None}]}
    for condition in ("r.ok == 'true'", "r.ok in ['True']", "r.o != null"):
        assert call("expression", f"sum(r.v for r in d if {condition})", parameters=parameters, at=0)["value"] == 1
    answer = call("expression", "sum(where(ok == true, 1, 0))", data="ok\nyes\nno\n", at=0)
    assert "No label equals true" in answer["warnings"][0]


def test_true_and_null_are_still_good_names_for_variables():
    assert call("expression", "where(x == true, null is None, 0)")["variables"] == ["None", "is", "null", "true", "x"]
    text, fields = "sum(where(c == true, 1, 0))", {"parameters": {"c": [1, 2, 2]}}
    assert call("expression", text, **fields, at={"true": 2})["value"] == 2
    assert call("expression", f"{text} + true", **fields, at=2)["value"] == 4
    assert "only compared with data" in refusal("minimize", "sum(x for k in c if k > null)", **fields)["detail"]

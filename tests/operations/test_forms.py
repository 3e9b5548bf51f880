"""What a form asks of the service before it solves: a file's columns, and a model's unknowns."""

import pytest

from tests.support.calls import call, refusal, reply_to

TABLE = "Probe;Time (s);Total Cost;2θ\nA;0;1,5;3\nB;1;3,5;4\nA;2;5,5;6\n"


def test_each_column_has_a_name_that_a_fit_finds(server):
    table = server.post("table", data=TABLE).json()
    assert [(each["name"], each["numeric"]) for each in table["columns"]] == [
        ("Probe", False),
        ("Time", True),
        ("Total_Cost", True),
        ("_2θ", True),
    ]
    answer = call("fit", "Total_Cost = a*Time + b*_2θ + c", data=table["text"])
    assert answer["x"] == pytest.approx({"a": 2, "b": 0, "c": 1.5}, abs=1e-9)


@pytest.mark.parametrize("data", ["", "%PDF-1.4\n\x00\x01\x02\x03 stream \x00\x9c\n", 5])
def test_what_is_no_table_is_refused(data):
    assert reply_to("table", {"data": data}).status == 422


def test_a_formula_is_read_as_a_fit_would_read_it():
    answer = call("expression", "log(Total_Cost) = a*Time + b[Probe]", data=TABLE, as_fit={})
    assert answer["variables"] == ["a", "b[Probe]"]
    assert "data" in refusal("expression", "a*x", as_fit={})["detail"]


def test_a_sentence_gives_its_goal_and_the_variables_of_its_constraints():
    answer = call("expression", "max x s.t. x + y <= 1", constraints=["z >= y"])
    assert (answer["goal"], answer["variables"]) == ("maximize", ["x", "y", "z"])

import re
from xml.etree import ElementTree

import pytest

from tests.support.calls import call, reply_to
from tests.support.oracle import formulas


def drawn(expression, **fields):
    reply = reply_to("plot", {"expression": expression, **fields})
    assert reply.status == 200, (expression, reply.body)
    assert not re.search(rb'="[^"]*\b(nan|inf)\b', reply.body), expression
    return ElementTree.fromstring(reply.body)


def parts(svg, role):
    return svg.findall(f".//*[@class='{role}']")


@pytest.mark.parametrize(
    ("expression", "strands"),
    [
        ("x^2", 1),
        ("abs(x - 1)", 1),
        ("where(x < 1, x, x^2)", 1),
        ("1/(x - 0.3)", 2),
        ("1/(x - 0.3)^2", 2),
        ("tan(x)", 3),
        ("floor(x)", 5),
        ("sqrt(x^2 - 1)", 2),
    ],
)
def test_the_curve_breaks_at_poles_jumps_and_gaps_alone(expression, strands):
    (curve,) = parts(drawn(expression, bounds=[-1.9, 2.9]), "curve")
    assert curve.get("d").count("M") == strands


def test_the_optimum_sits_on_the_right_ticks():
    svg = drawn("3 - (x - 2)^2", bounds=[0, 5], goal="maximize")
    (optimum,) = parts(svg, "optimum")
    across, down = (
        {each.text: each for each in parts(svg, "tick") if each.get("text-anchor") == side}
        for side in ("middle", "end")
    )
    assert optimum.get("cx") == across["2"].get("x")
    assert float(optimum.get("cy")) < float(down["2"].get("y")) - 4


@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
def test_with_no_bounds_the_view_holds_the_path(scale):
    fields = {"expression": f"cosh(x/{scale} - 3)", "start": scale, "method": "newton"}
    assert len(parts(drawn(**fields), "iterate")) == len(call("minimize", **fields)["trace"])


def test_two_variables_and_more():
    svg = drawn("x + y", constraints=["x^2 + y^2 <= 2"], start=0)
    assert all(parts(svg, role)[0].get("d") for role in ("contour", "infeasible", "constraint", "path"))
    assert "iteration" in "".join(drawn("x^2 + y^4 + z^2", start=1).itertext())


def test_an_answer_is_drawn_without_solving_again():
    answer = call("minima", "cos(x)", bounds=[1, 12])
    assert len(parts(drawn("cos(x)", bounds=[1, 12], answer=answer), "optimum")) == 2


def test_names_stay_text():
    name = '<script a="1">&\x01'
    svg = drawn("x^2", variables=["x", name], start=1)
    assert not svg.findall(".//{*}script")
    assert name[:-1] in "".join(svg.itertext())


def test_any_formula_draws():
    for rng, text, _ in formulas(10, 40):
        bounds = rng.choice([None, [0, 1], [-1e308, 1e308], [1, 1 + 1e-15], [2, 2]])
        assert parts(drawn(f"{text} + 0*x", bounds=bounds, limits={"iterations": 5}), "frame")

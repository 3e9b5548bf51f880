import math
import re
from xml.etree import ElementTree

import numpy as np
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


def corners(path):
    return np.array(re.findall(r"(-?[\d.]+) (-?[\d.]+)", path.get("d")), float)


def axis(svg, side):
    """From a value to its place in pixels, and the values at the frame's two ends."""
    (frame,), is_x = parts(svg, "frame"), side == "middle"
    ticks = [each for each in parts(svg, "tick") if each.get("text-anchor") == side]
    values = [float(each.text.replace("−", "-")) for each in ticks]
    slope, offset = np.polyfit(
        values, [float(each.get("x")) if is_x else float(each.get("y")) - 4 for each in ticks], 1
    )
    first, length = (float(frame.get(name)) for name in (("x", "width") if is_x else ("y", "height")))
    return (lambda pixel: (pixel - offset) / slope), sorted(
        [(first - offset) / slope, (first + length - offset) / slope]
    )


@pytest.mark.parametrize("bounds", [None, [-3, 3], {"x": [-2, 6], "y": [-2, 2]}])
def test_a_circle_is_round_and_whole(bounds):
    svg = drawn("x + y", constraints=["x^2 + y^2 <= 2"], bounds=bounds)
    (circle,) = parts(svg, "constraint")
    across, down = np.ptp(corners(circle), axis=0)
    assert across == pytest.approx(down, rel=0.01)
    assert np.ptp(axis(svg, "middle")[0](corners(circle)[:, 0])) == pytest.approx(2 * math.sqrt(2), rel=0.01)


@pytest.mark.parametrize("goal", ["minimize", "maximize"])
def test_a_contour_is_labelled_with_its_value(goal):
    svg = drawn("x^2 + 2y^2", bounds=[-2, 3], goal=goal)
    (x_at, _), (y_at, _), labels = axis(svg, "middle"), axis(svg, "end"), parts(svg, "level")
    assert len(labels) >= 5
    for label in labels:
        x, y = x_at(float(label.get("x"))), y_at(float(label.get("y")) - 3.5)
        assert float(label.text) == pytest.approx(x * x + 2 * y * y, abs=0.03)
    assert f"{goal[:3]}imum" in "".join(parts(svg, "legend")[0].itertext())


@pytest.mark.parametrize("high", [None, 1e6])
def test_a_linear_programme_shows_its_whole_region(high):
    svg = drawn("x + y", constraints=["x + 20y <= 400", "x + y >= 1"], bounds=[0, high])
    assert 400 <= axis(svg, "middle")[1][1] < 800
    assert 20 <= axis(svg, "end")[1][1] < 40


def test_the_lattice_marks_each_allowed_point():
    svg = drawn(
        "5x + 8y", goal="maximize", constraints=["x + y <= 6", "5x + 9y <= 45"], bounds=[0, None], integers=["x", "y"]
    )
    allowed = [(x, y) for x in range(7) for y in range(7) if x + y <= 6 and 5 * x + 9 * y <= 45]
    assert len(corners(parts(svg, "lattice")[0])) == len(allowed)
    assert len(corners(parts(drawn("(x - 1)^2", choices={"x": [0, 0.5, 3]}), "lattice")[0])) == 3


@pytest.mark.parametrize(
    ("expression", "goal"), [("exp(x) - 2x", "minimize"), ("2x - exp(x)", "maximize"), ("cosh(x - 3)", "minimize")]
)
def test_an_optimum_under_a_steep_wall_can_be_seen(expression, goal):
    svg = drawn(expression, bounds=[-100, 100], goal=goal)
    (optimum,), curve = parts(svg, "optimum"), corners(parts(svg, "curve")[0])
    is_level = abs(curve[:, 1] - float(optimum.get("cy"))) < 5
    assert 0 < is_level.mean() < 0.2
    assert "part of −100 to 100" in "".join(svg.itertext())


@pytest.mark.parametrize("goal", ["minimize", "maximize"])
def test_a_search_shows_its_best_value_against_its_bound(goal):
    rows = [{"x": dict.fromkeys("xyz", 0), "iteration": at, "lower": at, "upper": 10 - at} for at in range(4)]
    svg = drawn("x*y*z", goal=goal, answer={"trace": rows})
    best, bound = (axis(svg, "end")[0](corners(parts(svg, role)[0])[[0, -1], 1]) for role in ("best", "curve bound"))
    assert [*best, *bound] == pytest.approx([10, 7, 0, 3] if goal == "minimize" else [0, 3, 10, 7], abs=0.02)


def test_an_optimum_near_an_end_is_not_drawn_on_it():
    svg = drawn("1000/q + 0.002q", bounds=[0.001, 1e6])
    assert float(parts(svg, "optimum")[0].get("cx")) > float(parts(svg, "frame")[0].get("x")) + 50


def test_names_stay_text():
    name = '<script a="1">&\x01'
    svg = drawn("x^2", variables=["x", name], start=1)
    assert not svg.findall(".//{*}script")
    assert name[:-1] in "".join(svg.itertext())


def test_any_formula_draws():
    for rng, text, _ in formulas(10, 40):
        bounds = rng.choice([None, [0, 1], [-1e308, 1e308], [1, 1 + 1e-15], [2, 2]])
        assert parts(drawn(f"{text} + 0*x", bounds=bounds, limits={"iterations": 5}), "frame")

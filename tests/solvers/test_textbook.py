"""Iterates, against the recurrences that define each method or a published table."""

import math

import pytest

from tests.support.calls import call, minimize, point_of

QUARTIC = "x^4 - 14*x^3 + 60*x^2 - 70*x"  # Chong and Zak, An Introduction to Optimization, chapter 7
BUMP, BUMP_MINIMUM = "(1-x)*exp(-x^2)", (1 + math.sqrt(3)) / 2
PHI = (1 + math.sqrt(5)) / 2


def slope(x):
    return 4 * x**3 - 42 * x**2 + 120 * x - 70


def iterates(answer):
    return [row["x"]["x"] for row in answer["trace"]]


def test_golden_section():
    answer = minimize(QUARTIC, method="golden", bounds=[0, 2], tolerances={"x": 0.3})
    table = [[0, 2], [0, 1.236], [0.4721, 1.236], [0.4721, 0.9443], [0.6525, 0.9443]]
    assert [row["interval"] for row in answer["trace"]] == [pytest.approx(each, abs=1e-3) for each in table]
    assert answer["convergence"] == {"order": 1, "rate": pytest.approx(1 / PHI), "predicted_iterations": 4}
    assert answer["evaluations"] == {"value": 5, "gradient": 0, "hessian": 0}


def test_golden_from_three_points_samples_the_larger_side():
    answer = minimize("(x - 2)^2", method="golden", points=[0, 1, 4])
    assert iterates(answer)[1] == pytest.approx(1 + 3 / PHI**2)


def test_fibonacci():
    answer = minimize(QUARTIC, method="fibonacci", bounds=[0, 2], tolerances={"x": 0.3})
    table = [[0, 2], [0, 1.25], [0.5, 1.25], [0.5, 1], [0.725, 1]]
    assert [row["interval"] for row in answer["trace"]] == [pytest.approx(each) for each in table]


def test_parabolic_drops_the_oldest_point():
    points = [1.2, 1.4, 1.7]
    for _ in range(4):
        a, b, c = points[-3:]
        fa, fb, fc = ((1 - x) * math.exp(-x * x) for x in (a, b, c))
        top, bottom = (b - a) ** 2 * (fb - fc) - (b - c) ** 2 * (fb - fa), (b - a) * (fb - fc) - (b - c) * (fb - fa)
        points.append(b - top / bottom / 2)
    answer = minimize(BUMP, method="parabolic", points=points[:3])
    assert iterates(answer)[1:5] == pytest.approx(points[3:])
    assert answer["convergence"]["order"] == pytest.approx(1.324, abs=0.2)


def test_brent_succeeds_where_parabolas_run_away():
    assert not minimize(BUMP, method="parabolic", points=[1, 2, 3])["success"]
    answer = minimize(BUMP, method="brent", bounds=[1, 3])
    assert answer["x"]["x"] == pytest.approx(BUMP_MINIMUM, abs=1e-7)
    assert {row["step"] for row in answer["trace"]} == {"start", "golden", "parabolic"}


def test_bisection():
    answer = minimize(QUARTIC, method="bisection", bounds=[0, 2], tolerances={"x": 0.3})
    assert [row["interval"] for row in answer["trace"]] == [[0, 2], [0, 1], [0.5, 1], [0.75, 1]]
    assert answer["convergence"]["predicted_iterations"] == 3


@pytest.mark.parametrize("safeguard", [True, False])
def test_newton(safeguard):
    points = [0.5]
    for _ in range(3):
        x = points[-1]
        points.append(x - slope(x) / (12 * x * x - 84 * x + 120))
    answer = minimize(QUARTIC, method="newton", start=0.5, options={"safeguard": safeguard})
    assert iterates(answer)[:4] == pytest.approx(points)
    assert answer["convergence"]["order"] == pytest.approx(2, abs=0.2)


def test_secant():
    points = [0, 1]
    for _ in range(4):
        a, b = points[-2:]
        points.append(b - slope(b) * (b - a) / (slope(b) - slope(a)))
    answer = minimize(QUARTIC, method="secant", points=[0, 1])
    assert iterates(answer)[:5] == pytest.approx(points[1:])
    assert answer["convergence"]["order"] == pytest.approx(PHI, abs=0.25)


def test_plain_newton_overshoots_where_the_safeguard_does_not():
    arch = "x*atan(x) - log(1 + x^2)/2"
    plain = minimize(arch, method="newton", start=2, options={"safeguard": False})
    assert not plain["success"]
    assert iterates(plain)[1] == pytest.approx(2 - 5 * math.atan(2))
    assert minimize(arch, method="newton", start=2)["x"] == {"x": 0}


def test_steepest_descent_zigzags_at_the_known_rate():
    answer = minimize("x^2 + 10*y^2", method="gradient-descent", start=[10, 1], options={"line_search": "exact"})
    for k, row in enumerate(answer["trace"][:8]):
        assert point_of(row) == pytest.approx([10 * (9 / 11) ** k, (-9 / 11) ** k])
    assert answer["convergence"]["rate"] == pytest.approx(9 / 11, abs=1e-3)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("bfgs", {}),
        *(("conjugate-gradient", {"beta": beta}) for beta in ("polak-ribiere", "fletcher-reeves", "hestenes-stiefel")),
    ],
)
def test_a_quadratic_takes_one_exact_step_for_each_variable(method, options):
    bowl = "(x-1)^2 + 3(y-2)^2 + 7(z-3)^2 + (x-1)(y-2)"
    answer = minimize(bowl, method=method, start=0, options={"line_search": "exact", **options})
    assert point_of(answer["trace"][3]) == pytest.approx([1, 2, 3], abs=1e-8)


@pytest.mark.parametrize(
    ("method", "options", "low", "high"),
    [  # along this line the value is 110 - 800 t + 4400 t^2
        ("exact", {}, 1 / 11 - 1e-9, 1 / 11 + 1e-9),
        ("armijo", {"c": 0.1, "shrink": 0.3}, 0.09 - 1e-12, 0.09 + 1e-12),
        ("goldstein", {"initial_step": 1e-5, "c": 0.25}, 0.5 / 11, 1.5 / 11),
        ("wolfe", {"initial_step": 1e-5, "c": 0.1, "eta": 0.5}, 0.5 / 11, 1.8 / 11),
        ("strong-wolfe", {"initial_step": 0.17, "eta": 0.1}, 0.9 / 11, 1.1 / 11),
    ],
)
def test_line_searches(method, options, low, high):
    answer = call("line-search", "x^2 + 10*y^2", start=[10, 1], method=method, options=options)
    assert answer["success"]
    assert low <= answer["step_length"] <= high
    assert answer["conditions"][method.replace("-", "_")]


def test_line_searches_that_cannot_succeed():
    assert call("line-search", "x^2", start=1, direction=1)["status"] == "stalled"
    assert call("line-search", "x", start=1, method="exact")["status"] == "unbounded"
    assert call("line-search", "log(x)", start=-1)["status"] == "undefined"


def test_bracketing():
    assert call("bracket", "(x + 3)^2", points=[0, 1])["points"] == pytest.approx(
        [-PHI - PHI**2 - PHI**3, -PHI - PHI**2, -PHI]
    )
    assert call("bracket", "(x - 6.65)^2", points=[2, 2.5], method="fixed")["points"] == [6, 6.5, 7]
    assert call("bracket", "x", points=[0, 1])["status"] == "no_bracket"
    assert call("bracket", "sqrt(x)", points=[2, 1])["status"] == "no_bracket"
    stepped_back = call("bracket", "x*log(x)", points=[3, 2])
    assert 0 < stepped_back["points"][0] < 1 / math.e < stepped_back["points"][2]

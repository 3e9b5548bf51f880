"""Small problems with discrete variables, against trying every point in Python."""

import itertools
import math

import pytest
from scipy.optimize import linprog

from tests.support.calls import call
from tests.verdicts.known import draws, magnitude

PYTHON = {"sin": math.sin, "exp": math.exp, "floor": math.floor, "where": lambda test, a, b: a if test else b}
CURVED = [
    "{a}*{b}",
    "({a} - 1.3)**2",
    "sin({a}*{b} + 1)",
    "exp({a}/4)",
    "abs({a} - {b} + 0.5)",
    "max({a}, 2*{b})",
    "{a}**3/8",
    "1/({a}**2 + 0.5)",
]
JUMPING = ["({a} + 2*{b}) % 3", "where({a} > {b}, {a}, 2)", "floor({a}/2)*{b}", "where({a} == 2, -3, {b})"]


def domains(rng, count):
    """The request's fields, and each variable's values."""
    fields, values = {"integers": [], "binaries": [], "choices": {}, "bounds": {}}, {}
    for name in (f"v{index}" for index in range(count)):
        field = rng.choice(["integers", "integers", "binaries", "choices"])
        if field == "choices":
            values[name] = fields[field][name] = [each / 4 for each in rng.sample(range(-12, 20), 3)]
            continue
        fields[field].append(name)
        low = rng.randint(-3, 1)
        values[name] = range(2) if field == "binaries" else range(low, low + rng.randint(2, 6))
        if field == "integers":
            fields["bounds"][name] = [low - rng.choice([0, 0.4]), values[name][-1] + rng.choice([0, 0.9])]
    return {field: given for field, given in fields.items() if given}, values


def formula(rng, names, shapes):
    terms = [*names, *(rng.choice(shapes).format(a=rng.choice(names), b=rng.choice(names)) for _ in names if shapes)]
    return " + ".join(f"{rng.choice([-7, -3, -2, -1, 1, 2, 4, 9])}*({term})" for term in terms)


def assert_is_the_best(answer, sign, least, context):
    if least is None:
        assert answer["status"] == "infeasible", context
        return
    certificate, margin = answer["certificate"], 1e-9 * abs(least)
    assert answer["success"], context
    assert certificate["proven"], context
    assert sign * answer["value"] == pytest.approx(least, rel=1e-6, abs=1e-12), context
    assert certificate["lower"] - margin <= sign * least <= certificate["upper"] + margin, context


@pytest.mark.parametrize(
    ("shapes", "count", "method"),
    [([], 60, "auto"), (CURVED, 40, "auto"), (CURVED + JUMPING, 40, "global")],
    ids=["linear", "curved", "jumping"],
)
def test_against_every_point(shapes, count, method):
    for rng in draws(method + str(len(shapes)), count):
        fields, values = domains(rng, rng.randint(1, 4))
        names, sign = list(values), rng.choice([1, -1])
        objective = f"{magnitude(rng, 6)}*({formula(rng, names, shapes)})"
        relations = ["<=", ">=", "=="] if not shapes else ["<=", ">="]
        rows = [
            f"{formula(rng, names, shapes * rng.randint(0, 1))} {rng.choice(relations)} {rng.randint(-6, 6)}"
            for _ in range(rng.randint(0, 2))
        ]
        points = [dict(zip(names, point, strict=True)) for point in itertools.product(*values.values())]
        feasible = [point for point in points if all(eval(row, PYTHON, point) for row in rows)]  # noqa: S307
        least = min((sign * eval(objective, PYTHON, point) for point in feasible), default=None)  # noqa: S307
        answer = call("minimize" if sign > 0 else "maximize", objective, constraints=rows, method=method, **fields)
        assert_is_the_best(answer, sign, least, (sign, objective, rows, fields, least, answer))
        assert least is None or answer["x"] in feasible


def test_fixed_charges_with_any_large_coefficient():
    for rng in draws("charges", 30):
        size, big, demand = rng.randint(2, 4), 10 ** rng.randint(3, 13), rng.choice([0.01, 1, 35, 90])
        fees, prices, caps = ([rng.randint(low, 60) for _ in range(size)] for low in (5, 1, 30))
        costs = []
        for is_open in itertools.product([0, 1], repeat=size):
            sides = [(0, cap * each) for cap, each in zip(caps, is_open, strict=True)]
            if (flows := linprog(prices, A_eq=[[1] * size], b_eq=[demand], bounds=sides)).success:
                costs.append(flows.fun + sum(itertools.compress(fees, is_open)))
        answer = call(
            "minimize",
            "fee @ on + price @ x",
            parameters={"fee": fees, "price": prices, "cap": caps},
            shapes={"on": size, "x": size},
            constraints=[f"x <= {big}*on", "x <= cap", f"sum(x) == {demand}"],
            bounds={"x": [0, None]},
            binaries=["on"],
        )
        assert_is_the_best(answer, 1, min(costs, default=None), (big, demand, fees, prices, caps, answer))
        assert not costs or all(answer["x"][f"on[{i}]"] == 1 or answer["x"][f"x[{i}]"] == 0 for i in range(size))


def test_whole_numbers_beside_a_continuous_variable():
    """For each n, the best x of a*(x - n/2)^2 + b*x within x >= c*n is known in closed form."""
    for rng in draws("mixed", 25):
        a, b, c, centre = (round(rng.uniform(low, 3), 2) for low in (0.5, -3, -1, -3))
        is_open = rng.random() < 0.5

        def best_for(n, a=a, b=b, c=c, centre=centre):
            x = max(n / 2 - b / (2 * a), c * n)
            return a * (x - n / 2) ** 2 + b * x + (n - centre) ** 2 + 2 * math.sin(3 * n)

        answer = call(
            "minimize",
            f"{a}*(x - n/2)^2 + {b}*x + (n - {centre})^2 + 2sin(3n)",
            constraints=[f"x >= {c}*n"],
            integers=["n"],
            bounds=None if is_open else {"n": [-30, 30], "x": [-200, 200]},
        )
        least = min(map(best_for, range(-30, 31)))
        assert answer["success"], (a, b, c, centre, answer)
        assert answer["value"] == pytest.approx(least, rel=2e-5, abs=1e-6), (a, b, c, centre, answer)
        assert answer["certificate"]["lower"] <= least + 1e-9

"""Convex problems built backwards from their optimality conditions, with the optimum on kinks."""

import numpy as np
import pytest

from tests.support.calls import call, minimize
from tests.verdicts.known import Known, magnitude, share_solved, try_named_methods

ABS = ["abs({0})", "sqrt(({0})^2)", "max({0}, -({0}))", "-min({0}, -({0}))", "(({0})^2)^0.5", "hypot({0}, 0)"]
HIDDEN_ABS = ["where({0} > 0, {0}, -({0}))", "sign({0})*({0})"]
NORM = ["hypot({0}, {1})", "sqrt(({0})^2 + ({1})^2)", "(4({0})^2 + ({1})*({1})*4)^(1/2)/2"]


class Builder:
    """`slope` gathers the subgradient at the optimum, which a quadratic then cancels."""

    def __init__(self, rng, size, spellings):
        self.rng, self.size, self.spellings = rng, size, spellings
        self.unit, self.shift = magnitude(rng, 5), rng.choice([0, 0, 0, 1000])
        self.is_tied = rng.random() < 0.5  # then the default start lies on every kink
        self.best = np.array([rng.randint(-5, 5) for _ in range(size)], float)
        if self.is_tied:
            self.best[:] = self.best[0]
        self.slope, self.normals = np.zeros(size), []

    def variable(self, index):
        return f"(x{index}/{self.unit} - {self.shift})" if self.shift or self.unit != 1 else f"x{index}"

    def form(self):
        """A linear form that is zero at the optimum, and its gradient."""
        row = np.zeros(self.size)
        first, second = self.rng.sample(range(self.size), 2)
        row[first], row[second] = (1, -1) if self.is_tied else (self.rng.randint(1, 3), self.rng.randint(-3, 3))
        self.normals.append(row)
        return f"{row[first]}*{self.variable(first)} + {row[second]}*{self.variable(second)} - {row @ self.best}", row

    def kink(self):
        """A function that is zero at the optimum and kinked there, and one of its subgradients."""
        rng, (text, row) = self.rng, self.form()
        share = rng.choice([0, 0.3, -0.6, 0.9, -0.99])
        if (roll := rng.random()) < 0.5:
            return rng.choice(self.spellings).format(f"({text})"), share * row
        if roll < 0.65:
            return f"max({text}, 0)", (1 + share) / 2 * row
        other, second = self.form()
        if roll < 0.8:
            return f"max({text}, {other}, -9)", (1 + share) / 2 * row + (1 - share) / 2 * second
        return rng.choice(NORM).format(text, other), share * (0.6 * row + 0.8 * second)

    def constraint(self):
        rng, multiplier = self.rng, self.rng.randint(1, 9)
        if rng.random() < 0.3:
            (kinked, slope), (plain, row) = self.kink(), self.form()
            self.slope += multiplier * (slope + 4 * row)
            return f"{kinked} + 4({plain}) + 3 <= 3", -multiplier, False
        text, row = self.form()
        self.slope += multiplier * row
        return f"{text} + 3 {rng.choice(['<=', '=='])} 3", -multiplier, True


def kinked(rng, sizes=(2, 3, 4, 6), spellings=ABS):
    size, scale = rng.choice(sizes), magnitude(rng, 8)
    builder, terms = Builder(rng, size, spellings), []
    for _ in range(rng.randint(1, size)):
        (text, slope), weight = builder.kink(), rng.choice([1, 5, 23, 400])
        terms.append(f"{weight}*{text}")
        builder.slope += weight * slope
    rows = [builder.constraint() for _ in range(rng.choice([0, 0, 1, 2]))]
    targets = builder.best + builder.slope / 2
    terms += [f"({builder.variable(index)} - {target})^2" for index, target in enumerate(targets)]
    is_unique = np.linalg.matrix_rank(builder.normals) == len(builder.normals)
    fields = {"constraints": [text for text, *_ in rows]}
    if rng.random() < 0.3:
        fields["start"] = [builder.unit * (builder.shift + rng.randint(-9, 9)) for _ in range(size)]
    elif builder.unit != 1:
        fields["start"] = builder.unit * (builder.shift + 1)
    value = scale * (builder.slope @ builder.slope / 4 + 1)
    multipliers = [scale * multiplier for _, multiplier, _ in rows] if is_unique else None
    return Known(f"{scale}*({' + '.join(terms)} + 1)", value, fields, multipliers)


def test_auto_solves_kinked_problems():
    assert share_solved(kinked, "kinks", 60) > 0.97


def test_many_variables():
    assert share_solved(lambda rng: kinked(rng, sizes=(20, 70)), "many kinks", 2) >= 0.5


def test_kinks_spelled_with_conditions():
    assert share_solved(lambda rng: kinked(rng, (2, 3), HIDDEN_ABS), "hidden kinks", 20) > 0.9


def test_named_methods_say_nothing_false():
    try_named_methods(kinked, "kinks by name", 30)


@pytest.mark.parametrize(
    ("route", "expression", "constraint", "value", "multiplier"),
    [
        ("maximize", "min(x, 2y)", "x + y <= 3", 2, 2 / 3),
        ("maximize", "x + 2y", "max(x, y) <= 1", 3, 3),
        ("minimize", "3|x - 1| + 8|y - 2| + 7|z - 3|", "x + y + z == 10", 12, 3),
        ("minimize", "4hypot(x, y) + z", "x + y + z >= 2", 2, 1),
    ],
)
def test_conditions_decide_at_a_kink(route, expression, constraint, value, multiplier):
    answer = call(route, expression, constraints=[constraint])
    assert (answer["value"], *answer["check"]["multipliers"]) == pytest.approx((value, multiplier))
    assert answer["check"]["basis"] == "conditions"


def test_a_multiplier_beside_an_infinite_slope():
    held = minimize("sqrt(x) + y", constraints=["x + y >= 0.5"], bounds=[0, None], start=[0, 1])
    assert held["check"]["multipliers"] == pytest.approx([1])
    typed = minimize("sqrt(x) + (y - 1)^2", constraints=["x >= 0"], start=[0, 2])
    assert (typed["success"], typed["check"]["multipliers"]) == (True, [None])


def test_a_jump_is_probed_and_the_answer_says_so():
    answer = minimize("where(x < 1, 5, x)", start=3)
    assert (answer["success"], answer["check"]["basis"]) == (True, "probing")
    assert minimize("where(x < 1, 5, x)", bounds=[0, 3])["check"]["basis"] == "certificate"

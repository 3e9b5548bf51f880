"""Sigmoids, softplus and long products, whose steps or whose values leave the range of doubles."""

import math

from tests.support.calls import call
from tests.verdicts.known import Known, draws, magnitude, share_solved, try_named_methods

STEPS = ["1/(1 + exp({0}))", "exp(-({0}))/(1 + exp(-({0})))", "1/(1 + 10^({0}))", "1/cosh({0})^2", "erfc({0})"]
HINGES = ["log(1 + exp({0}))", "log1p(exp({0}))", "-log(1/(1 + exp({0})))", "log(2cosh({0}))", "log(exp({0}) + exp(3))"]


def died_away(rng):
    """At the optimum the step is zero, or the hinge a straight line, to hundreds of digits."""
    best, scale, pace = rng.choice([2000, 3e4, 5e6]), magnitude(rng, 8), rng.choice([1, 3, 50])
    fields = rng.choice([{}, {"bounds": [0, 3 * best]}, {"start": 2 * best}, {"constraints": [f"x <= {2 * best}"]}])
    if rng.random() < 0.5:
        step = rng.choice(STEPS).format(f"{pace}*(x - 100)")
        return Known(f"{scale}*(x*(x - {2 * best}) + 3*{step})", -scale * best**2, fields)
    hinge = rng.choice(HINGES).format(f"{pace}*x")
    return Known(f"{scale}*(x^2 - {2 * best + pace}*x + {hinge})", -scale * best**2, fields)


def likelihood(rng):
    heads, tails = rng.randint(300, 5000), rng.randint(300, 5000)
    share = heads / (heads + tails)
    return f"p^{heads}*(1 - p)^{tails}", share, heads * math.log(share) + tails * math.log(1 - share)


def test_a_step_that_has_died_away_does_no_harm():
    assert share_solved(died_away, "died away", 25) > 0.97


def test_named_methods_say_nothing_false():
    try_named_methods(died_away, "died away by name", 10)


def test_the_logarithm_of_a_long_product():
    def logarithm(rng):
        product, _, value = likelihood(rng)
        return Known(f"-log({product})", -value, rng.choice([{"bounds": [0, 1]}, {"start": 0.5}]))

    assert share_solved(logarithm, "logarithms", 8) == 1


def test_a_value_that_underflows_is_right_or_no_success():
    for rng in draws("underflow", 15):
        product, share, _ = likelihood(rng)
        fields = rng.choice([{}, {"method": "global"}, {"start": 0.5}, {"method": "golden"}, {"method": "bfgs"}])
        answer = call("maximize", product, bounds=[0, 1], trace=False, **fields)
        is_right = abs(answer["x"]["p"] - share) < 1e-5
        assert answer["status"] == "stalled" or (answer["success"] and is_right), (product, fields, answer)
        assert answer["success"] or not answer.get("certificate", {}).get("proven"), (product, fields, answer)


def test_an_underflow_is_named_with_its_mend():
    answer = call("maximize", "p^900*(1 - p)^600", bounds=[0, 1])
    assert "underflows" in answer["message"]
    assert "logarithm" in answer["message"]

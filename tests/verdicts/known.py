"""Problems built around a known answer, and the claims that no answer to one may make."""

import random
from dataclasses import dataclass, field

import pytest

from tests.support.calls import call
from tests.support.oracle import SCALE

ANY_PROBLEM = ["sqp", "augmented-lagrangian", "penalty", "interior-point"]
BOUNDS_ALONE = ["newton", "bfgs", "l-bfgs-b", "nelder-mead", "conjugate-gradient", "sqp"]


@dataclass
class Known:
    """A problem with a minimum. Unless the request is for a proof, it has no other local one."""

    expression: str
    value: float
    fields: dict = field(default_factory=dict)
    multipliers: list[float] | None = None  # where they are unique
    slack: float = 0.0  # what the rounding of the problem's own text can do to its value

    def close_to(self, value):
        return value == pytest.approx(self.value, rel=2e-6, abs=self.slack)


def draws(seed, count):
    """Each problem has a generator of its own, so that one that fails can be built again by its number."""
    return (random.Random(f"{seed}-{number}") for number in range(count * SCALE))


def magnitude(rng, decades):
    return 1.0 if rng.random() < 0.4 else float(f"{10 ** rng.uniform(-decades, decades):.2g}")


def solve_truthfully(known, rng, **more):
    """Minimizes it, or maximizes its negative, and holds the answer to the truth. Gives whether it succeeded."""
    sign = rng.choice([1, -1])
    route, expression = ("minimize", known.expression) if sign > 0 else ("maximize", f"-({known.expression})")
    fields = {"trace": False, **known.fields, **more}
    answer = call(route, expression, **fields)
    context = route, expression, fields, known.value, answer
    is_method_at_fault = fields.get("method", "auto") not in ("auto", "global") and "iterates" in answer["message"]
    assert answer["status"] not in ("unbounded", "infeasible", "undefined"), context
    assert answer["status"] != "diverged" or is_method_at_fault, context
    if certificate := answer.get("certificate"):
        margin = known.slack + 1e-12 * abs(known.value)
        assert certificate["lower"] is None or certificate["lower"] <= sign * known.value + margin, context
        assert certificate["upper"] is None or certificate["upper"] >= sign * known.value - margin, context
    if answer["success"]:
        assert known.close_to(sign * answer["value"]), context
        if known.multipliers is not None:
            margin = 1e-6 * max(map(abs, known.multipliers), default=0)
            for given, true in zip(answer["check"]["multipliers"], known.multipliers, strict=True):
                assert given is None or sign * given == pytest.approx(true, rel=1e-3, abs=margin), context
    return answer["success"]


def share_solved(build, seed, count, **more):
    outcomes = [solve_truthfully(build(rng), rng, **more) for rng in draws(seed, count)]
    return sum(outcomes) / len(outcomes)


def try_named_methods(build, seed, count):
    """A named method may fail, but may not say anything false."""
    for rng in draws(seed, count):
        known = build(rng)
        method = rng.choice(ANY_PROBLEM if known.fields.get("constraints") else BOUNDS_ALONE)
        solve_truthfully(known, rng, method=method, limits={"iterations": 300, "seconds": 1})

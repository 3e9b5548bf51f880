"""Proofs, on shallow wells between steep walls, far from zero, or on top of a large constant."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from tests.verdicts.known import Known, magnitude, share_solved


def _least(function, low, high):
    """The lowest of the dips that a fine grid shows, each narrowed by SciPy."""
    grid = np.linspace(low, high, 240)
    values = [function(x) for x in grid]
    dips = [index for index in range(1, len(grid) - 1) if values[index] <= min(values[index - 1], values[index + 1])]
    brackets = [(grid[at - 1], grid[at + 1]) for at in dips]
    return float(min(minimize_scalar(function, bounds=each, options={"xatol": 1e-12}).fun for each in brackets))


def wells(rng):
    """In the variable u = (x - centre)/width, all of the wells lie within 6 of zero."""
    width = 2.0 ** rng.choice([0, 0, -8, -30, 12])
    centre, scale = width * rng.choice([0, 0, 1000, 10**4, -(10**6)]), magnitude(rng, 10)
    u = f"((x - {centre})/{width})"
    if rng.random() < 0.5:
        roots = [each / 2 for each in rng.sample(range(-10, 11), rng.choice([4, 6, 8]))]
        text, least = (
            "*".join(f"({u} - {root})" for root in roots),
            _least(lambda t: math.prod(t - r for r in roots), -6, 6),
        )
    else:
        pace, phase = rng.uniform(3, 7), rng.uniform(0, 6)
        text, least = (
            f"cosh({u}) + 3sin({pace}*{u} + {phase})",
            _least(lambda t: math.cosh(t) + 3 * math.sin(pace * t + phase), -6, 6),
        )
    lift = rng.choice([0, 0, 0, 1e6, -least])
    fields = {"bounds": {"x": [centre - width * rng.choice([7, 300, 1e5]), centre + width * rng.choice([9, 500, 1e7])]}}
    if rng.random() < 0.3:
        text, fields["bounds"]["y"] = f"{text} + (y - 2)^2 + (y - 2)^8", [-1000, 3000]
        if rng.random() < 0.5:
            fields["constraints"] = ["y >= 2"]
    fields["method"] = rng.choice(["auto", "global"])
    return Known(f"{scale}*({text} + {lift})", float(scale * (least + lift)), fields, slack=scale * 1e-9)


class Sharp(Known):
    """A large constant may not hide the wells: the value must be right to a millionth of their depth."""

    def close_to(self, value):
        return abs(value - self.value) <= 1e3 * self.slack + 1e-6 * min(abs(self.value), 1e12 * self.slack)


def test_the_lowest_well_is_the_one_proven():
    assert share_solved(lambda rng: Sharp(**vars(wells(rng))), "wells", 40) > 0.97

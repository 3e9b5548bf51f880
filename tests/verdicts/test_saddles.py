"""Saddles that are easy to miss: one slight way down among many variables, at higher order, or between walls."""

import math

from tests.support.calls import minimize
from tests.verdicts.known import BOUNDS_ALONE, draws, magnitude


def _chain(rng, size):
    """The chain's least eigenvalue is 2 - 2cos(pi/(size + 1)), and a little more than that is taken off."""
    taken = (2 - 2 * math.cos(math.pi / (size + 1))) * rng.choice([1.01, 1.5, 3])
    links = [f"(u{index} - u{index + 1})^2" for index in range(size - 1)]
    return [f"u0^2 + u{size - 1}^2", *links, *(f"u{index}^4 - {taken}*u{index}^2" for index in range(size))], {}


def _higher_order(rng, size):
    odd = rng.randrange(size)
    fall = rng.choice(["{0}^6 - {0}^4", "{0}^3 + {0}^4", "{0}^6 - 0.01*{0}^5"]).format(f"u{odd}")
    return [fall, *(f"u{index}^{rng.choice([2, 4, 4])}" for index in range(size) if index != odd)], {}


def _between_walls(rng, size):
    """Along u0 - u1 it bends down most, but only u2 + u3 stays within the walls."""
    terms = ["9*u0*u1 - 2.1*u2*u3", *(f"u{index}^2 + u{index}^4" for index in range(size))]
    return terms, {"constraints": [f"u{index} >= 0" for index in range(4)]}


def _on_a_plane(rng, size):
    terms, _ = _chain(rng, size)
    return [*terms, f"u{size}^2"], {"constraints": [f"u{size} == u0 - u{size - 1}"]}


def saddle(rng):
    """A problem whose start is a stationary point, of value `scale`, and no minimum."""
    size = rng.choice([4, 9, 30, 61, 70, 130])
    terms, fields = rng.choice([_chain, _chain, _higher_order, _between_walls, _on_a_plane])(rng, size)
    scale, unit, shift = magnitude(rng, 8), 2.0 ** rng.choice([0, 0, -20, 20]), rng.choice([0, 0, 3])

    def spelled(text):
        for index in range(size, -1, -1):
            text = text.replace(f"u{index}", f"(x{index}/{unit} - {shift})" if shift or unit != 1 else f"x{index}")
        return text

    fields = {"constraints": [spelled(text) for text in fields.get("constraints", [])], "start": shift * unit}
    return f"{scale}*({spelled(' + '.join(terms))})", fields


def test_no_saddle_is_called_a_minimum():
    for rng in draws("saddles", 25):
        expression, fields = saddle(rng)
        method = "sqp" if fields["constraints"] else rng.choice(BOUNDS_ALONE)
        answer = minimize(expression, method=method, limits={"iterations": 0}, trace=False, **fields)
        assert answer["check"]["kind"] not in ("minimum", "flat"), (expression, fields)


def test_auto_finds_the_way_down():
    solved = []
    for rng in draws("saddles left", 12):
        expression, fields = saddle(rng)
        answer = minimize(expression, trace=False, **fields)
        assert answer["value"] < 0 or not answer["success"], (expression, fields)
        assert answer["status"] not in ("unbounded", "diverged", "infeasible"), (expression, fields)
        solved.append(answer["success"])
    assert sum(solved) > 0.9 * len(solved)

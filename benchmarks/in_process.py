"""BFGS on Rosenbrock from text to answer, beside SciPy's BFGS given ready-made functions."""

from collections.abc import Callable
from statistics import median
from typing import Any

from .common import answer_bytes, print_table, timed  # isort: skip
import numpy as np
import orjson
from scipy.optimize import minimize, rosen, rosen_der

_ROUNDS = 400
_BODY = orjson.dumps({"expression": "100*(y - x^2)^2 + (1 - x)^2", "method": "bfgs", "start": [-1.2, 1]})


def _value(p: Any) -> Any:
    return 100 * (p[1] - p[0] ** 2) ** 2 + (1 - p[0]) ** 2


def _gradient(p: Any) -> Any:
    return np.array([-400 * p[0] * (p[1] - p[0] ** 2) - 2 * (1 - p[0]), 200 * (p[1] - p[0] ** 2)])


def main() -> None:
    contestants: dict[str, Callable[[], Any]] = {
        "Lowpoint, with parsing, check and trace": lambda: answer_bytes("/v1/minimize", _BODY),
        "SciPy with its rosen and rosen_der": lambda: minimize(rosen, [-1.2, 1], jac=rosen_der, method="BFGS"),
        "SciPy with functions written for two variables": lambda: minimize(
            _value, [-1.2, 1], jac=_gradient, method="BFGS"
        ),
    }
    turns = [[timed(work)[1] for work in contestants.values()] for _ in range(_ROUNDS)]
    seconds = [median(column) for column in zip(*turns, strict=True)]
    ours, *theirs = (work() for work in contestants.values())
    points = [list(orjson.loads(ours)["x"].values()), *(each.x for each in theirs)]
    print_table(
        ["solver", "median ms", "time over ours", "error in x"],
        [
            (name, f"{each * 1e3:.2f}", f"{each / seconds[0]:.2f}", f"{abs(np.array(x) - 1).max():.0e}")
            for name, each, x in zip(contestants, seconds, points, strict=True)
        ],
    )


if __name__ == "__main__":
    main()

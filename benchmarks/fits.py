"""Fits with no start, beside SciPy's curve_fit with none. A fit is right if it is as good as SciPy's from the truth."""

import argparse
from functools import partial
from statistics import median

from .common import answer, print_table, timed  # isort: skip
from tests.support.curves import curves


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=420)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    ours, theirs = [], []
    for curve in curves(options.seed, options.count):
        found, seconds = timed(partial(answer, "/v1/fit", curve.request()))
        ours.append((found["success"] and curve.is_reached_by(found["value"]), seconds))
        value, seconds = timed(partial(curve.by_scipy, [1.0] * len(curve.truth)))
        theirs.append((curve.is_reached_by(value), seconds))
    rows = [
        [name, sum(right for right, _ in runs), f"{median(seconds for _, seconds in runs) * 1e3:.0f}"]
        for name, runs in (("Lowpoint", ours), ("curve_fit", theirs))
    ]
    print_table(["solver", f"right, of {options.count}", "median ms"], rows)


if __name__ == "__main__":
    main()

"""How time and peak memory grow when a request grows tenfold."""

import math
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import orjson

from .common import answer_bytes, print_table, timed

Request = tuple[str, dict[str, Any]]


def long_formula(characters: int) -> Request:
    terms = (f"(x-{index / 7:010.4f})^2" for index in range(characters // 17))
    return "/v1/minimize", {"expression": "+".join(terms), "start": 1}


def sparse_problem(variables: int) -> Request:
    terms = (f"(x{index}-x{index + 1})^2+(x{index}-{index % 7})^4" for index in range(1, variables))
    return "/v1/minimize", {"expression": "+".join(terms), "start": 0}


def modelled(variables: int) -> Request:
    return "/v1/minimize", {
        "expression": "sum((x[i] - x[i + 1])^2 + (x[i] - i % 7)^4 for i in range(n - 1))",
        "parameters": {"n": variables},
        "start": 0,
    }


def constrained(variables: int) -> Request:
    return "/v1/minimize", {
        "expression": "sum((x[i] - sin(i))^2 for i in range(n))",
        "constraints": ["x[i] + x[i + 1] <= 1 for i in range(n - 1)"],
        "parameters": {"n": variables},
    }


def likelihood(rows: int) -> Request:
    a, b = ([math.sin(pace * row) for row in range(rows)] for pace in (1.0, 2.7))
    chosen = [int(math.sin(row * row) < 0.8 * a[row] - 0.3 * b[row]) for row in range(rows)]
    return "/v1/minimize", {
        "expression": "sum(log(1 + exp(score)) - chosen*score)",
        "define": {"score": "c0 + c1*a + c2*b"},
        "data": {"a": a, "b": b, "chosen": chosen},
    }


def _rows(count: int) -> list[tuple[float, float]]:
    return [(10 * row / count, 5 * math.exp(-7 * row / count) + 1 + 0.01 * math.sin(row * row)) for row in range(count)]


def fit_columns(rows: int) -> Request:
    x, y = zip(*_rows(rows), strict=True)
    return "/v1/fit", {"expression": "a*exp(-b*x) + c", "data": {"x": x, "y": y}, "start": 1}


def fit_csv(rows: int) -> Request:
    return "/v1/fit", {
        "expression": "a*exp(-b*x) + c",
        "data": "x,y\n" + "".join(f"{x},{y}\n" for x, y in _rows(rows)),
        "start": 1,
    }


def _status_kilobytes(field: str) -> int:
    return int(Path("/proc/self/status").read_text().partition(f"{field}:")[2].split()[0])


def _measure(path: str, body: bytes) -> tuple[float, float]:
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    resting = _status_kilobytes("VmRSS")
    answer, seconds = timed(lambda: answer_bytes(path, body))
    peak = _status_kilobytes("VmHWM") - resting
    if not orjson.loads(answer)["success"]:
        raise RuntimeError("the solve failed")
    return min(seconds, timed(lambda: answer_bytes(path, body))[1]), peak / 1024


def cost(request: Request) -> tuple[float, float]:
    """In a new process, whose heap holds nothing freed that the request could use."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, request[0], orjson.dumps(request[1])).result()


def main() -> None:
    cases: list[tuple[str, Callable[[int], Request], int]] = [
        ("characters of formula", long_formula, 20_000),
        ("variables, written out", sparse_problem, 1000),
        ("variables, as a sum", modelled, 10_000),
        ("variables and constraints", constrained, 10_000),
        ("rows of a likelihood", likelihood, 50_000),
        ("data rows, as columns", fit_columns, 50_000),
        ("data rows, as CSV", fit_csv, 50_000),
    ]
    rows = []
    for name, build, size in cases:
        small, large = cost(build(size)), cost(build(10 * size))
        rows.append(
            (
                f"{size:,} to {10 * size:,} {name}",
                f"{large[0] / small[0]:.1f}",
                f"{large[1] / small[1]:.1f}",
                f"{large[0]:.2f} s, {large[1]:.0f} MB",
            )
        )
    print_table(["growth", "time ratio", "memory ratio", "the larger one"], rows)


if __name__ == "__main__":
    main()

"""Time to be ready, beside importing SciPy's optimizers, and memory over 100,000 different requests. Needs wrk."""

import subprocess
import sys
from statistics import median
from time import perf_counter

import psutil

from tests.support.server import Server, running_server

from .common import print_table, timed
from .load import apply_load

_REQUESTS = 100_000


def seconds_to_ready() -> float:
    began = perf_counter()
    with running_server():
        return perf_counter() - began


def megabytes(server: Server) -> list[str]:
    largest = max(each.memory_info().rss for each in server.workers())
    return [f"{size / 2**20:.1f}" for size in (largest, psutil.Process(server.process.pid).memory_info().rss)]


def main() -> None:
    importing = [sys.executable, "-c", "import scipy.optimize"]
    turns = [(seconds_to_ready(), timed(lambda: subprocess.run(importing, check=True))[1]) for _ in range(7)]
    ours, theirs = map(median, zip(*turns, strict=True))
    print_table(
        ["ready after", "importing scipy.optimize", "ratio"],
        [(f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}")],
    )
    with running_server() as server:
        rows, sent = [["at rest", *megabytes(server)]], 0
        for goal in (_REQUESTS // 10, _REQUESTS // 10 + _REQUESTS):
            while sent < goal:
                sent += apply_load(server.url, 5, 2 * sent).requests
            rows.append([f"after {sent:,} requests", *megabytes(server)])
        if server.metric("lowpoint_worker_restarts_total"):
            raise RuntimeError("a worker was replaced, which would hide growth")
    print_table(["resident MB", "largest worker", "HTTP process"], rows)


if __name__ == "__main__":
    main()

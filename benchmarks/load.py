"""Requests a second beside an empty FastAPI route and a plain SymPy service, and a batch beside singles. Needs wrk."""

import argparse
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import httpx
import orjson
import psutil

from tests.support.server import running_server, wait_until

from .common import print_table, timed

_BATCH_ITEMS = 10_000


class Load(NamedTuple):
    rate: float
    median_ms: float
    slow_ms: float
    requests: int


def apply_load(url: str, seconds: int, first: int) -> Load:
    script = str(Path(__file__).with_suffix(".lua"))
    command = ["wrk", "-t1", "-c16", f"-d{seconds}s", "--timeout", "10s", "-s", script, url, "--", str(first)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rate, middle, slow, failed, requests = map(float, output.rpartition("RESULT")[2].split())
    if failed:
        raise RuntimeError(f"{failed:.0f} requests to {url} failed")
    return Load(rate, middle, slow, int(requests))


@contextmanager
def peer(name: str) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "uvicorn", f"benchmarks.peer_services:{name}", "--port", str(port)]
    process = psutil.Popen([*command, "--no-access-log", "--log-level", "warning"])

    def is_up() -> bool:
        with suppress(httpx.TransportError):
            return httpx.get(f"http://127.0.0.1:{port}/docs").is_success
        return False

    try:
        wait_until(is_up)
        yield f"http://127.0.0.1:{port}"
    finally:
        for each in [*process.children(recursive=True), process]:
            each.kill()
        process.wait()


def batch_rate(url: str, first: int) -> float:
    bodies = (
        {"expression": f"x - 5*sin(x) + {(first + index) * 1e-7:.7f}", "method": "brent", "bounds": [1, 2]}
        for index in range(_BATCH_ITEMS)
    )
    request = orjson.dumps({"requests": [{"path": "/v1/minimize", "body": body} for body in bodies]})
    response, seconds = timed(lambda: httpx.post(f"{url}/v1/batch", content=request, timeout=120))
    if not all(result["body"]["success"] for result in response.json()["results"]):
        raise RuntimeError("an item of the batch failed")
    return _BATCH_ITEMS / seconds


def one_by_one_rate(url: str, first: int, count: int = 1000) -> float:
    with httpx.Client(base_url=url) as client:

        def send_all() -> None:
            for index in range(first, first + count):
                body = {"expression": f"x - 5*sin(x) + {index * 1e-7:.7f}", "method": "brent", "bounds": [1, 2]}
                client.post("/v1/minimize", json=body).raise_for_status()

        return count / timed(send_all)[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=5)
    parser.add_argument("--rounds", type=int, default=5, help="the services take turns; medians are reported")
    options = parser.parse_args()
    with ExitStack() as stack:
        urls = {"empty FastAPI route": stack.enter_context(peer("empty"))}
        urls["FastAPI + SymPy + SciPy"] = stack.enter_context(peer("plain"))
        ours = urls["Lowpoint"] = stack.enter_context(running_server()).url
        loads: dict[str, list[Load]] = {name: [] for name in urls}
        batches, singles = [], []
        for turn in range(options.rounds + 1):  # the first turn only warms them up
            for name, url in urls.items():
                loads[name].append(apply_load(url, options.seconds if turn else 1, turn * 10**6))
            batches.append(batch_rate(ours, turn * 10**6 + 500_000))
            singles.append(one_by_one_rate(ours, turn * 10**6 + 600_000))
    figures = {name: Load(*map(median, zip(*each[1:], strict=True))) for name, each in loads.items()}
    base = figures["empty FastAPI route"].rate
    print_table(
        ["service", "requests a second", "share of the empty route", "median ms", "99th percentile ms"],
        [
            (name, f"{f.rate:.0f}", f"{f.rate / base:.2f}", f"{f.median_ms:.1f}", f"{f.slow_ms:.1f}")
            for name, f in figures.items()
        ],
    )
    batch = median(batches[1:])
    rates = {
        "one batch": batch,
        "singly, wrk on 16 connections": figures["Lowpoint"].rate,
        "singly, httpx in a loop": median(singles[1:]),
    }
    print_table(
        ["sent as", "solves a second", "the batch is faster by"],
        [(name, f"{rate:.0f}", f"{batch / rate:.2f}") for name, rate in rates.items()],
    )


if __name__ == "__main__":
    main()

"""Requests that keep a worker busy until their time limit, and raw connections that can be dropped."""

import json
import socket
from contextlib import suppress
from random import Random
from urllib.parse import urlsplit

import psutil

from tests.support.server import wait_until

QUICK = {"expression": "(x - 3)^2", "method": "brent", "bounds": [0, 5]}


def slow(seconds=60):
    """Steepest descent in a very narrow valley: it would need billions of iterations."""
    limits = {"seconds": seconds, "iterations": 10**12}
    return {
        "expression": "1e9(y - x^2)^2 + (1 - x)^2",
        "start": [-1.2, 1],
        "method": "gradient-descent",
        "limits": limits,
    }


def connect(server):
    address = urlsplit(server.url)
    return socket.create_connection((address.hostname, address.port), timeout=60)


def begin(server, route, body, accept="*/*", key=""):
    """Sends a request and returns its socket, with nothing read."""
    line, payload = connect(server), json.dumps(body).encode()
    head = f"POST /v1/{route} HTTP/1.1\r\nHost: test\r\nAccept: {accept}\r\nContent-Length: {len(payload)}\r\n"
    head += f"Authorization: Bearer {key}\r\n\r\n"
    line.sendall(head.encode() + payload)
    return line


def status_of(line):
    with line, line.makefile("rb") as reader:
        return int(reader.readline().split()[1])


def busy_worker(server):
    """The first worker to spend a good while computing from now on; a trial on the express worker is shorter."""
    before = {worker: _seconds_used(worker) for worker in server.workers()}
    return wait_until(lambda: next((each for each, used in before.items() if _seconds_used(each) > used + 0.4), None))


def _seconds_used(worker):
    """A worker exits if its engine runs on after a trial."""
    with suppress(psutil.NoSuchProcess):
        return sum(worker.cpu_times()[:2])
    return 0.0


def slow_in_an_engine(method, seconds=60, size=6000):
    """A covering programme whose rows are scattered, so that every factorization fills in."""
    if method in ("branch-and-cut", "scip"):
        return _slow_in_whole_numbers(method == "scip", seconds)
    terms = " + ".join(f"(2 + sin({k}i))*x[(i*{step} + {k}) % n]" for k, step in enumerate([1, 37, 101, 523, 1789]))
    return {
        "expression": "sum(x[i] for i in range(n))",
        "constraints": [f"{terms} >= 2 + cos(i) for i in range(n)"],
        "parameters": {"n": size},
        "bounds": [0, None],
        "method": method,
        "limits": {"seconds": seconds},
    }


def _slow_in_whole_numbers(is_curved, seconds):
    """Splitting a market evenly in many goods at once, which no relaxation helps with."""
    random = Random(1)
    shares = [[random.randrange(100) for _ in range(60)] for _ in range(7)]
    return {
        "expression": "1 + sum(miss)" + " + x[0]*x[1]" * is_curved,
        "constraints": ["A @ x - half <= miss", "half - A @ x <= miss"],
        "parameters": {"A": shares, "half": [sum(row) // 2 for row in shares]},
        "shapes": {"x": 60, "miss": 7},
        "binaries": ["x"],
        "bounds": [0, None],
        "limits": {"seconds": seconds},
    }

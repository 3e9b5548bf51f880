import csv
import io
import json

import pytest

from tests.api.test_http import assert_problem
from tests.support.server import is_at_rest, wait_until
from tests.support.slow import QUICK, begin, busy_worker, slow

NDJSON, SSE = {"accept": "application/x-ndjson"}, {"accept": "text/event-stream"}
FIT = {"expression": "a*exp(b*x)", "data": {"x": [0, 1, 2], "y": [1, 3, 7]}, "start": 1}


def events(text):
    blocks = [dict(line.split(": ", 1) for line in block.split("\n")) for block in text.strip().split("\n\n")]
    return [(block["event"], json.loads(block["data"])) for block in blocks]


@pytest.mark.parametrize(
    ("route", "body"), [("minimize", QUICK), ("fit", FIT), ("bracket", {"expression": "x^2", "points": [5, 6]})]
)
def test_a_stream_is_the_trace_and_then_the_result(server, route, body):
    plain = server.post(route, **body).json()
    lines = server.client.post(f"/v1/{route}", json=body, headers=NDJSON).text.splitlines()
    assert [json.loads(line) for line in lines] == [*plain["trace"], plain]
    stream = server.client.post(f"/v1/{route}", json=body, headers=SSE)
    assert stream.headers["content-type"].startswith("text/event-stream")
    assert events(stream.text) == [*(("trace", row) for row in plain["trace"]), ("result", plain)]


def test_rows_arrive_while_the_solver_runs_and_hanging_up_ends_it(server):
    with server.client.stream("POST", "/v1/minimize", json=slow(), headers=NDJSON) as response:
        lines = response.iter_lines()
        assert [json.loads(next(lines))["iteration"] for _ in range(3)] == [0, 1, 2]
        worker = busy_worker(server)
    wait_until(lambda: is_at_rest(worker) and server.metric("lowpoint_in_flight") == 0, 20)


def test_a_reader_that_never_reads_holds_no_worker_and_little_memory(server):
    wide = slow(3) | {"start": 1.5, "variables": ["x", "y", *(f"a_long_name_{index}" for index in range(990))]}
    with begin(server, "minimize", wide, NDJSON["accept"]):
        worker = busy_worker(server)
        wait_until(lambda: is_at_rest(worker))
        assert server.metric("lowpoint_held_bytes") < 16 * 2**20
    wait_until(lambda: server.metric("lowpoint_held_bytes") == 0)


@pytest.mark.parametrize("accept", [NDJSON, SSE, {"accept": "text/csv"}])
def test_a_bad_request_is_refused_before_the_stream_starts(server, accept):
    assert_problem(server.client.post("/v1/minimize", json={"expression": "x +"}, headers=accept), 422, "missing")


def test_csv_is_the_trace_and_holds_no_formula(server):
    body = {"expression": "(θ + 3)^2", "variables": ["θ", "=1+1"], "start": 1, "method": "newton"}
    response = server.client.post("/v1/minimize", json=body, headers={"accept": "text/html, text/csv;q=0.9, */*;q=0.1"})
    rows = list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))
    assert [float(row["x.θ"]) for row in rows] == [
        row["x"]["θ"] for row in server.post("minimize", **body).json()["trace"]
    ]
    assert not any(name.startswith(("=", "+", "-", "@")) for name in rows[0])

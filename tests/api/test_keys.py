"""Keys with names, and a fair share for each."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from lowpoint.api import logs
from lowpoint.server import announce
from lowpoint.settings import Settings
from tests.support.server import running_server, wait_until
from tests.support.slow import QUICK, begin, slow, status_of


def bearer(key):
    return {"authorization": f"Bearer {key}"}


def test_keys_come_from_a_file_too_and_only_their_names_are_shown(tmp_path):
    (tmp_path / "keys").write_text("\ufeff# callers\r\nweb = s3cret=x  # the shop\r\n\r\nc2VjcmV0==\r\n")
    with running_server(workers=1, api_keys="s3c=ret", api_keys_file=tmp_path / "keys") as server:
        keys = ["s3c=ret", "s3cret=x", "c2VjcmV0==", "web"]
        assert [server.client.post("/v1/minimize", json=QUICK, headers=bearer(key)).status_code for key in keys] == [
            200,
            200,
            200,
            401,
        ]
        assert (
            'lowpoint_key_requests_total{code="200",key="web"} 1.0'
            in server.client.get("/metrics", headers=bearer(keys[0])).text
        )
        wait_until(lambda: len(server.log()) > 4)
        first, *lines = server.log()
        assert (first["keys"], [line.get("key") for line in lines]) == ("on", ["key-1", "web", "key-2", None])
        assert "s3c" not in server.log_text()


@pytest.mark.parametrize(
    ("host", "keys", "levels"),
    [("0.0.0.0", [], ["info", "warning"]), ("0.0.0.0", ["k"], ["info"]), ("127.0.0.1", [], ["info"])],
)
def test_an_open_service_on_a_public_address_warns(host, keys, levels, monkeypatch):
    said = []
    monkeypatch.setattr(logs, "emit", lambda level, _event, **_: said.append(level))
    with socket.socket() as unopened:
        unopened.bind((host, 0))
        announce(unopened, Settings(api_keys=keys))
    assert said == levels


def test_one_caller_cannot_starve_another():
    with running_server(workers=2, named_api_keys="big=b,small=s", queue_size=4) as server, ExitStack() as lines:
        for count in range(1, 5):
            lines.enter_context(begin(server, "minimize", slow(), key="b"))
            wait_until(lambda count=count: server.metric("lowpoint_in_flight", bearer("s")) == count)
            wait_until(lambda count=count: server.metric("lowpoint_queue_depth", bearer("s")) == max(count - 2, 0))
        refused = server.client.post("/v1/minimize", json=slow(), headers=bearer("b"))
        assert (refused.status_code, refused.headers["retry-after"]) == (429, "1")
        assert status_of(begin(server, "minimize", slow(0.5), key="s")) == 200
        assert server.metric("lowpoint_in_flight", bearer("s")) == 4


def test_a_stream_that_makes_way_repeats_no_row():
    with (
        running_server(workers=2, named_api_keys="big=b,small=s") as server,
        begin(server, "minimize", slow(), key="b"),
    ):
        wait_until(lambda: server.metric("lowpoint_in_flight", bearer("s")) == 1)
        headers = bearer("b") | {"accept": "application/x-ndjson"}
        with (
            server.client.stream("POST", "/v1/minimize", json=slow(2), headers=headers) as stream,
            ThreadPoolExecutor() as pool,
        ):
            lines = stream.iter_lines()
            first = next(lines)
            other = pool.submit(status_of, begin(server, "minimize", slow(0.3), key="s"))
            *rows, answer = map(json.loads, [first, *lines])
        numbers = [row["iteration"] for row in rows]
        assert (other.result(), answer["status"], numbers) == (200, "time_limit", sorted(set(numbers)))

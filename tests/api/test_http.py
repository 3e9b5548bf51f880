import json
import math

import pytest

from lowpoint.schemas.routes import ROUTES
from lowpoint.strategy.catalog import METHODS
from tests.support.server import running_server, wait_until
from tests.support.slow import QUICK

SINE = '{"expression": "θ − 5 sin(θ)", "bounds": [1, 2]}'


def assert_problem(response, status, words):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    problem = response.json()
    assert (problem["status"], set(problem)) == (status, {"type", "title", "status", "detail", "errors"})
    assert words in problem["detail"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
@pytest.mark.parametrize("content_type", ["application/x-www-form-urlencoded", "text/plain;charset=UTF-8"])
def test_the_body_is_json_whatever_it_is_called(server, encoding, content_type):
    response = server.client.post("/v1/minimize", content=SINE.encode(encoding), headers={"content-type": content_type})
    assert response.json()["x"] == {"θ": pytest.approx(math.acos(0.2), abs=1e-14)}


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"", 400, "empty"),
        (b"expression=x^2", 400, "line 1"),
        (b'{"expression": "x", "start": NaN}', 400, "null"),
        (b'{"expression": "x\xb2"}', 400, "UTF-8"),
        (b'{"expression": "\\ud800"}', 400, "surrogate"),
        (b"[]", 422, "object"),
        (b'{"expression": "x", "expression": "y"}', 422, "twice"),
    ],
)
def test_bodies_that_are_not_a_request(server, body, status, words):
    assert_problem(server.client.post("/v1/minimize", content=body), status, words)


def test_wrong_routes(server):
    assert_problem(server.client.post("/v1/minimise"), 404, "/v1/minimize")
    assert_problem(server.client.get("/v1/minimize"), 405, "POST")
    assert_problem(server.client.get("/static/none.js"), 404, "no such")


@pytest.mark.parametrize("path", ROUTES)
def test_each_routes_example_works(server, path):
    operation = server.client.get("/openapi.json").json()["paths"][path]["post"]
    response = server.client.post(path, json=operation["requestBody"]["content"]["application/json"]["example"])
    assert response.status_code == 200
    assert response.headers["content-type"] in operation["responses"]["200"]["content"]
    assert b'"success":false' not in response.content


def test_every_listed_option_is_accepted_at_its_default(server):
    methods = server.client.get("/v1/methods").json()["methods"]
    assert [method["name"] for method in methods] == list(METHODS)
    for method in methods:
        options = {name: option["default"] for name, option in method["options"].items()}
        body = QUICK | ({"expression": "abs(x - 1)"} if METHODS[method["name"]].kinds else {})
        assert server.post("minimize", **body | {"method": method["name"], "options": options}).json()["success"]


def test_request_ids(server):
    def id_for(given=""):
        return server.client.get("/healthz", headers={"x-request-id": given}).headers["x-request-id"]

    assert id_for(given="trace-7") == "trace-7"
    assert id_for() != id_for()
    assert "<" not in id_for(given="<b>")


def test_nothing_is_open_to_other_origins_by_default(server):
    response = server.client.post("/v1/minimize", json=QUICK, headers={"origin": "https://app.example"})
    assert "access-control-allow-origin" not in response.headers


def test_keys_origins_logs_and_metrics():
    with running_server(workers=1, api_keys="first-key, second-key", cors_origins="https://app.example/") as server:
        client, key = server.client, {"authorization": "Bearer second-key"}
        for wrong in ({}, {"authorization": "Bearer second-ke"}, {"authorization": "Basic first-key"}):
            response = client.post("/v1/minimize", json=QUICK, headers={**wrong, "origin": "https://app.example"})
            assert_problem(response, 401, "Bearer")
            assert response.headers["access-control-allow-origin"] == "https://app.example"
        assert [client.get(path).status_code for path in ("/healthz", "/readyz", "/", "/metrics", "/v1/methods")] == [
            200,
            200,
            200,
            401,
            401,
        ]
        asking = {"access-control-request-method": "POST", "access-control-request-headers": "authorization"}
        assert client.options("/v1/fit", headers={**asking, "origin": "https://app.example"}).status_code == 200
        assert client.options("/v1/fit", headers={**asking, "origin": "https://other.example"}).status_code == 400

        client.post("/v1/minimize", json={"expression": "private_name +"}, headers=key)
        client.get("/v1/private_name?private_name", headers=key)
        assert client.post(
            "/v1/minimize", json={"expression": "private_name^2"}, headers={**key, "x-request-id": "last"}
        ).is_success
        line = wait_until(lambda: next((each for each in server.log() if each.get("id") == "last"), None))
        assert (line["route"], line["code"], line["status"]) == ("/v1/minimize", 200, "converged")
        metrics = client.get("/metrics", headers=key).text
        assert 'lowpoint_requests_total{code="200",route="/v1/minimize",status="converged"} 1.0' in metrics
        assert all(
            name in metrics
            for name in ("lowpoint_request_seconds_bucket", "lowpoint_queue_depth", "lowpoint_worker_restarts_total")
        )
        assert not any(secret in metrics + server.log_text() for secret in ("private_name", "-key"))
        assert all(json.loads(each) for each in server.log_text().splitlines())

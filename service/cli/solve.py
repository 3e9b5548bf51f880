"""`lowpoint solve`: the same request as over HTTP, run here or sent to a server."""

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import orjson

from ..schemas.jobs import Job, Reply
from ..settings import load_settings
from .exits import BAD_INPUT, NO_OPTIMUM, SERVER_FAILED, SUCCESS
from .report import format_answer, format_problem

_OPEN_SIDES = ("inf", "-inf", "+inf", "none", "null")


class _Failure(Exception):  # noqa: N818
    def __init__(self, code: int, message: str) -> None:
        self.code, self.message = code, message


def _number(text: str) -> str:
    return text.strip().replace("−", "-")  # the request model reads it, and words any fault


def _pairs(flag: str, items: list[str]) -> dict[str, str]:
    pairs = [item.partition("=") for item in items]
    if not all(sign for _, sign, _ in pairs):
        raise _Failure(BAD_INPUT, f"{flag} takes NAME=VALUE")
    return {name.strip(): _number(value) for name, _, value in pairs}


def _bounds(groups: list[list[str]]) -> Any:
    def sides(words: list[str]) -> list[str | None]:
        return [None if _number(word).lower() in _OPEN_SIDES else _number(word) for word in words]

    if len(groups) == 1 and len(groups[0]) == 2:
        return sides(groups[0])
    if any(len(group) % 3 for group in groups):
        raise _Failure(BAD_INPUT, "--bounds takes LOW HIGH for every variable, or NAME LOW HIGH for each")
    return {group[at]: sides(group[at + 1 : at + 3]) for group in groups for at in range(0, len(group), 3)}


def request_of(options: Namespace) -> dict[str, Any]:
    request = {"expression": options.expression, "method": options.method, "constraints": options.constraints}
    if options.bounds:
        request["bounds"] = _bounds(options.bounds)
    if options.points:
        request["points"] = [_number(each) for each in options.points]
    if options.start and any("=" in each for each in options.start):
        request["start"] = _pairs("--start", options.start)
    elif options.start:
        request["start"] = (
            [_number(each) for each in options.start] if len(options.start) > 1 else _number(options.start[0])
        )
    for field in ("parameters", "tolerances", "limits", "options"):
        if items := getattr(options, field):
            request[field] = _pairs(f"--{field[:-1]}", items)
    return request


def _call(url: str | None, path: str, request: dict[str, Any]) -> Reply:
    try:
        body = orjson.dumps(request)
    except orjson.JSONEncodeError:
        raise _Failure(BAD_INPUT, "an argument is not valid text in this terminal's encoding") from None
    if url is None:
        from ..operations.context import Context
        from ..operations.dispatch import perform

        return perform(Job(path, body), Context(load_settings().limits))
    import httpx

    token = os.environ.get("LOWPOINT_TOKEN")
    address = (url if "://" in url else f"http://{url}").rstrip("/")
    try:
        headers = {"authorization": f"Bearer {token}"} if token else {}
        response = httpx.post(address + path, content=body, headers=headers, timeout=httpx.Timeout(None, connect=10))
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise _Failure(SERVER_FAILED, f"cannot reach {address}: {error}") from None
    if not any(kind in response.headers.get("content-type", "") for kind in ("json", "svg")):
        raise _Failure(SERVER_FAILED, f"{address} answered {response.status_code}, and does not seem to be Lowpoint")
    return Reply(response.status_code, response.content)


def _write_plot(options: Namespace, request: dict[str, Any], answer: dict[str, Any]) -> None:
    goal = "maximize" if options.maximize else "minimize"
    reply = _call(options.url, "/v1/plot", {**request, "goal": goal, "answer": answer})
    if reply.status != 200:
        raise _Failure(SERVER_FAILED, f"no plot: {orjson.loads(reply.body).get('detail')}")
    try:
        Path(options.plot).write_bytes(reply.body)
    except OSError as error:
        raise _Failure(BAD_INPUT, f"cannot write {options.plot}: {error.strerror}") from None


def solve(options: Namespace) -> int:
    try:
        request = request_of(options)
        reply = _call(options.url, "/v1/maximize" if options.maximize else "/v1/minimize", request)
        answer = orjson.loads(reply.body)
        if options.json:
            shown = answer | {"trace": []} if options.no_trace and reply.status == 200 else answer
            print(orjson.dumps(shown, option=orjson.OPT_INDENT_2).decode())
        if reply.status != 200:
            raise _Failure(
                BAD_INPUT if reply.status in (400, 413, 422) else SERVER_FAILED, format_problem(answer, request)
            )
        if not options.json:
            print(format_answer(answer, with_trace=not options.no_trace))
        if options.plot:
            _write_plot(options, request, answer)
    except _Failure as failure:
        print(f"lowpoint: {failure.message}", file=sys.stderr)
        return failure.code
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return SUCCESS if answer["success"] else NO_OPTIMUM

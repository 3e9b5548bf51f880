"""`lowpoint solve`, `fit`, `minima` and `maxima`: the same request as over HTTP, run here or sent to a server."""

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import orjson

from ..client import Answer, BadRequest, Client, ServerError
from ..client.calls import Calls
from ..client.here import Here
from ..client.text import format_answer
from ..schemas.problems import Refusal, refuse
from .exits import BAD_INPUT, NO_OPTIMUM, SERVER_FAILED, SUCCESS
from .progress import progress
from .request import request_of

_NOT_SVG = frozenset(
    {".png", ".jpg", ".jpeg", ".gif", ".webp", ".bmp", ".tif", ".tiff", ".pdf", ".eps", ".ps", ".svgz"}
)


def _answer(calls: Calls, options: Namespace) -> Answer:
    request = request_of(options)
    route = {"solve": "maximize" if vars(options).get("maximize") else "minimize"}.get(options.command, options.command)
    with progress(options.progress) as on_row:
        try:
            answer: Answer = calls.call(route, request, None if route in ("minima", "maxima") else on_row)
        except BadRequest as error:
            if route != "minimize" or not error.problem["detail"].endswith("send it to /v1/maximize."):
                raise
            answer = calls.call("maximize", request, on_row)
    return answer


def _show(fields: dict[str, Any], options: Namespace) -> None:
    hides_trace = vars(options).get("no_trace", False)
    try:
        if options.json:
            shown = fields | {"trace": []} if hides_trace and "trace" in fields else fields
            print(orjson.dumps(shown, option=orjson.OPT_INDENT_2).decode(), flush=True)
        else:
            text = format_answer(fields, with_trace=options.command == "solve" and not hides_trace, most=None)
            encoding = sys.stdout.encoding or "utf-8"
            print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(calls: Calls, options: Namespace) -> int:
    if options.plot and (path := Path(options.plot)).suffix.lower() in _NOT_SVG:
        raise refuse("--plot", f"A plot is SVG, so name it {path.with_suffix('.svg')}.")
    inputs = [Path(name) for name in (options.data, options.request) if name and Path(name).is_file()]
    if options.plot and Path(options.plot).exists() and any(each.samefile(options.plot) for each in inputs):
        raise refuse("--plot", f"It would write over {options.plot}, which is an input; name another file.")
    answer = _answer(calls, options)
    _show(dict(answer), options)
    if options.plot:
        try:
            Path(options.plot).write_text(answer.plot(), "utf-8")
        except OSError as error:
            raise refuse("--plot", f"Cannot write {options.plot}: {error.strerror}.") from None
    return SUCCESS if answer["complete" if "complete" in answer else "success"] else NO_OPTIMUM


def solve(options: Namespace) -> int:
    try:
        if options.url is None:
            return _run(Here(), options)
        with Client(options.url) as client:
            return _run(client, options)
    except Refusal as refusal:
        print(f"lowpoint: {refusal.detail}", file=sys.stderr)
        return BAD_INPUT
    except (BadRequest, ServerError) as error:
        if options.json:
            _show(dict(error.problem), options)
        print(f"lowpoint: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, BadRequest) else SERVER_FAILED

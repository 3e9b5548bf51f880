"""What every request passes through: its id, the key check, the security headers, the metrics and the log."""

import hashlib
import itertools
import logging
import re
import secrets
from collections.abc import Collection
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..schemas.problems import Refusal
from ..settings import Settings
from . import logs
from .metrics import Metrics
from .responses import problem_response

OUTCOME = "lowpoint.outcome"  # the scope's key for the solver's status
CALLER = "lowpoint.caller"  # and for the name of the key that was sent
HUNG_UP, CUT_OFF = 499, "cut_off"  # the code of a request with no answer, and the status of one with part of it
_REQUEST_ID = re.compile(rb"[\w.:=-]{1,128}")
_POLICY = (
    b"default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self' data:; "
    b"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_SECURITY = [(b"x-content-type-options", b"nosniff"), (b"content-security-policy", _POLICY)]
_QUIET = ("/healthz", "/readyz", "/metrics")


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()  # the time that a look-up takes then says nothing of any key


class Gateway:
    def __init__(self, app: ASGIApp, settings: Settings, metrics: Metrics, paths: Collection[str]) -> None:
        self._app, self._metrics, self._paths = app, metrics, frozenset(paths)
        self._names = {_digest(key.encode()): name for key, name in settings.key_names.items()}
        self._logs_all = settings.log_level == "info"
        self._prefix, self._serial = secrets.token_hex(6).encode(), itertools.count(1)

    def _caller(self, scope: Scope, authorization: bytes) -> str | None:
        """The key's name; empty where no key is needed, and None where the caller has none that is valid."""
        if not (
            self._names and scope["path"].removeprefix(scope.get("root_path", "")).startswith(("/v1/", "/metrics"))
        ):
            return ""
        scheme, _, token = authorization.partition(b" ")
        return self._names.get(_digest(token.strip())) if scheme.lower() == b"bearer" else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, headers, code = perf_counter(), dict(scope["headers"]), HUNG_UP
        request_id = headers.get(b"x-request-id")
        if request_id is None or not _REQUEST_ID.fullmatch(request_id):
            request_id = b"%b-%x" % (self._prefix, next(self._serial))

        async def send_with_headers(message: Message) -> None:
            nonlocal code
            if message["type"] == "http.response.start":
                code = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id), *_SECURITY]
            await send(message)

        caller = scope[CALLER] = self._caller(scope, headers.get(b"authorization", b""))
        try:
            if caller is None:
                refusal = Refusal(401, "A valid key is needed: send it in the header 'Authorization: Bearer KEY'.")
                await problem_response(refusal)(scope, receive, send_with_headers)
            else:
                await self._app(scope, receive, send_with_headers)
        except Exception:
            logging.getLogger("lowpoint").exception("a request failed")
            if code == HUNG_UP:
                refusal = Refusal(500, "Lowpoint met a fault of its own; please report it with the X-Request-ID.")
                await problem_response(refusal)(scope, receive, send_with_headers)
        finally:
            route = scope["path"] if scope["path"] in self._paths else "other"
            seconds, outcome = perf_counter() - began, scope.get(OUTCOME, "")
            self._metrics.observe(route, code, outcome, seconds, caller)
            if (self._logs_all or code >= 500) and route not in _QUIET:
                level, ms = "error" if code >= 500 else "info", round(seconds * 1e3, 2)
                key = {"key": caller} if caller else {}
                logs.emit(
                    level, "request", id=request_id.decode(), route=route, code=code, status=outcome, ms=ms, **key
                )
        return None

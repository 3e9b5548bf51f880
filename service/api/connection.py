"""uvicorn's HTTP connection, with bounds on what a caller can hold before, between and after requests."""

import asyncio
import socket
import struct
from collections.abc import Iterable
from contextlib import suppress
from http import HTTPStatus
from time import monotonic
from typing import Any

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from ..schemas.problems import Refusal
from ..settings import Settings
from .exchange import ABORT
from .responses import headers_for

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


def _header_block(headers: Iterable[tuple[bytes, bytes]]) -> bytes:
    return b"".join(b"%b: %b\r\n" % header for header in headers) + b"\r\n"


class Doorman:
    """Watches all of a server's connections, so that no request needs a timer of its own."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.connections: set[Connection] = set()
        self.between_requests: dict[Connection, None] = {}  # the one that has been so longest is first

    def makes_room(self) -> bool:
        """At the limit, a connection that is not being served gives way to a new one."""
        if len(self.connections) >= self.settings.max_connections:
            idle = (each for each in self.between_requests if not each.transport.get_write_buffer_size())
            if (longest := next(idle, None)) is not None:
                longest.abort()
        return len(self.connections) < self.settings.max_connections

    def sweep(self) -> None:
        now = monotonic()
        for connection in list(self.connections):
            connection.enforce_times(now)


class Connection(HttpToolsProtocol):
    def __init__(self, doorman: Doorman, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._doorman, self._settings = doorman, doorman.settings
        self._head_since: float | None = monotonic()
        self._unread_since: float | None = None
        self._head_bytes = 0  # received since the parser last gave anything: headers, or a body's trailers
        self._offers_upgrade = False

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if self._doorman.makes_room():
            self._doorman.connections.add(self)
            self._doorman.between_requests[self] = None
        else:
            self._refuse(503, "The service is busy: it has as many connections as it takes. Try again shortly.")

    def connection_lost(self, exc: Exception | None) -> None:
        self._forget()
        super().connection_lost(exc)

    def _forget(self) -> None:
        self._doorman.connections.discard(self)
        self._doorman.between_requests.pop(self, None)

    def abort(self) -> None:
        """A plain close would wait for the caller to read what is left."""
        self._forget()
        with suppress(OSError, AttributeError):  # it has closed already
            self.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        self.transport.abort()

    def _refuse(self, status: int, detail: str) -> None:
        is_answering = self.cycle is not None and self.cycle.response_started and not self.cycle.response_complete
        if not (self.transport.is_closing() or is_answering or self.pipeline):
            body = Refusal(status, detail).document()
            opening = f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\n".encode()
            headers = [*headers_for(status, "json", len(body)), (b"connection", b"close")]
            self.transport.write(opening + _header_block(headers) + body)
        if self.cycle is not None and not self.cycle.response_complete:
            self.cycle.disconnected = True
        self.transport.close()

    def enforce_times(self, now: float) -> None:
        if self._head_since is not None and now - self._head_since > self._settings.header_seconds:
            self._refuse(408, "The request's headers took too long to arrive; send it again.")
        self._unread_since = (self._unread_since or now) if self.transport.get_write_buffer_size() else None
        if self._unread_since is not None and now - self._unread_since > self._settings.transfer_seconds:
            self.abort()

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        self._head_bytes += len(data)
        if self._head_since is None and self.cycle.response_complete:
            self._head_since = monotonic()
        while data and not self.transport.is_closing():
            try:
                self.parser.feed_data(data)
                data = b""
            except httptools.HttpParserUpgrade as offer:
                data = self._without_the_offer() + data[offer.args[0] :]
            except httptools.HttpParserError:
                self._refuse(400, "The request is not valid HTTP/1.1.")
        if self._head_bytes > self._settings.max_header_bytes:
            self._refuse_headers()

    def _refuse_headers(self) -> None:
        self._refuse(431, f"The headers are larger than the limit of {self._settings.max_header_bytes} bytes.")

    def _without_the_offer(self) -> bytes:
        """The parser skips the body of a request that offers another protocol, so it reads the head again without."""
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        if method == b"CONNECT":
            self._refuse(405, "This is not a proxy.")
        block = _header_block(header for header in self.headers if header[0] != b"upgrade")
        self.parser, self._offers_upgrade = httptools.HttpRequestParser(self), False
        self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
        return b"%b %b HTTP/%b\r\n%b" % (method, self.url, version, block)

    def on_headers_complete(self) -> None:
        most = self._settings.max_header_bytes
        if (
            self._head_bytes > most
            and len(self.url) + sum(len(name) + len(value) + 4 for name, value in self.headers) > most
        ):
            self._refuse_headers()
            raise ConnectionAbortedError  # the parser stops, and reports it as an error of its own
        self._offers_upgrade = self.parser.should_upgrade()
        if not self._offers_upgrade:
            self._head_since, self._head_bytes = None, 0
            self._doorman.between_requests.pop(self, None)
            self.scope[ABORT] = self.abort  # type: ignore[literal-required]
            super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self._offers_upgrade:
            self._head_since = None
            super().on_message_complete()

    def on_response_complete(self) -> None:
        if not self.pipeline and self in self._doorman.connections:
            self._doorman.between_requests[self] = None
        super().on_response_complete()

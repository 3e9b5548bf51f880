"""Calls to a server."""

import gzip
import os
from collections.abc import Iterable
from typing import Self

import orjson

from ..schemas.jobs import Reply
from ..schemas.problems import Refusal
from .calls import Calls, OnRow

_COMPRESSED_FROM = 2**20  # bytes
_SECONDS_TO_CONNECT = 10


class Client(Calls):
    """`key` defaults to LOWPOINT_TOKEN. With no `timeout`, in seconds, the server's own limits end a call."""

    def __init__(
        self, url: str = "http://localhost:8000", key: str | None = None, timeout: float | None = None
    ) -> None:
        import httpx  # only now, so that a call in process does not wait for it

        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        key = (key or os.environ.get("LOWPOINT_TOKEN", "")).strip()
        headers = {b"authorization": f"Bearer {key}".encode()} if key else {}
        self._http = httpx.Client(
            headers=headers, timeout=httpx.Timeout(timeout, connect=timeout or _SECONDS_TO_CONNECT)
        )

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    def _send(self, path: str, body: bytes, media_type: str, on_row: OnRow | None) -> Reply:
        import httpx

        headers = {"content-type": media_type, "accept": "application/x-ndjson" if on_row else "*/*"}
        if len(body) >= _COMPRESSED_FROM:
            body, headers["content-encoding"] = gzip.compress(body, 1), "gzip"
        try:
            with self._http.stream("POST", self.url + path, content=body, headers=headers) as response:
                kind = response.headers.get("content-type", "")
                if on_row and "ndjson" in kind:
                    return _streamed(response.iter_bytes(), on_row)
                if not ("problem+json" in kind or (response.status_code == 200 and ("json" in kind or "svg" in kind))):
                    raise Refusal(502, f"{self.url} answered {response.status_code}, and does not seem to be Lowpoint")
                return Reply(response.status_code, response.read())
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise Refusal(503, f"cannot reach {self.url}: {error}") from None


def _streamed(pieces: Iterable[bytes], on_row: OnRow) -> Reply:
    pending = bytearray()
    for piece in pieces:
        pending += piece
        if b"\n" in piece:
            *lines, pending = pending.split(b"\n")
            for line in lines:
                document = orjson.loads(line)
                if "iteration" not in document:
                    return Reply(document["status"] if "detail" in document else 200, bytes(line))
                on_row(document)
    raise Refusal(502, "The answer was cut short.")

"""Choosing an answer's form from `Accept`, and the headers that go with each."""

import re
from collections.abc import Mapping, Sequence

from starlette.responses import Response

from ..schemas.problems import PROBLEM_TYPE, Refusal
from ..schemas.routes import MEDIA_TYPES, Form

_EXTRA_HEADERS = {401: {"www-authenticate": "Bearer"}, 429: {"retry-after": "1"}, 503: {"retry-after": "1"}}
_GZIP = re.compile(rb"(?:^|,)\s*gzip\s*(?:;\s*q=([\d.]+)\s*)?(?:,|$)", re.IGNORECASE)
# What an idle stream sends, so that no proxy takes it for dead: a comment, or a space before the next line's JSON.
HEARTBEATS: dict[Form, bytes] = {"sse": b":\n\n", "ndjson": b" "}
_UNBUFFERED = [(b"cache-control", b"no-store"), (b"x-accel-buffering", b"no")]


def negotiate(accept: bytes, forms: Sequence[Form]) -> Form:
    """The offered form that `Accept` ranks highest. One that it does not mention is no error: the default comes."""
    if accept in (b"", b"*/*", b"application/json"):
        return forms[0]
    best, best_quality = forms[0], 0.0
    for entry in accept[:1000].decode("latin-1").lower().split(","):
        media, *parameters = (part.strip() for part in entry.split(";"))
        try:
            quality = next((float(each[2:]) for each in parameters if each.startswith("q=")), 1.0)
        except ValueError:
            continue
        if media == "*/*" and quality - 1e-4 > best_quality:
            best, best_quality = forms[0], quality - 1e-4
        for form in forms:
            if MEDIA_TYPES[form] == media and quality > best_quality:
                best, best_quality = form, quality
    return best


def accepts_gzip(accept_encoding: bytes) -> bool:
    offer = _GZIP.search(accept_encoding[:1000])
    return offer is not None and (offer[1] is None or offer[1].strip(b"0.") != b"")


def headers_for(status: int, form: Form, length: int | None) -> list[tuple[bytes, bytes]]:
    """A length of None begins a stream."""
    media = MEDIA_TYPES[form] if status == 200 else PROBLEM_TYPE
    headers = [(b"content-type", f"{media}; charset=utf-8".encode() if media.startswith("text/") else media.encode())]
    headers += _UNBUFFERED if length is None else [(b"content-length", b"%d" % length)]
    if status in _EXTRA_HEADERS:
        headers += [(name.encode(), value.encode()) for name, value in _EXTRA_HEADERS[status].items()]
    return headers


def framed(form: Form, event: bytes, lines: Sequence[bytes]) -> bytes:
    if form == "sse":
        return b"".join(b"event: %b\ndata: %b\n\n" % (event, line) for line in lines)
    return b"".join(line + b"\n" for line in lines)


def problem_response(refusal: Refusal, headers: Mapping[str, str] | None = None) -> Response:
    extra = {**_EXTRA_HEADERS.get(refusal.status, {}), **(headers or {})}
    return Response(refusal.document(), refusal.status, extra, PROBLEM_TYPE)

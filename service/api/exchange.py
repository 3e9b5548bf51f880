"""One solving request's bytes, in and out, within the bounds on size, memory and time."""

import asyncio
import zlib
from collections.abc import Awaitable, Sequence
from time import monotonic
from typing import TypeVar

from starlette.types import Message, Receive, Scope, Send

from ..schemas.jobs import Reply
from ..schemas.problems import Refusal, refuse
from ..schemas.routes import Form
from .responses import HEARTBEATS, accepts_gzip, headers_for
from .state import ServiceState

T = TypeVar("T")
ABORT = "lowpoint.abort"  # the scope's key for what drops the connection at once, where the server can
_PIECE = 2**16  # bytes written at a time, so that the transport never buffers a whole large answer
_SMALL = 2**16  # bytes that a request may hold even when large ones have used up the allowance
_WATCH_AFTER_SECONDS = 0.05  # most requests are over by then, and need no watcher
_COMPRESSED_FROM = 2**14  # bytes
_GZIP_HEADERS = [(b"content-encoding", b"gzip"), (b"vary", b"accept-encoding")]


def _compressed(pieces: Sequence[bytes]) -> list[bytes]:
    packer = zlib.compressobj(level=1, wbits=31)
    return [*filter(None, map(packer.compress, pieces)), packer.flush()]


class HungUp(Exception):  # noqa: N818
    pass


class Exchange:
    def __init__(self, state: ServiceState, scope: Scope, receive: Receive, send: Send, form: Form) -> None:
        self._state, self._scope, self._receive, self._send, self.form = state, scope, receive, send, form
        self._held = 0
        self._patience = state.settings.transfer_seconds  # all the time that the caller may keep us waiting
        self._watcher: asyncio.TimerHandle | asyncio.Task[None] | None = None
        self.streaming = self.hung_up = self._is_closed = False
        state.in_flight += 1

    def close(self) -> None:
        self._state.in_flight -= 1
        self._state.held_bytes -= self._held
        self._is_closed = True
        self._stop_watching()

    def hold(self, size: int, regardless: bool = False) -> None:
        """Counts bytes against the process's allowance; a negative size gives them back."""
        state = self._state
        if self._is_closed:  # work that was cancelled may still report
            return
        is_over = size > 0 and state.held_bytes + size > state.settings.max_held_bytes
        if is_over and self._held + size > _SMALL and not regardless:
            raise Refusal(503, "The service is busy: it holds too many large requests. Try again shortly.")
        state.held_bytes += size
        self._held += size

    async def _patiently(self, waiting: Awaitable[T]) -> T:
        began = monotonic()
        try:
            async with asyncio.timeout(self._patience):
                return await waiting
        finally:
            self._patience -= monotonic() - began

    async def read(self, declared_length: bytes | None) -> bytes:
        most, pieces, size = self._state.settings.max_body_bytes, [], int(declared_length or 0)
        received = 0
        while max(size, received) <= most:
            try:
                message = await self._patiently(self._receive())
            except TimeoutError:
                raise Refusal(408, "The body took too long to arrive; send it again.") from None
            if message["type"] == "http.disconnect":
                raise HungUp
            pieces.append(piece := message.get("body", b""))
            received += len(piece)
            self.hold(len(piece))
            if not message.get("more_body") and received <= most:
                return b"".join(pieces)
        raise refuse("body", f"It is larger than the limit of {most} bytes; send less.", status=413)

    def cancel_on_hang_up(self) -> None:
        """From now on, the current task is cancelled if the caller leaves."""
        serving, loop = asyncio.current_task(), asyncio.get_running_loop()

        async def watch() -> None:
            while (await self._receive())["type"] != "http.disconnect":
                pass
            self.hung_up = True
            if serving is not None:
                serving.cancel()

        def begin() -> None:
            self._watcher = loop.create_task(watch())

        self._watcher = loop.call_later(_WATCH_AFTER_SECONDS, begin)

    def _stop_watching(self) -> None:
        if self._watcher is not None:
            self._watcher.cancel()
            self._watcher = None

    async def _sent(self, message: Message) -> None:
        try:
            await self._patiently(self._send(message))
        except TimeoutError:
            if abort := self._scope.get(ABORT):
                abort()
                await asyncio.sleep(0)  # so that the server hears of it before this request ends
            raise HungUp from None

    async def begin(self, status: int = 200, length: int | None = None, is_compressed: bool = False) -> None:
        if not self.streaming:
            self.streaming = True
            headers = headers_for(status, self.form, length) + _GZIP_HEADERS * is_compressed
            await self._send({"type": "http.response.start", "status": status, "headers": headers})

    async def write(self, data: bytes) -> None:
        await self.begin()
        for first in range(0, len(data), _PIECE):
            await self._sent({"type": "http.response.body", "body": data[first : first + _PIECE], "more_body": True})

    async def keeping_alive(self, waiting: Awaitable[T]) -> T:
        """With a heartbeat on the stream for as long as it takes."""
        task = asyncio.ensure_future(waiting)
        try:
            while not (await asyncio.wait([task], timeout=self._state.settings.heartbeat_seconds))[0]:
                await self.write(HEARTBEATS[self.form])
            return task.result()
        finally:
            if task.cancel():
                await asyncio.wait([task])

    async def end(self, last: bytes = b"") -> None:
        await self.begin()
        self._stop_watching()
        await self._sent({"type": "http.response.body", "body": last})

    async def reply(self, reply: Reply) -> None:
        if len(reply.body) >= _COMPRESSED_FROM:
            self.hold(len(reply.body))
            await self.reply_in_pieces([reply.body], reply.status)
        else:
            await self.begin(reply.status, len(reply.body))
            self._stop_watching()
            await self._send({"type": "http.response.body", "body": reply.body})

    async def reply_in_pieces(self, pieces: Sequence[bytes], status: int = 200) -> None:
        """They are held already."""
        accepted = dict(self._scope["headers"]).get(b"accept-encoding", b"")
        if is_compressed := sum(map(len, pieces)) >= _COMPRESSED_FROM and accepts_gzip(accepted):
            pieces = await asyncio.to_thread(_compressed, pieces)
            self.hold(sum(map(len, pieces)), regardless=True)  # it is small beside what is held already
        await self.begin(status, sum(map(len, pieces)), is_compressed)
        for piece in pieces:
            await self.write(piece)
            await asyncio.sleep(0)  # a fast reader never makes a write wait, and others need their turn
        await self.end()

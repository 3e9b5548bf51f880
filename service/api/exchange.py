"""One solving request's bytes, in and out, within the bounds on size, memory and time."""

import asyncio
from collections.abc import Awaitable
from time import monotonic
from typing import TypeVar

from starlette.types import Receive, Send

from ..schemas.jobs import Reply
from ..schemas.problems import Refusal, refuse
from ..schemas.routes import Form
from .responses import headers_for
from .state import ServiceState

T = TypeVar("T")
_PIECE = 2**18  # bytes written at a time, so that the transport never buffers a whole large answer
_SMALL = 2**16  # bytes that a request may hold even when large ones have used up the allowance
_WATCH_AFTER_SECONDS = 0.05  # most requests are over by then, and need no watcher


class HungUp(Exception):  # noqa: N818
    pass


class Exchange:
    def __init__(self, state: ServiceState, receive: Receive, send: Send, form: Form) -> None:
        self._state, self._receive, self._send, self.form = state, receive, send, form
        self._held = 0
        self._patience = state.settings.transfer_seconds  # all the time that the caller may keep us waiting
        self._watcher: asyncio.TimerHandle | asyncio.Task[None] | None = None
        self.streaming = self.hung_up = False
        state.in_flight += 1

    def close(self) -> None:
        self._state.in_flight -= 1
        self._state.held_bytes -= self._held
        self._stop_watching()

    def hold(self, size: int) -> None:
        """Counts bytes against the process's allowance; a negative size gives them back."""
        state = self._state
        if size > 0 and state.held_bytes + size > state.settings.max_held_bytes and self._held + size > _SMALL:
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

    async def begin(self, status: int, length: int | None) -> None:
        self.streaming = True
        await self._send(
            {"type": "http.response.start", "status": status, "headers": headers_for(status, self.form, length)}
        )

    async def write(self, data: bytes) -> None:
        try:
            for first in range(0, len(data), _PIECE):
                piece = data[first : first + _PIECE]
                await self._patiently(self._send({"type": "http.response.body", "body": piece, "more_body": True}))
        except TimeoutError:
            raise HungUp from None

    async def end(self, last: bytes = b"") -> None:
        if len(last) > _SMALL:
            await self.write(last)
            last = b""
        self._stop_watching()
        await self._send({"type": "http.response.body", "body": last})

    async def reply(self, reply: Reply) -> None:
        if len(reply.body) > _SMALL:
            self.hold(len(reply.body))
        await self.begin(reply.status, len(reply.body))
        await self.end(reply.body)

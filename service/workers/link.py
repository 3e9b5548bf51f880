"""The pool's end of one worker: its process, and the frames on its socket."""

import asyncio
import marshal
import os
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

from .frames import LENGTH


class Link(asyncio.Protocol):
    def __init__(
        self, line: socket.socket, on_message: Callable[[tuple[Any, ...]], None], on_loss: Callable[[bool], None]
    ) -> None:
        """`on_loss` hears whether the worker died with the last frame unread."""
        self._socket, self._on_message, self._on_loss = line, on_message, on_loss
        self._buffer = bytearray()
        self._transport: asyncio.Transport | None = None
        self.pid: int | None = None

    async def connect(self) -> None:
        await asyncio.get_running_loop().create_unix_connection(lambda: self, sock=self._socket)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        buffer = self._buffer
        buffer += data
        while len(buffer) >= LENGTH.size and len(buffer) >= (end := LENGTH.size + LENGTH.unpack_from(buffer)[0]):
            with memoryview(buffer) as view:
                message = marshal.loads(view[LENGTH.size : end])
            del buffer[:end]
            self._on_message(message)

    def connection_lost(self, exc: Exception | None) -> None:
        self._transport = None
        self._on_loss(isinstance(exc, ConnectionError))

    def send(self, data: bytes) -> None:
        if self._transport is not None and not self._transport.is_closing():
            self._transport.write(data)

    def _signal(self, number: signal.Signals) -> None:
        # Only while the socket is open is the id sure to be this worker's.
        if self.pid is not None and self._transport is not None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def interrupt(self) -> None:
        self._signal(signal.SIGUSR1)

    def kill(self) -> None:
        self._signal(signal.SIGKILL)
        if self._transport is not None:
            self._transport.abort()

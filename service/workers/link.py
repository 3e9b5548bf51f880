"""The pool's end of one worker: its process, and the frames on its socket."""

import asyncio
import marshal
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from typing import Any, cast

from ..settings import PREFIX, Settings
from .frames import LENGTH

ONE_THREAD = dict.fromkeys(("NUMEXPR_MAX_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Link(asyncio.Protocol):
    def __init__(
        self, settings: Settings, on_message: Callable[[tuple[Any, ...]], None], on_loss: Callable[[bool], None]
    ) -> None:
        """`on_loss` hears whether the worker died with the last frame unread."""
        self._on_message, self._on_loss = on_message, on_loss
        self._buffer = bytearray()
        self._transport: asyncio.Transport | None = None
        self._socket, theirs = socket.socketpair()
        arguments = [str(theirs.fileno()), str(settings.worker_memory_bytes), settings.limits.model_dump_json()]
        environment = {name: value for name, value in os.environ.items() if not name.upper().startswith(PREFIX)}
        try:
            # Its own session keeps Ctrl-C from reaching the worker before its request is done.
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.process", *arguments],
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env=environment | ONE_THREAD,
                start_new_session=True,
            )
        except OSError:
            self._socket.close()
            raise
        finally:
            theirs.close()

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

    def interrupt(self) -> None:
        self.process.send_signal(signal.SIGUSR1)

    def kill(self) -> None:
        self.process.kill()

    async def reap(self) -> None:
        self.process.kill()
        if self._transport is not None:
            self._transport.abort()
        while self.process.poll() is None:
            await asyncio.sleep(0.005)
        assert self.process.stdin is not None
        self.process.stdin.close()

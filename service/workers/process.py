"""A worker process: takes one job at a time from its socket, and answers on it."""

import gc
import marshal
import os
import resource
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic
from types import FrameType
from typing import NoReturn

from ..operations.context import Abandoned, Context
from ..operations.dispatch import perform
from ..schemas.jobs import Job, Reply
from ..schemas.limits import MEGABYTE, Limits
from .backend import out_of_memory
from .frames import LENGTH, Kind, frame

_RESTING_BYTES = 140 * MEGABYTE  # a worker left larger than this by a job makes way for a fresh one
_LONG_JOB_SECONDS = 0.1


def _memory() -> tuple[int, int]:
    """Virtual and resident bytes; zeros where the system does not say."""
    try:
        virtual, resident = Path("/proc/self/statm").read_text().split()[:2]
    except OSError:
        return 0, 0
    return int(virtual) * resource.getpagesize(), int(resident) * resource.getpagesize()


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the pool's end of the pipe closes, however the pool died
    os._exit(0)


class Worker:
    def __init__(self, link: socket.socket, limits: Limits) -> None:
        self._link = link
        self._context = Context(limits, self._poll, self._announce, self._row, uninterrupted=self._uninterrupted)
        self._interruptible = self._interrupted = False
        self._held_rows: list[bytes] | None = None
        signal.signal(signal.SIGUSR1, self._interrupt)
        signal.signal(signal.SIGALRM, self._interrupt)

    def _interrupt(self, _signal: int, _frame: FrameType | None) -> None:
        self._interrupted = True
        if self._interruptible:
            self._interruptible = False
            raise Abandoned

    def _poll(self) -> None:
        if self._interrupted:
            self._interruptible = False
            raise Abandoned

    @contextmanager
    def _uninterrupted(self) -> Iterator[None]:
        was_interruptible, self._interruptible = self._interruptible, False
        try:
            yield
        finally:
            self._interruptible = was_interruptible
        if was_interruptible:
            self._poll()

    def _send(self, kind: Kind, *rest: object) -> None:
        with self._uninterrupted():  # a frame must go out whole
            self._link.sendall(frame(kind.value, *rest))

    def _announce(self, seconds: float) -> None:
        self._send(Kind.DEADLINE, seconds)

    def _row(self, line: bytes) -> None:
        if self._held_rows is None:
            self._send(Kind.ROW, line)
        else:
            self._held_rows.append(line)

    def _attempt(self, job: Job, trial_seconds: float) -> Reply | None:
        """None if the job was abandoned. A job on trial may be run again elsewhere, so its rows wait for its end."""
        self._held_rows = [] if trial_seconds else None
        try:
            try:
                self._interruptible = True
                if self._interrupted:
                    return None
                if trial_seconds:
                    signal.setitimer(signal.ITIMER_REAL, trial_seconds)
                return perform(job, self._context)
            finally:
                self._interruptible = False
        except Abandoned:
            return None
        except MemoryError:
            pass  # the reply is made below, once the traceback has let go of the memory
        finally:
            if trial_seconds:
                signal.setitimer(signal.ITIMER_REAL, 0)
        return out_of_memory()

    def serve(self) -> None:
        reader = self._link.makefile("rb")
        self._send(Kind.READY, os.getpid())
        while len(header := reader.read(LENGTH.size)) == LENGTH.size:
            self._interrupted, began = False, monotonic()
            *fields, trial_seconds = marshal.loads(reader.read(LENGTH.unpack(header)[0]))
            reply = self._attempt(Job(*fields), trial_seconds)
            del fields
            if reply is None:
                self._send(Kind.ABANDONED)
                continue
            for line in self._held_rows or ():
                self._send(Kind.ROW, line)
            leaving = reply.status == 507 or (monotonic() - began > _LONG_JOB_SECONDS and _is_swollen())
            self._send(Kind.REPLY, *reply, leaving)
            if leaving:
                return


def _is_swollen() -> bool:
    if _memory()[1] <= _RESTING_BYTES:
        return False
    gc.collect()
    return _memory()[1] > _RESTING_BYTES


def _silence() -> None:
    """The standard streams are the server's log, which is JSON. A native engine may write to them, as when it dies."""
    with Path(os.devnull).open("wb") as nowhere:
        for descriptor in (1, 2):
            os.dup2(nowhere.fileno(), descriptor)


def run_worker(link: socket.socket, memory_bytes: int, limits: Limits) -> NoReturn:
    try:
        _silence()
        threading.stack_size(2**18)
        threading.Thread(target=_exit_with_parent, daemon=True).start()
        gc.set_threshold(50_000)  # a request builds many small objects and almost no cycles
        gc.enable()
        if virtual := _memory()[0]:
            with suppress(ValueError, OSError):  # a lower cap is in force already
                resource.setrlimit(resource.RLIMIT_AS, (virtual + memory_bytes, virtual + memory_bytes))
        Worker(link, limits).serve()
    finally:
        os._exit(0)

"""Keeps native code to the limits of a request.

It sees no signal, and one factorization can take minutes. So it runs on a thread of its own, while the request's
thread waits, serves its callbacks, and can leave at any time. An engine that is left stops at its next callback.
"""

import os
from collections.abc import Callable
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any, TypeVar

from ...clock import Clock

T = TypeVar("T")
_SECONDS_BETWEEN_TICKS = 0.02
_SECONDS_TO_STOP = 0.05


class _Host:
    """A thread that runs one engine after another. The derivatives in SCIP crash on the 65th thread to use them."""

    def __init__(self) -> None:
        self.jobs: SimpleQueue[tuple[Callable[[], None], Event]] = SimpleQueue()
        try:
            Thread(target=self._work, daemon=True).start()
        except RuntimeError:
            raise MemoryError from None  # there is no room for its stack

    def _work(self) -> None:
        while True:
            job, done = self.jobs.get()
            job()
            del job  # it holds the engine's model
            _busy.discard(self)
            _idle.append(self)
            done.set()


_idle: list[_Host] = []
_busy: set[_Host] = set()
os.register_at_fork(after_in_child=_idle.clear)


def _in_the_background(job: Callable[[], None], done: Event) -> None:
    try:
        host = _idle.pop()
    except IndexError:
        host = _Host()
    _busy.add(host)
    host.jobs.put((job, done))


def engine_runs_on() -> bool:
    """Native code that a request left in the middle of a long step ends only with the process."""
    return bool(_busy)


class NativeRun:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._orders: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._replies: SimpleQueue[Any] = SimpleQueue()
        self.is_left = False
        self._is_served = True

    def call_back(self, work: Callable[[], T], otherwise: T) -> T:
        """From the engine's thread: has the request's thread do the work. An engine may still call as it is freed."""
        if self.is_left or not self._is_served:
            return otherwise
        self._orders.put(("call", work))
        reply: T = self._replies.get()
        return otherwise if self.is_left else reply

    def run(self, engine: Callable[[], T], interrupt: Callable[[], None] | None = None) -> T:
        done = Event()
        try:
            _in_the_background(lambda: self._host(engine), done)
            result: T = self._serve()
        except BaseException:
            self.is_left = True
            self._replies.put(None)
            if interrupt is not None:
                interrupt()
            raise
        finally:
            self._is_served = False
            done.wait(_SECONDS_TO_STOP)
        return result

    def _host(self, engine: Callable[[], object]) -> None:
        try:
            self._orders.put(("result", engine()))
        except Exception as error:
            self._orders.put(("error", error))
        except BaseException as panic:  # as Rust's arrive
            self._orders.put(("error", RuntimeError(type(panic).__name__)))

    def _serve(self) -> Any:
        while True:
            self._clock.tick()
            try:
                kind, content = self._orders.get(timeout=_SECONDS_BETWEEN_TICKS)
            except Empty:
                continue
            if kind == "result":
                return content
            if kind == "error":
                raise content
            self._replies.put(content())

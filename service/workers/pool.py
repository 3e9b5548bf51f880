"""The local pool: warm processes, supervised, with a bounded queue and a lane kept free for quick requests.

Nobody knows in advance which requests are quick. So one extra worker gives the newest waiting request a short
trial, and one that outlasts it goes back to wait for a regular worker, which starts it afresh.
"""

import asyncio
import logging
from collections import deque
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import Any

from ..schemas.jobs import CHUNK, Job, Reply
from ..settings import Settings
from .backend import Backend, OnRow, busy, lost, overran
from .frames import Kind, frame
from .link import Link
from .nursery import Nursery

TRIAL_SECONDS = 0.1
_LARGEST_ON_TRIAL = 64_000  # bytes
_WATCH_SECONDS = 0.1
_SECONDS_TO_LET_GO = 1.0  # for an interrupted worker, before it is killed
_SECONDS_TO_START = 60.0
log = logging.getLogger("lowpoint")


@dataclass(slots=True, eq=False)
class _Ticket:
    job: Job
    on_row: OnRow | None
    reply: asyncio.Future[Reply]
    since: float
    resent: bool = False

    def settle(self, reply: Reply) -> None:
        if not self.reply.done():
            self.reply.set_result(reply)


@dataclass(slots=True, eq=False)
class _Seat:
    """One place in the pool, held by one worker after another."""

    express: bool
    link: Link | None = None
    ready: bool = False
    ticket: _Ticket | None = None
    deadline: float = float("inf")


class LocalPool(Backend):
    def __init__(self, settings: Settings, nursery: Nursery) -> None:
        self._settings, self._nursery = settings, nursery
        self._orders = f"{settings.worker_memory_bytes} {settings.limits.model_dump_json()}".encode()
        self._seats = [_Seat(express=index == settings.workers) for index in range(settings.workers + 1)]
        self._untried: deque[_Ticket] = deque()
        self._long: deque[_Ticket] = deque()
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def capacity(self) -> int:
        return sum(seat.ready and not seat.express for seat in self._seats)

    @property
    def queued(self) -> int:
        return len(self._untried) + len(self._long)

    async def start(self) -> None:
        self._tasks = [asyncio.create_task(self._keep_filled(seat)) for seat in self._seats]
        self._tasks.append(asyncio.create_task(self._watch()))

    async def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def run(self, job: Job, on_row: OnRow | None = None) -> Reply:
        ticket = _Ticket(job, on_row, asyncio.get_running_loop().create_future(), monotonic())
        quick = len(job.body) <= _LARGEST_ON_TRIAL and job.path != CHUNK
        self._enqueue(ticket, self._untried if quick else self._long)
        try:
            return await ticket.reply
        except asyncio.CancelledError:
            self._withdraw(ticket)
            raise

    def _enqueue(self, ticket: _Ticket, queue: deque[_Ticket]) -> None:
        if len(queue) >= self._settings.queue_size:
            ticket.settle(busy("its queue is full"))
        else:
            queue.append(ticket)
        self._assign()

    def _assign(self) -> None:
        untried, long = self._untried, self._long
        for seat in self._seats:
            if not (untried or long):
                return
            if not seat.ready or seat.ticket is not None or seat.link is None or (seat.express and not untried):
                continue
            if seat.express:
                ticket, trial, allowed = untried.pop(), TRIAL_SECONDS, TRIAL_SECONDS
            else:
                oldest = long if long and (not untried or long[0].since <= untried[0].since) else untried
                ticket, trial, allowed = oldest.popleft(), 0.0, self._settings.default_seconds
            seat.ticket, seat.deadline = ticket, monotonic() + allowed + self._settings.overrun_seconds
            seat.link.send(frame(*ticket.job, trial))

    def _withdraw(self, ticket: _Ticket) -> None:
        for queue in (self._untried, self._long):
            if ticket in queue:
                queue.remove(ticket)
        for seat in self._seats:
            if seat.ticket is ticket and seat.link is not None:
                seat.link.interrupt()
                seat.deadline = min(seat.deadline, monotonic() + _SECONDS_TO_LET_GO)

    def _hear(self, seat: _Seat, message: tuple[Any, ...]) -> None:
        kind, ticket = message[0], seat.ticket
        if kind == Kind.READY and seat.link is not None:
            seat.ready, seat.link.pid = True, message[1]
        elif ticket is None:
            return
        elif kind == Kind.REPLY:
            ticket.settle(Reply(*message[1:4]))
            seat.ready = seat.ready and not message[4]
        elif kind == Kind.ABANDONED:
            seat.ready = seat.ready and not message[1]
        elif kind == Kind.ROW:
            if ticket.on_row is not None and not ticket.reply.done():
                ticket.on_row(message[1])
            return
        elif kind == Kind.DEADLINE:
            if not (seat.express or ticket.reply.done()):
                seat.deadline = monotonic() + message[1] + self._settings.overrun_seconds
            return
        seat.ticket, seat.deadline = None, float("inf")
        if kind == Kind.ABANDONED and ticket is not None and not ticket.reply.done():
            self._enqueue(ticket, self._long)
        else:
            self._assign()

    async def _keep_filled(self, seat: _Seat) -> None:
        pause = 0.0
        while True:
            was_ready = await self._host(seat)
            self.restarts += 1
            log.warning("a worker ended and is being replaced")
            pause = 0.0 if was_ready else min(2 * pause + 0.1, 5.0)  # one that cannot start must not spin
            await asyncio.sleep(pause)

    async def _host(self, seat: _Seat) -> bool:
        """One worker's life. Says whether it ever became ready."""
        ended: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        seat.deadline = monotonic() + _SECONDS_TO_START

        def on_loss(unread: bool) -> None:
            seat.ready = False
            if not ended.done():
                ended.set_result(unread)

        try:
            link = seat.link = Link(self._nursery.hatch(self._orders), partial(self._hear, seat), on_loss)
        except OSError:
            return False
        try:
            await link.connect()
            unread = await ended
            if (ticket := seat.ticket) is not None and not ticket.reply.done():
                if unread and not ticket.resent:  # it was dead already, so the request is not to blame
                    ticket.resent = True
                    self._long.appendleft(ticket)
                else:
                    ticket.settle(lost())
            return link.pid is not None
        finally:
            seat.link, seat.ticket, seat.ready, seat.deadline = None, None, False, float("inf")
            self._assign()
            link.kill()

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            now = monotonic()
            for seat in self._seats:
                if now > seat.deadline and seat.link is not None:
                    if seat.ticket is not None:
                        seat.ticket.settle(overran())
                    if seat.link.pid is None:  # it never started, so the nursery itself is stuck
                        self._nursery.stop()
                    seat.ready = False
                    seat.link.kill()
            for queue in (self._untried, self._long):
                for ticket in [each for each in queue if now - each.since > self._settings.queue_seconds]:
                    queue.remove(ticket)
                    ticket.settle(busy(f"no worker came free in {self._settings.queue_seconds:g} s"))

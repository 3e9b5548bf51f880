"""The local pool: warm processes, supervised, with a bounded queue and a lane kept free for quick requests.

Nobody knows in advance which requests are quick. So one extra worker gives the newest waiting request a short
trial, and one that outlasts it goes back to wait for a regular worker, which starts it afresh. A request that makes way
for another caller's share goes back in the same way.
"""

import asyncio
import logging
from collections import Counter, deque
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
from .shares import Shares

TRIAL_SECONDS = 0.1  # of CPU time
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
    caller: str
    since: float
    began: float = 0.0
    resent: bool = False
    makes_way: bool = False
    last_row: int = -1

    def settle(self, reply: Reply) -> None:
        if not self.reply.done():
            self.reply.set_result(reply)

    def hear(self, row: bytes) -> None:
        """A request that starts afresh repeats its rows."""
        iteration = int(row[len(b'{"iteration":') : row.index(b",")])
        if self.on_row is not None and not self.reply.done() and iteration > self.last_row:
            self.last_row = iteration
            self.on_row(row)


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
        self._shares = Shares(settings)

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

    async def run(self, job: Job, on_row: OnRow | None = None, caller: str = "") -> Reply:
        ticket = _Ticket(job, on_row, asyncio.get_running_loop().create_future(), caller, monotonic())
        quick = len(job.body) <= _LARGEST_ON_TRIAL and job.path != CHUNK
        self._enqueue(ticket, self._untried if quick else self._long)
        try:
            return await ticket.reply
        except asyncio.CancelledError:
            self._withdraw(ticket)
            raise

    def _enqueue(self, ticket: _Ticket, queue: deque[_Ticket]) -> None:
        waiting = (each.caller for each in queue)
        if ticket.makes_way:
            ticket.makes_way, ticket.since = False, monotonic()
            queue.appendleft(ticket)
        elif refusal := self._shares.refusal(ticket.caller, waiting, len(queue), self._settings.queue_size):
            ticket.settle(refusal)
        else:
            queue.append(ticket)
        self._assign()

    def _holding(self) -> Counter[str]:
        """How many regular workers each caller has."""
        tickets = (seat.ticket for seat in self._seats if not seat.express)
        return Counter(ticket.caller for ticket in tickets if ticket is not None and not ticket.makes_way)

    def _next_for(self, seat: _Seat) -> _Ticket:
        """The newest for a trial, and otherwise the oldest; of the caller whose turn it is."""
        untried, long = self._untried, self._long
        if not self._shares.are_needed:
            oldest = long if long and (not untried or long[0].since <= untried[0].since) else untried
            return untried.pop() if seat.express else oldest.popleft()
        waiting = [*untried] if seat.express else [*untried, *long]
        caller = self._shares.next_among((each.caller for each in waiting), self._holding())
        ticket = (max if seat.express else min)(
            (each for each in waiting if each.caller == caller), key=lambda each: each.since
        )
        (untried if ticket in untried else long).remove(ticket)
        return ticket

    def _assign(self) -> None:
        for seat in self._seats:
            if not (self._untried or self._long):
                return
            if not seat.ready or seat.ticket is not None or seat.link is None or (seat.express and not self._untried):
                continue
            ticket, trial = self._next_for(seat), TRIAL_SECONDS * seat.express
            ticket.began = monotonic()
            allowed = (trial or self._settings.default_seconds) + self._settings.overrun_seconds
            seat.ticket, seat.deadline = ticket, ticket.began + allowed
            seat.link.send(frame(*ticket.job, trial))

    def _even_out(self) -> None:
        """A caller with two workers more than one who waits gives up the one that has done the least."""
        running = [(seat.ticket, seat.link) for seat in self._seats if seat.ticket and seat.link and not seat.express]
        if not (self._long and len(running) == len(self._seats) - 1) or any(ticket.makes_way for ticket, _ in running):
            return
        holding = self._holding()
        ticket, link = max(running, key=lambda each: (holding[each[0].caller], each[0].began))
        if holding[ticket.caller] >= 2 + min(holding[each.caller] for each in self._long):
            ticket.makes_way = True
            link.interrupt()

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
            ticket.hear(message[1])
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
            self._even_out()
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

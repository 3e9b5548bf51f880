"""The same jobs on a Dask distributed cluster. Only this module and its task import Dask."""

import asyncio
import logging
import uuid
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic
from typing import Any

from distributed import Client, Event, KilledWorker

from ..schemas.jobs import CHUNK, Job, Reply, refused
from ..schemas.limits import Limits
from ..schemas.problems import Refusal
from ..settings import Settings
from .backend import Backend, OnRow, busy, lost, overran
from .shares import Shares

_PROBE_SECONDS = 0.5
_ANSWER_SECONDS = 3.0  # a scheduler silent for longer is taken as lost
log = logging.getLogger("lowpoint")


def _task(job: Job, limits: Limits, name: str, topic: str) -> Any:
    # Imported on the Dask worker alone: the HTTP process holds no numerics.
    from importlib import import_module

    return import_module(f"{__package__}.cluster_task").run_job(job, limits, name, topic)


def _unreachable() -> Reply:
    return refused(Refusal(503, "The cluster's scheduler cannot be reached, or it has no workers. Try again shortly."))


@dataclass(slots=True)
class _Flight:
    caller: str
    on_row: OnRow | None
    deadline: float
    ended: asyncio.Future[Reply]  # settled from outside the task, when the scheduler is lost or time runs out
    started: bool = False
    rows_seen: int = 0

    def deliver(self, first: int, rows: list[bytes]) -> None:
        """A task that Dask runs again repeats its rows, so each is passed on only the first time."""
        if self.on_row is not None and first <= self.rows_seen:
            for row in rows[self.rows_seen - first :]:
                self.on_row(row)
                self.rows_seen += 1


class DaskCluster(Backend):
    def __init__(self, settings: Settings) -> None:
        self._settings, self._limits = settings, settings.limits
        self._topic = f"lowpoint-{uuid.uuid4().hex}"
        self._client: Client | None = None
        self._threads, self._shares = 0, Shares(settings)
        self._flights: dict[str, _Flight] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def capacity(self) -> int:
        return self._threads

    @property
    def queued(self) -> int:
        return max(0, len(self._flights) - self._threads)

    async def start(self) -> None:
        self._in_background(self._stay_connected())

    async def stop(self) -> None:
        for task in (tasks := list(self._tasks)):
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _in_background(self, work: Any) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _stay_connected(self) -> None:
        while True:
            client = None
            try:
                client = Client(
                    self._settings.scheduler, asynchronous=True, set_as_default=False, timeout=_ANSWER_SECONDS
                )
                await client
                client.subscribe_topic(self._topic, self._hear)
                await self._supervise(client)
            except Exception as error:  # Dask raises many kinds when a connection fails
                log.warning("the Dask scheduler cannot be reached (%s)", type(error).__name__)
            finally:
                self.restarts += self._client is not None
                self._client, self._threads = None, 0
                self._end_flights(dict.fromkeys(self._flights, _unreachable()))
                if client is not None:
                    with suppress(Exception):
                        await asyncio.wait_for(client.close(), _ANSWER_SECONDS)
            await asyncio.sleep(_PROBE_SECONDS)

    async def _supervise(self, client: Client) -> None:
        generation = client.generation  # Dask counts its own reconnections, which drop tasks and subscriptions
        while client.status == "running" and client.generation == generation and client.scheduler is not None:
            threads = await asyncio.wait_for(client.scheduler.ncores(), _ANSWER_SECONDS)
            self._client, self._threads = client, sum(threads.values())
            late = {name: flight for name, flight in self._flights.items() if monotonic() > flight.deadline}
            self._end_flights(
                {name: overran() if each.started else busy("no worker came free") for name, each in late.items()}
            )
            await asyncio.sleep(_PROBE_SECONDS)
        raise ConnectionError

    def _end_flights(self, replies: dict[str, Reply]) -> None:
        for name, reply in replies.items():
            if not (ended := self._flights[name].ended).done():
                ended.set_result(reply)

    def _hear(self, event: tuple[float, Any]) -> None:
        name, kind, first, second = event[1]
        if (flight := self._flights.get(name)) is None:
            return
        if kind == "rows":
            flight.deliver(first, second)
        else:  # it has run for `first` of its `second` seconds
            flight.started, flight.deadline = True, monotonic() + second - first + self._settings.overrun_seconds

    async def run(self, job: Job, on_row: OnRow | None = None, caller: str = "") -> Reply:
        client, settings = self._client, self._settings
        if client is None or not self._threads:
            return _unreachable()
        callers = (flight.caller for flight in self._flights.values())
        if refusal := self._shares.refusal(caller, callers, len(self._flights), settings.queue_size + self._threads):
            return refusal
        name, patience = f"lowpoint-{uuid.uuid4().hex}", settings.queue_seconds + settings.overrun_seconds
        flight = self._flights[name] = _Flight(
            caller, on_row, monotonic() + patience, asyncio.get_running_loop().create_future()
        )
        work = asyncio.create_task(self._submit(client, job, name, flight))
        try:
            await asyncio.wait([work, flight.ended], return_when=asyncio.FIRST_COMPLETED)
            return work.result() if work.done() else flight.ended.result()
        finally:
            del self._flights[name]
            if not work.done():
                work.cancel()
                self._in_background(self._call_off(client, name))

    async def _submit(self, client: Client, job: Job, name: str, flight: _Flight) -> Reply:
        # Each caller's first job goes before any caller's second, and a single request before a batch's chunk.
        own = sum(each.caller == flight.caller for each in self._flights.values()) if self._shares.are_needed else 0
        priority = -2 * own - (job.path == CHUNK)
        try:
            future = client.submit(_task, job, self._limits, name, self._topic, key=name, priority=priority)
            try:
                reply, rows = await future
            finally:
                future.release()
        except KilledWorker:
            return lost()
        except Exception as error:
            log.warning("a Dask task failed (%s)", type(error).__name__)
            if isinstance(error, ImportError):
                return refused(
                    Refusal(500, "A worker of the cluster does not have this version of Lowpoint installed.")
                )
            return _unreachable()
        flight.deliver(0, rows)
        result: Reply = reply or overran()
        return result

    async def _call_off(self, client: Client, name: str) -> None:
        """Dask cannot stop a running task, so the task looks for this flag, which must be cleared again."""
        with suppress(Exception):
            await Event(name, client).set()
            await asyncio.sleep(self._settings.overrun_seconds)
            await Event(name, client).clear()

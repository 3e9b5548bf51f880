"""Spreads a batch over the workers in chunks, and yields each item's result as it comes."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, Callable
from time import monotonic

from ..schemas.jobs import CHUNK, Job, Reply, batch_result, refused
from ..schemas.problems import Refusal
from .backend import WORKER_LOST, Backend

_CHUNK_TARGET_SECONDS = 0.03  # long enough that the hop costs little, and short enough for singles to cut in
_MOST_ITEMS = 64
_MOST_BYTES = 2**20
_PAUSE_WHEN_BUSY = 0.1


class BatchRun:
    def __init__(self, backend: Backend, split: bytes, caller: str, hold: Callable[[int, bool], None]) -> None:
        """`split` is a worker's answer to the batch request: the time limit, then the items, one a line.

        `hold` hears the size of each result as it comes. It refuses one that has no room, unless told not to.
        """
        self._caller, self._hold = caller, hold
        seconds, *self._items = split.split(b"\n")
        self._backend, self._seconds = backend, float(seconds)
        self._waiting = deque(range(len(self._items)))
        self._alone: deque[int] = deque()  # slow items, and those that were in a chunk that failed
        self._unfinished = set(self._waiting)
        self._suspects: set[int] = set()
        self._pace = _CHUNK_TARGET_SECONDS / 4  # seconds an item, as measured so far

    def __len__(self) -> int:
        return len(self._items)

    def _next_chunk(self) -> list[int]:
        if not self._waiting:
            return [self._alone.popleft()]
        fair_share = len(self._waiting) // (2 * max(self._backend.capacity, 1))
        count = max(1, min(int(_CHUNK_TARGET_SECONDS / self._pace), _MOST_ITEMS, fair_share))
        chunk, size = [self._waiting.popleft()], 0
        while len(chunk) < count and (size := size + len(self._items[self._waiting[0]])) < _MOST_BYTES:
            chunk.append(self._waiting.popleft())
        return chunk

    async def _run(self, chunk: list[int]) -> list[tuple[int, bytes]]:
        began = monotonic()
        body = b"\n".join(b"%d\t%b" % (index, self._items[index]) for index in chunk)
        reply = await self._backend.run(Job(CHUNK, body), None, self._caller)
        if reply.status != 200:
            return await self._after_failure(chunk, reply)
        lines = [line.partition(b"\t") for line in reply.body.split(b"\n")]
        self._pace = max((self._pace + (monotonic() - began) / len(lines)) / 2, 1e-6)
        self._waiting.extendleft(reversed(chunk[len(lines) :]))
        self._alone.extend(int(index) for index, _, result in lines if not result)
        return [self._held(int(index), result) for index, _, result in lines if result]

    def _held(self, index: int, result: bytes) -> tuple[int, bytes]:
        try:
            self._hold(len(result), False)
        except Refusal as refusal:
            result = batch_result(index, refused(refusal))
            self._hold(len(result), True)
        return index, result

    async def _after_failure(self, chunk: list[int], reply: Reply) -> list[tuple[int, bytes]]:
        if reply.status in (429, 503):
            await asyncio.sleep(_PAUSE_WHEN_BUSY)
            self._waiting.extendleft(reversed(chunk))
        elif len(chunk) > 1 or (reply.outcome == WORKER_LOST and chunk[0] not in self._suspects):
            # The death may have had another cause, so each item gets one run by itself before it is blamed.
            self._suspects.update(chunk)
            self._alone.extend(chunk)
        else:
            return [self._held(chunk[0], batch_result(chunk[0], reply))]
        return []

    async def results(self) -> AsyncGenerator[list[tuple[int, bytes]], None]:
        """New work is sent only while the reader keeps up, so a slow one holds a few chunks and no worker."""
        deadline = monotonic() + self._seconds
        running: set[asyncio.Task[list[tuple[int, bytes]]]] = set()
        try:
            while self._unfinished and monotonic() < deadline:
                # One chunk more than there are workers, so that none waits for its next.
                while (self._waiting or self._alone) and len(running) <= self._backend.capacity:
                    running.add(asyncio.create_task(self._run(self._next_chunk())))
                done, running = await asyncio.wait(
                    running, timeout=deadline - monotonic(), return_when=asyncio.FIRST_COMPLETED
                )
                if finished := [result for task in done for result in task.result()]:
                    self._unfinished.difference_update(index for index, _ in finished)
                    yield finished
        finally:
            for task in running:
                task.cancel()
        detail = f"The batch's time limit of {self._seconds:g} s passed before this item finished; send it again."
        late = refused(Refusal(504, detail))
        if self._unfinished:
            yield [self._held(index, batch_result(index, late)) for index in sorted(self._unfinished)]

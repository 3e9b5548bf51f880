"""The routes that run in a worker. The event loop only moves their bytes."""

import asyncio
from collections import deque
from contextlib import aclosing

from starlette.types import Receive, Scope, Send

from ..schemas.jobs import Job, Reply, batch_result, refused
from ..schemas.problems import Refusal
from ..schemas.routes import BATCH, Route
from ..workers.batches import BatchRun
from .exchange import Exchange, HungUp
from .gateway import CALLER, CUT_OFF, OUTCOME
from .metrics import Metrics
from .responses import framed, negotiate
from .state import ServiceState

_STREAMS = ("ndjson", "sse")
_ENCODINGS = (b"", b"identity", b"gzip", b"x-gzip", b"utf-8", b"utf8")  # some clients name their character set there
_JOINED_BYTES = 2**16
_SHUTTING_DOWN = "The service is shutting down. Try again, or use another replica."


class _Outbox:
    """What a worker has sent and the reader has not yet taken. The worker never waits, so all of it is held."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self.news = exchange, asyncio.Event()
        self.frames: deque[bytes] = deque()
        self.overflow: Refusal | None = None

    def put(self, event: bytes, line: bytes) -> None:
        frame = framed(self._exchange.form, event, [line])
        try:
            if self.overflow is None:
                self._exchange.hold(len(frame))
                self.frames.append(frame)
        except Refusal as refusal:
            self.overflow = refusal
        self.news.set()

    async def deliver(self) -> None:
        self.news.clear()
        while self.frames:
            data = self.frames.popleft()
            while self.frames and len(data) + len(self.frames[0]) < _JOINED_BYTES:
                data += self.frames.popleft()
            await self._exchange.write(data)
            self._exchange.hold(-len(data))
        if self.overflow is not None:
            raise self.overflow


class SolvingEndpoint:
    def __init__(self, route: Route, state: ServiceState, metrics: Metrics) -> None:
        self._path, self._forms, self._state, self._metrics = route.path, route.forms, state, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        exchange = Exchange(self._state, scope, receive, send, negotiate(headers.get(b"accept", b""), self._forms))
        try:
            try:
                if self._state.is_closing:
                    raise Refusal(503, _SHUTTING_DOWN)
                if headers.get(b"content-encoding", b"").lower() not in _ENCODINGS:
                    raise Refusal(415, "The only Content-Encoding that a body may have is gzip.")
                job = Job(self._path, await exchange.read(headers.get(b"content-length")), exchange.form)
                exchange.cancel_on_hang_up()
                scope[OUTCOME] = await self._serve(job, exchange, scope[CALLER])
            except Refusal as refusal:
                if exchange.streaming:
                    await exchange.end(framed(exchange.form, b"error", [refusal.document()]))
                else:
                    await exchange.reply(refused(refusal))
        except HungUp:
            scope[OUTCOME] = CUT_OFF
        except asyncio.CancelledError:
            if exchange.hung_up:
                scope[OUTCOME] = CUT_OFF
            elif self._state.draining and not exchange.streaming:  # by a second signal
                await exchange.reply(refused(Refusal(503, _SHUTTING_DOWN)))
            else:
                raise
        finally:
            exchange.close()

    async def _serve(self, job: Job, exchange: Exchange, caller: str) -> str:
        if job.form in _STREAMS and job.path != BATCH:
            return await self._stream(job, exchange, caller)
        reply = await self._state.backend.run(job, None, caller)
        if job.path != BATCH or reply.status != 200:
            await exchange.reply(reply)
        else:
            exchange.hold(len(reply.body))
            batch = BatchRun(self._state.backend, reply.body, caller, exchange.hold)
            await (self._stream_batch if job.form in _STREAMS else self._gather_batch)(batch, exchange)
        return reply.outcome

    async def _stream(self, job: Job, exchange: Exchange, caller: str) -> str:
        outbox = _Outbox(exchange)

        async def solve() -> Reply:
            """Less its body, once that is in the outbox."""
            reply = await self._state.backend.run(job, lambda row: outbox.put(b"trace", row), caller)
            if reply.status != 200 and not (exchange.streaming or outbox.frames):
                return reply
            outbox.put(b"result" if reply.status == 200 else b"error", reply.body)
            return reply._replace(body=b"")

        solving = asyncio.create_task(solve())
        solving.add_done_callback(lambda _: outbox.news.set())
        try:
            while outbox.news.is_set() or not solving.done():
                await exchange.keeping_alive(outbox.news.wait())
                await outbox.deliver()
        finally:
            solving.cancel()
        reply = solving.result()
        if reply.body and not exchange.streaming:
            await exchange.reply(reply)
        else:
            await exchange.end(framed(job.form, b"error", [reply.body]) if reply.body else b"")
        return reply.outcome

    async def _stream_batch(self, batch: BatchRun, exchange: Exchange) -> None:
        await exchange.begin()
        async with aclosing(batch.results()) as results:
            while finished := await exchange.keeping_alive(anext(results, None)):
                self._metrics.observe_items(line for _, line in finished)
                while finished:
                    lines, finished[:16] = [line for _, line in finished[:16]], ()
                    await exchange.write(framed(exchange.form, b"result", lines))
                    exchange.hold(-sum(map(len, lines)))
        await exchange.end(framed("sse", b"done", [b"{}"]) if exchange.form == "sse" else b"")

    async def _gather_batch(self, batch: BatchRun, exchange: Exchange) -> None:
        ordered, room = [b""] * len(batch), self._state.settings.max_batch_answer_bytes
        detail = "The batch's answer has grown too large to hold this result; stream the batch, or set trace to false."
        too_large = refused(Refusal(413, detail))
        async with aclosing(batch.results()) as results:
            async for finished in results:
                for index, line in finished:
                    ordered[index] = line if len(line) <= room else batch_result(index, too_large)
                    room -= len(line) if len(line) <= room else 0
                    exchange.hold(len(ordered[index]) - len(line), regardless=True)
        self._metrics.observe_items(ordered)
        pieces = [b'{"results":[']
        while ordered:
            pieces.append(b"," * (len(pieces) > 1) + b",".join(ordered[:256]))
            del ordered[:256]
        await exchange.reply_in_pieces([*pieces, b"]}"])

"""The routes that run in a worker. The event loop only moves their bytes."""

import asyncio
from contextlib import aclosing

from starlette.types import Receive, Scope, Send

from ..schemas.jobs import Job, Reply, batch_result, refused
from ..schemas.problems import Refusal
from ..schemas.routes import BATCH, Route
from ..workers.batches import BatchRun
from .exchange import Exchange, HungUp
from .gateway import OUTCOME
from .responses import framed, negotiate
from .state import ServiceState

_STREAMS = ("ndjson", "sse")


class SolvingEndpoint:
    def __init__(self, route: Route, state: ServiceState) -> None:
        self._path, self._forms, self._state = route.path, route.forms, state

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        exchange = Exchange(self._state, receive, send, negotiate(headers.get(b"accept", b""), self._forms))
        try:
            try:
                if self._state.draining:
                    raise Refusal(503, "The service is shutting down. Try again, or use another replica.")
                job = Job(self._path, await exchange.read(headers.get(b"content-length")), exchange.form)
                exchange.cancel_on_hang_up()
                scope[OUTCOME] = await self._serve(job, exchange)
            except Refusal as refusal:
                if exchange.streaming:
                    await exchange.end(framed(exchange.form, b"error", [refusal.document()]))
                else:
                    await exchange.reply(refused(refusal))
        except HungUp:
            pass
        except asyncio.CancelledError:
            if not exchange.hung_up:
                raise
        finally:
            exchange.close()

    async def _serve(self, job: Job, exchange: Exchange) -> str:
        if job.form in _STREAMS and job.path != BATCH:
            return await self._stream(job, exchange)
        reply = await self._state.backend.run(job)
        if job.path != BATCH or reply.status != 200:
            await exchange.reply(reply)
        else:
            exchange.hold(len(reply.body))
            batch = BatchRun(self._state.backend, reply.body)
            await (self._stream_batch if job.form in _STREAMS else self._gather_batch)(batch, exchange)
        return reply.outcome

    async def _stream(self, job: Job, exchange: Exchange) -> str:
        """The worker never waits for the reader: it bounds the size of its rows, and they wait here."""
        rows: list[bytes] = []
        news = asyncio.Event()

        def on_row(row: bytes) -> None:
            rows.append(row)
            news.set()

        solving = asyncio.create_task(self._state.backend.run(job, on_row))
        solving.add_done_callback(lambda _: news.set())
        try:
            while rows or not solving.done():
                await news.wait()
                news.clear()
                if rows:
                    data = framed(job.form, b"trace", rows)
                    rows.clear()
                    if not exchange.streaming:
                        await exchange.begin(200, None)
                    await self._write_held(exchange, data)
        finally:
            solving.cancel()
        reply = solving.result()
        if reply.status != 200 and not exchange.streaming:
            await exchange.reply(reply)
            return reply.outcome
        if not exchange.streaming:
            await exchange.begin(200, None)
        await self._write_held(exchange, framed(job.form, b"result" if reply.status == 200 else b"error", [reply.body]))
        await exchange.end()
        return reply.outcome

    @staticmethod
    async def _write_held(exchange: Exchange, data: bytes) -> None:
        exchange.hold(len(data))
        await exchange.write(data)
        exchange.hold(-len(data))

    async def _stream_batch(self, batch: BatchRun, exchange: Exchange) -> None:
        await exchange.begin(200, None)
        async with aclosing(batch.results()) as results:
            async for finished in results:
                await self._write_held(exchange, framed(exchange.form, b"result", [line for _, line in finished]))
        await exchange.end(framed("sse", b"done", [b"{}"]) if exchange.form == "sse" else b"")

    async def _gather_batch(self, batch: BatchRun, exchange: Exchange) -> None:
        ordered, room = [b""] * len(batch), self._state.settings.max_batch_answer_bytes
        detail = "The batch's answer has grown too large to hold this result; stream the batch, or set trace to false."
        too_large: Reply = refused(Refusal(413, detail))
        async with aclosing(batch.results()) as results:
            async for finished in results:
                for index, line in finished:
                    ordered[index] = line if len(line) <= room else batch_result(index, too_large)
                    room -= len(line) if len(line) <= room else 0
                    exchange.hold(len(ordered[index]))
        opening, closing = b'{"results":[', b"]}"
        await exchange.begin(200, len(opening) + sum(map(len, ordered)) + max(len(ordered) - 1, 0) + len(closing))
        await exchange.write(opening)
        for first in range(0, len(ordered), 256):
            await exchange.write(b"," * (first > 0) + b",".join(ordered[first : first + 256]))
            await asyncio.sleep(0)  # a fast reader never makes a write wait, and others need their turn
        await exchange.end(closing)

"""One job as a Dask task. It runs the same `perform` as a local worker, so the answers are identical."""

from time import monotonic

from distributed import Event, get_worker

from ..operations.context import Abandoned, Context
from ..operations.dispatch import perform
from ..schemas.jobs import Job, Reply
from ..schemas.limits import Limits
from .backend import out_of_memory

_SECONDS_BETWEEN_LOOKS = 0.25


def run_job(job: Job, limits: Limits, name: str, topic: str) -> tuple[Reply | None, list[bytes]]:
    """The reply, or None if cancelled, and all the rows; those that were published live may not have arrived."""
    worker, began, seconds = get_worker(), monotonic(), limits.default_seconds
    rows: list[bytes] = []
    next_look = monotonic() + _SECONDS_BETWEEN_LOOKS
    published = 0

    def poll() -> None:
        nonlocal next_look, published
        if published < len(rows):
            worker.log_event(topic, (name, "rows", published, rows[published:]))
            published = len(rows)
        if monotonic() > next_look:
            worker.log_event(topic, (name, "running", monotonic() - began, seconds))
            if Event(name).is_set():
                raise Abandoned
            next_look = monotonic() + _SECONDS_BETWEEN_LOOKS

    def announce(asked: float) -> None:
        nonlocal seconds
        seconds = asked

    try:
        return perform(job, Context(limits, poll, announce, rows.append)), rows
    except Abandoned:
        return None, []
    except MemoryError:
        return out_of_memory(), []

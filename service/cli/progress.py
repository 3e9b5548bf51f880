"""A long search's progress, on standard error."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from ..client.calls import OnRow
from ..client.text import format_progress

_SECONDS_BETWEEN_REPORTS = 0.5


@contextmanager
def progress(is_wanted: bool) -> Iterator[OnRow | None]:
    """On a terminal, one line that is written over and then cleared. It goes on while no row comes."""
    if not (is_wanted or sys.stderr.isatty()):
        yield None
        return
    latest: dict[str, Any] = {}
    is_terminal, began, is_over = sys.stderr.isatty(), monotonic(), threading.Event()

    def report() -> None:
        line = ""
        while not is_over.wait(_SECONDS_BETWEEN_REPORTS):
            line = format_progress(latest, monotonic() - began)
            print(f"\r{line}\x1b[K" if is_terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
        if line and is_terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield latest.update
    finally:
        is_over.set()
        reporter.join()

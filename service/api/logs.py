"""One JSON object a line on standard error, written by a thread so that a stalled reader cannot stall requests."""

import atexit
import logging
import os
import sys
import threading
import time
import traceback
from collections import deque
from contextlib import suppress
from typing import Any

import orjson

_MOST_WAITING = 20_000  # lines; past this the oldest are dropped
_FLUSH_SECONDS = 0.1
_SECONDS_TO_END = 1.0
_is_ending = threading.Event()
_lines: deque[bytes] = deque(maxlen=_MOST_WAITING)


def emit(level: str, event: str, **fields: Any) -> None:
    record = {"time": round(time.time(), 3), "level": level, "event": event, **fields}
    _lines.append(orjson.dumps(record, option=orjson.OPT_APPEND_NEWLINE))


def _flush() -> None:
    with suppress(OSError, IndexError):
        pending = b"".join([_lines.popleft() for _ in range(len(_lines))])
        while pending:
            pending = pending[os.write(sys.stderr.fileno(), pending) :]


def _keep_flushing() -> None:
    while not _is_ending.wait(_FLUSH_SECONDS):
        _flush()
    _flush()


def _end(writer: threading.Thread) -> None:
    """If nothing reads the log, its last lines are given up."""
    _is_ending.set()
    writer.join(_SECONDS_TO_END)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        fields: dict[str, Any] = {"logger": record.name}
        if record.exc_info and record.exc_info[0]:  # an exception's own text may quote a caller, so it is left out
            frames = traceback.extract_tb(record.exc_info[2])
            fields |= {"error": record.exc_info[0].__name__, "stack": [f"{f.filename}:{f.lineno}" for f in frames]}
        emit(record.levelname.lower(), record.getMessage().strip(), **fields)


def configure(level: str) -> None:
    """Some libraries, Dask among them, bring handlers of their own, whose lines would not be JSON."""
    handler = _Handler(max(logging.getLevelNamesMapping()[level.upper()], logging.WARNING))
    logging.basicConfig(level=handler.level, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for logger in logging.root.manager.loggerDict.values():
        if isinstance(logger, logging.Logger):
            logger.handlers, logger.propagate = [], True
    sys.unraisablehook = lambda lost: emit("warning", "an error was ignored", error=lost.exc_type.__name__)
    writer = threading.Thread(target=_keep_flushing, daemon=True)
    writer.start()
    atexit.register(_end, writer)

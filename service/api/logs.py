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
    while True:
        time.sleep(_FLUSH_SECONDS)
        _flush()


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        fields: dict[str, Any] = {"logger": record.name}
        if record.exc_info and record.exc_info[0]:  # an exception's own text may quote a caller, so it is left out
            frames = traceback.extract_tb(record.exc_info[2])
            fields |= {"error": record.exc_info[0].__name__, "stack": [f"{f.filename}:{f.lineno}" for f in frames]}
        emit(record.levelname.lower(), record.getMessage().strip(), **fields)


def configure(level: str) -> None:
    logging.basicConfig(
        level=max(logging.getLevelNamesMapping()[level.upper()], logging.WARNING), handlers=[_Handler()], force=True
    )
    threading.Thread(target=_keep_flushing, daemon=True).start()
    atexit.register(_flush)

"""Messages between the pool and a worker: a length, then a marshalled tuple whose first item is its kind."""

import marshal
import struct
from enum import IntEnum
from typing import Any

LENGTH = struct.Struct("!I")


class Kind(IntEnum):
    READY = 0  # the process id
    DEADLINE = 1  # seconds
    ROW = 2  # one line of a stream
    REPLY = 3  # status, body, outcome, and whether the worker is about to exit
    ABANDONED = 4


def frame(*message: Any) -> bytes:
    payload = marshal.dumps(message)
    return LENGTH.pack(len(payload)) + payload

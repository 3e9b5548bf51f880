"""What passes between the HTTP process and a worker: bytes, and the little that says what they are."""

import re
from typing import NamedTuple

from .problems import Refusal
from .routes import Form

CHUNK = "chunk"  # the path of a job that holds some items of a batch, one a line
_RESULT = re.compile(rb'{"index":\d+,"http":(\d+),"body":(?:{"(?:success|complete)":\w+,"status":"([a-z_]+)")?')


class Job(NamedTuple):
    path: str
    body: bytes
    form: Form = "json"


class Reply(NamedTuple):
    status: int
    body: bytes
    outcome: str = ""  # the solver's status, for the metrics and the log


def refused(refusal: Refusal) -> Reply:
    return Reply(refusal.status, refusal.document())


def batch_result(index: int, reply: Reply) -> bytes:
    return b'{"index":%d,"http":%d,"body":%b}' % (index, reply.status, reply.body)


def batch_outcome(result: bytes) -> tuple[int, str]:
    """The HTTP code of a line that `batch_result` made, and the solver's status if it has one."""
    match = _RESULT.match(result)
    assert match is not None
    return int(match[1]), (match[2] or b"").decode()

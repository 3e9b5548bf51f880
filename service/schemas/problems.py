"""Errors, as RFC 9457 problem documents."""

from collections.abc import Sequence
from http import HTTPStatus
from typing import NotRequired

import orjson
from typing_extensions import TypedDict

PROBLEM_TYPE = "application/problem+json"


class FieldError(TypedDict):
    field: str
    message: str
    position: NotRequired[int]


class ProblemDocument(TypedDict):
    """`position` is the index, from 0, of the character at fault inside an expression."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError]


class Refusal(Exception):  # noqa: N818
    """A request that gets no answer, with the reason in words that the caller can act on."""

    def __init__(self, status: int, detail: str, errors: Sequence[FieldError] = ()) -> None:
        super().__init__(status, detail, errors)
        self.status, self.detail, self.errors = status, detail, list(errors)

    @property
    def problem(self) -> ProblemDocument:
        title = HTTPStatus(self.status).phrase
        return ProblemDocument(
            type="about:blank", title=title, status=self.status, detail=self.detail, errors=self.errors
        )

    def document(self) -> bytes:
        return orjson.dumps(self.problem)


def refuse(field: str, message: str, position: int | None = None, status: int = 422) -> Refusal:
    error = FieldError(field=field, message=message)
    if position is None:
        return Refusal(status, f"{field}: {message}", [error])
    error["position"] = position
    return Refusal(status, f"{field}, character {position}: {message}", [error])

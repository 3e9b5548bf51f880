"""What a call raises. Each holds the problem document that a server would send."""

from collections.abc import Mapping
from typing import Any

from ..schemas.problems import ProblemDocument, Refusal
from .text import format_problem

_THE_CALLERS_FAULT = (400, 413, 415, 422)


class _ProblemError(Exception):
    def __init__(self, message: str, problem: ProblemDocument) -> None:
        super().__init__(message, problem)
        self.problem, self.status = problem, problem["status"]

    def __str__(self) -> str:
        return str(self.args[0])


class BadRequest(_ProblemError, ValueError):  # noqa: N818
    """The request cannot be solved as it is put."""


class ServerError(_ProblemError, RuntimeError):
    """The server failed, was busy, refused the key, or could not be reached."""


def error_for(problem: ProblemDocument, request: Mapping[str, Any]) -> BadRequest | ServerError:
    return (BadRequest if problem["status"] in _THE_CALLERS_FAULT else ServerError)(
        format_problem(problem, request), problem
    )


def refused(refusal: Refusal) -> BadRequest | ServerError:
    return error_for(refusal.problem, {})

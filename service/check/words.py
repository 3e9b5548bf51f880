"""The words of a verdict. This file imports no numerics, so that the HTTP process can read it."""

from typing import Literal, NamedTuple

from ..clock import LimitReached

Status = Literal[
    "converged",
    "not_an_optimum",
    "unbounded",
    "infeasible",
    "undefined",
    "diverged",
    "stalled",
    "no_bracket",
    "iteration_limit",
    "evaluation_limit",
    "time_limit",
]
Kind = Literal["minimum", "maximum", "saddle", "inflection", "flat", "not_stationary", "unknown"]
Basis = Literal["conditions", "certificate", "probing"]
ProofBasis = Literal["intervals", "convexity", "relaxation"]


class Stop(NamedTuple):
    """Why a method ended. The check has the last word on it, unless it is final."""

    status: Status
    message: str
    final: bool = False  # the message is a whole sentence, and the status needs no second opinion

    @classmethod
    def at(cls, limit: LimitReached) -> "Stop":
        return cls(limit.limit, limit.message, final=True)

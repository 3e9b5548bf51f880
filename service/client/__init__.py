"""Lowpoint from Python: the same calls in this process, or on a server."""

from .answers import Answer, Fit, Optima, Solution
from .errors import BadRequest, ServerError
from .here import Here
from .remote import Client

_here = Here()
minimize, maximize, minima, maxima, fit = _here.minimize, _here.maximize, _here.minima, _here.maxima, _here.fit
bracket, line_search, describe, sample, batch = (
    _here.bracket,
    _here.line_search,
    _here.describe,
    _here.sample,
    _here.batch,
)

__all__ = [
    "Answer", "BadRequest", "Client", "Fit", "Optima", "ServerError", "Solution", "batch", "bracket", "describe", "fit",
    "line_search", "maxima", "maximize", "minima", "minimize", "sample",
]  # fmt: skip

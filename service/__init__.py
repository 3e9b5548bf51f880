"""Lowpoint: a formula in, a checked minimum out.

lowpoint.minimize("x - 5 sin(x)", bounds=[1, 2])                         # in this process
lowpoint.Client("http://localhost:8000").fit("a*x + b", data="run.csv")  # on a server
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"
__all__ = [
    "Answer", "BadRequest", "Client", "Fit", "Optima", "ServerError", "Solution", "batch", "bracket", "describe", "fit",
    "line_search", "maxima", "maximize", "minima", "minimize", "sample",
]  # fmt: skip

if TYPE_CHECKING:
    from .client import (
        Answer,
        BadRequest,
        Client,
        Fit,
        Optima,
        ServerError,
        Solution,
        batch,
        bracket,
        describe,
        fit,
        line_search,
        maxima,
        maximize,
        minima,
        minimize,
        sample,
    )
else:

    def __getattr__(name):
        """On first use, so that the server and the command start without them."""
        if name not in __all__:
            raise AttributeError(f"module 'lowpoint' has no attribute '{name}'")
        return getattr(import_module(".client", __name__), name)

    def __dir__():
        return sorted({*globals(), *__all__})

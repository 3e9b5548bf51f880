"""The routes that run in a worker. The HTTP layer, the OpenAPI document and the batch all read this one table."""

from dataclasses import dataclass
from typing import Any, Literal

from . import answers, requests
from .fields import Model

Form = Literal["json", "ndjson", "sse", "csv", "svg"]
MEDIA_TYPES: dict[Form, str] = {
    "json": "application/json",
    "ndjson": "application/x-ndjson",
    "sse": "text/event-stream",
    "csv": "text/csv",
    "svg": "image/svg+xml",
}
BATCH = "/v1/batch"
_TRACED: tuple[Form, ...] = ("json", "ndjson", "sse", "csv")
# In a multipart body, the parts that hold a table, and those that are text as it stands. Any other may be JSON.
TABLE_PARTS = frozenset({"data", "predict"})
TEXT_PARTS = frozenset({"expression", "target", "sheet"})


@dataclass(frozen=True)
class Route:
    name: str
    summary: str
    request: type[Model]
    answer: Any
    example: dict[str, Any]
    forms: tuple[Form, ...] = ("json",)  # the first is the default

    @property
    def path(self) -> str:
        return f"/v1/{self.name}"


_SINE = {"expression": "x - 5 sin(x)", "bounds": [1, 2]}
_WAVES = {"expression": "sin(x) + sin(10*x/3)", "bounds": [2.7, 7.5]}

# fmt: off
ROUTES = {route.path: route for route in (
    Route("minimize", "Find a minimum", requests.SolveRequest, answers.SolveAnswer, _SINE, _TRACED),
    Route("maximize", "Find a maximum", requests.SolveRequest, answers.SolveAnswer,
          {"expression": "x*y", "constraints": ["x + y == 10"]}, _TRACED),
    Route("minima", "Find every local minimum", requests.OptimaRequest, answers.OptimaAnswer, _WAVES),
    Route("maxima", "Find every local maximum", requests.OptimaRequest, answers.OptimaAnswer, _WAVES),
    Route("fit", "Fit a model to data", requests.FitRequest, answers.FitAnswer,
          {"expression": "a*exp(b*x)", "data": {"x": [0, 1, 2, 3], "y": [2.0, 1.2, 0.75, 0.44]}}, _TRACED),
    Route("bracket", "Bracket a minimum", requests.BracketRequest, answers.BracketAnswer,
          {"expression": "(x + 3)^2", "points": [0, 1]}, _TRACED),
    Route("line-search", "Take one step along a line", requests.LineSearchRequest, answers.LineSearchAnswer,
          {"expression": "x^2 + 10*y^2", "start": {"x": 10, "y": 1}, "method": "armijo"}, _TRACED),
    Route("expression", "Read a formula and differentiate it", requests.ExpressionRequest, answers.ExpressionAnswer,
          {"expression": "(1-x)e^(-x^2)", "at": 2}),
    Route("sample", "Evaluate a formula on a grid", requests.SampleRequest, answers.SampleAnswer,
          {**_SINE, "count": 5}),
    Route("plot", "Draw a solve", requests.PlotRequest, None, {**_WAVES, "method": "brent"}, ("svg",)),
    Route("table", "Read a file, and name its columns", requests.TableRequest, answers.TableAnswer,
          {"data": "Time (s),Distance\n0,1\n1,3"}),
    Route("batch", "Run many requests", requests.BatchRequest, answers.BatchAnswer,
          {"requests": [{"path": "/v1/minimize", "body": _SINE}, {"path": "/v1/minima", "body": _WAVES}]},
          ("json", "ndjson", "sse")),
)}
# fmt: on

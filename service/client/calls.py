"""A call for each route. Its keywords are the request's fields."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeVar, Unpack

import orjson

from ..schemas.jobs import Reply
from ..schemas.problems import Refusal, refuse
from ..schemas.routes import ROUTES
from . import keywords
from .answers import Answer, Fit, Optima, Solution
from .encoding import encoded, prepared
from .errors import BadRequest, ServerError, error_for, refused

OnRow = Callable[[dict[str, Any]], None]
F = TypeVar("F", bound=Callable[..., Any])
_KINDS: dict[str, type[Answer]] = {
    "minimize": Solution,
    "maximize": Solution,
    "fit": Fit,
    "minima": Optima,
    "maxima": Optima,
}
_MOST_ROWS_DRAWN = 10_000


def _fields_of(route: str) -> Callable[[F], F]:
    """Gives a call the signature and the help of its route's request model."""

    def describe(call: F) -> F:
        fields, signature = ROUTES[f"/v1/{route}"].request.model_fields, inspect.signature(call)
        *own, _ = signature.parameters.values()
        more = (
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=inspect.Parameter.empty if each.is_required() else each.default,
            )
            for name, each in fields.items()
            if name not in signature.parameters
        )
        call.__signature__ = signature.replace(parameters=[*own, *more])  # type: ignore[attr-defined]
        notes = (f"{name}: {each.description}" for name, each in fields.items() if each.description)
        call.__doc__ = "\n".join([f"{ROUTES[f'/v1/{route}'].summary}.", "", *notes])
        return call

    return describe


class Calls(ABC):
    @abstractmethod
    def _send(self, path: str, body: bytes, media_type: str, on_row: OnRow | None) -> Reply: ...

    def _post(self, route: str, request: Mapping[str, Any], on_row: OnRow | None = None) -> bytes:
        try:
            reply = self._send(f"/v1/{route}", *encoded(request), on_row)
        except Refusal as refusal:
            raise refused(refusal) from None
        if reply.status != 200:
            raise error_for(orjson.loads(reply.body), request)
        return reply.body

    def call(self, route: str, fields: Mapping[str, Any], on_row: OnRow | None = None) -> Any:
        """Any route that answers in JSON, by its name. `on_row` hears each row of the trace as it comes."""
        try:
            request = prepared(route, fields)
        except Refusal as refusal:
            raise refused(refusal) from None
        return self._answer(route, request, orjson.loads(self._post(route, request, on_row)))

    def _answer(self, route: str, request: Mapping[str, Any], fields: dict[str, Any]) -> Answer:
        return _KINDS[route](fields, partial(self._draw, route, request)) if route in _KINDS else Answer(fields)

    def _draw(self, route: str, request: Mapping[str, Any], answer: dict[str, Any]) -> str:
        if route != "fit":
            drawn: dict[str, Any] = {
                name: answer[name] for name in ("success", "status", "x", "value") if name in answer
            }
            drawn |= {name: answer.get(name, [])[:_MOST_ROWS_DRAWN] for name in ("trace", "optima")}
            return self._post("plot", {**request, "goal": f"{route[:3]}imize", "answer": drawn}).decode()
        from ..plot.fit import draw_fit  # only now, since a client needs no NumPy otherwise

        if "curves" not in answer:
            again = {**request, "start": answer["x"], "curves": True, "trace": False}
            answer = answer | {"curves": orjson.loads(self._post("fit", again))["curves"]}
        return draw_fit(answer["expression"], answer["data"], answer["curves"]).decode()

    @_fields_of("minimize")
    def minimize(self, expression: str, **fields: Unpack[keywords.Solve]) -> Solution:
        answer: Solution = self.call("minimize", {"expression": expression, **fields})
        return answer

    @_fields_of("maximize")
    def maximize(self, expression: str, **fields: Unpack[keywords.Solve]) -> Solution:
        answer: Solution = self.call("maximize", {"expression": expression, **fields})
        return answer

    @_fields_of("minima")
    def minima(self, expression: str, **fields: Unpack[keywords.Optima]) -> Optima:
        answer: Optima = self.call("minima", {"expression": expression, **fields})
        return answer

    @_fields_of("maxima")
    def maxima(self, expression: str, **fields: Unpack[keywords.Optima]) -> Optima:
        answer: Optima = self.call("maxima", {"expression": expression, **fields})
        return answer

    @_fields_of("fit")
    def fit(self, expression: str, data: Any, **fields: Unpack[keywords.Fit]) -> Fit:
        answer: Fit = self.call("fit", {"expression": expression, "data": data, **fields})
        return answer

    @_fields_of("bracket")
    def bracket(self, expression: str, **fields: Unpack[keywords.Bracket]) -> Answer:
        answer: Answer = self.call("bracket", {"expression": expression, **fields})
        return answer

    @_fields_of("line-search")
    def line_search(self, expression: str, **fields: Unpack[keywords.LineSearch]) -> Answer:
        answer: Answer = self.call("line-search", {"expression": expression, **fields})
        return answer

    @_fields_of("expression")
    def describe(self, expression: str, **fields: Unpack[keywords.Describe]) -> Answer:
        answer: Answer = self.call("expression", {"expression": expression, **fields})
        return answer

    @_fields_of("sample")
    def sample(self, expression: str, **fields: Unpack[keywords.Sample]) -> Answer:
        answer: Answer = self.call("sample", {"expression": expression, **fields})
        return answer

    def batch(
        self, requests: Iterable[Mapping[str, Any]], limits: keywords.Settings | None = None
    ) -> list[Answer | BadRequest | ServerError]:
        """Each request is {"path": "/v1/minimize", "body": {…}}. One that fails has its error in its place."""
        items = [self._item(each) for each in requests]
        sendable = [each for each in items if isinstance(each, dict)]
        body = {"requests": sendable, "limits": limits and dict(limits)}
        results = iter(orjson.loads(self._post("batch", body))["results"] if sendable else ())

        def outcome(item: dict[str, Any]) -> Answer | BadRequest | ServerError:
            result = next(results)
            if result["http"] != 200:
                return error_for(result["body"], item["body"])
            return self._answer(item["path"].removeprefix("/v1/"), item["body"], result["body"])

        return [outcome(each) if isinstance(each, dict) else each for each in items]

    def _item(self, item: Mapping[str, Any]) -> dict[str, Any] | BadRequest | ServerError:
        """A batch is JSON throughout, so a file goes as its text."""
        if not (
            isinstance(item, Mapping) and isinstance(item.get("path"), str) and isinstance(item.get("body"), Mapping)
        ):
            return refused(refuse("requests", 'Each is {"path": "/v1/minimize", "body": {…}}.'))
        try:
            body = prepared(item["path"].removeprefix("/v1/"), item["body"])
            for name in [name for name, value in body.items() if isinstance(value, bytes)]:
                sheet = body.pop("sheet", None) if name == "data" else None
                body[name] = self.call("table", {"data": body[name], "sheet": sheet})["text"]
        except Refusal as refusal:
            return refused(refusal)
        except BadRequest as error:
            return error
        return {**item, "body": body}

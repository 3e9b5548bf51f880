"""The OpenAPI document, from the table of routes and the contract's models."""

from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import JsonSchemaMode

from .. import __version__
from ..schemas.answers import Health, MethodsAnswer
from ..schemas.problems import PROBLEM_TYPE, ProblemDocument
from ..schemas.routes import MEDIA_TYPES, ROUTES, Route

Json = dict[str, Any]
_ERRORS = {
    "400": "The body is not JSON.",
    "401": "No valid key, where keys are set.",
    "408": "The body took too long to arrive.",
    "413": "The request is too large.",
    "415": "The body is compressed by something other than gzip.",
    "422": "The request cannot be solved as put.",
    "429": "This key has its share of the queue; see Retry-After.",
    "500": "The worker died.",
    "503": "Busy; see Retry-After.",
    "504": "The request overran its time limit and was stopped.",
    "507": "The request needed more memory than a worker may use.",
}
_READING = {
    "/v1/methods": ("methods", "List the methods and their options", MethodsAnswer, {"methods": []}, ["401"]),
    "/healthz": ("healthz", "Liveness", Health, {"status": "ok"}, []),
    "/readyz": ("readyz", "Readiness", Health, {"status": "ready"}, ["503"]),
}
_PARTS = {"expression": {"type": "string"}, "data": {"type": "string", "format": "binary"}, "sheet": {"type": "string"}}
_UPLOAD = {
    "multipart/form-data": {
        "schema": {
            "description": "`data` is a text file or a workbook. Any other field may be a part too.",
            "type": "object",
            "properties": _PARTS,
            "required": ["expression", "data"],
        }
    }
}
_KEY: list[Json] = [{}, {"key": []}]


def _content(media: str, schema: Json, **more: Any) -> Json:
    return {"content": {media: {"schema": schema, **more}}}


def _errors(codes: list[str]) -> Json:
    return {code: {"$ref": f"#/components/responses/{code}"} for code in codes}


def _solving(route: Route, schemas: dict[Any, Json]) -> Json:
    text = {"type": "string"}
    forms = {MEDIA_TYPES[form]: {"schema": schemas[route.answer] if form == "json" else text} for form in route.forms}
    body = _content("application/json", schemas[route.request], example=route.example)
    body["content"] |= _UPLOAD if route.name == "fit" else {}
    return {
        "operationId": route.name.replace("-", "_"),
        "summary": route.summary,
        "tags": ["solving"],
        "security": _KEY,
        "requestBody": {"required": True, **body},
        "responses": {
            "200": {"description": "The answer, whatever its status.", "content": forms},
            **_errors(list(_ERRORS)),
        },
    }


def build_document(methods: MethodsAnswer) -> Json:
    modes: dict[Any, JsonSchemaMode] = {route.request: "validation" for route in ROUTES.values()}
    answers = [ProblemDocument, MethodsAnswer, Health, *(route.answer for route in ROUTES.values() if route.answer)]
    modes |= dict.fromkeys(answers, "serialization")
    references, definitions = TypeAdapter.json_schemas(
        [(shape, mode, TypeAdapter(shape)) for shape, mode in modes.items()],
        ref_template="#/components/schemas/{model}",
    )
    schemas = {shape: reference for (shape, _), reference in references.items()}
    for definition in definitions["$defs"].values():
        for field in definition.get("properties", {}).values():
            # Client generators take a field with a default to be always present, so the default goes in words.
            if (default := field.pop("default", None)) not in (None, []):
                field["description"] = f"{field.get('description', '')} Default: {str(default).lower()}.".strip()
    paths: Json = {path: {"post": _solving(route, schemas)} for path, route in ROUTES.items()}
    for path, (name, summary, answer, example, codes) in _READING.items():
        shown = {"methods": methods["methods"][:2]} if answer is MethodsAnswer else example
        responses = {"200": {"description": summary, **_content("application/json", schemas[answer], example=shown)}}
        operation = {
            "operationId": name,
            "summary": summary,
            "tags": ["service"],
            "responses": responses | _errors(codes),
        }
        paths[path] = {"get": operation | ({"security": _KEY} if "401" in codes else {})}
    problem = _content(PROBLEM_TYPE, schemas[ProblemDocument])
    return {
        "openapi": "3.1.0",
        "info": {"title": "Lowpoint", "version": __version__, "summary": "A formula in, a checked minimum out."},
        "paths": paths,
        "components": {
            "schemas": definitions["$defs"],
            "responses": {code: {"description": text, **problem} for code, text in _ERRORS.items()},
            "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}},
        },
    }

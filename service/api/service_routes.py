"""The routes that need no worker: methods, health, metrics and the pages."""

from functools import cache
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.exceptions import HTTPException
from starlette.staticfiles import StaticFiles

from ..schemas.methods import describe_methods
from ..schemas.problems import Refusal
from ..schemas.routes import ROUTES
from ..spelling import closest
from .metrics import Metrics
from .openapi import build_document
from .responses import problem_response
from .state import ServiceState

WEB = Path(__file__).parent.parent / "web"
PATHS = (*ROUTES, "/v1/methods", "/healthz", "/readyz", "/metrics", "/openapi.json", "/docs", "/")


def add_service_routes(app: FastAPI, state: ServiceState, metrics: Metrics) -> None:
    methods = describe_methods()
    app.openapi = cache(lambda: build_document(methods))  # type: ignore[method-assign]
    reading = ["GET", "HEAD"]

    @app.api_route("/healthz", methods=reading)
    async def healthz() -> Response:
        return JSONResponse({"status": "ok"})

    @app.api_route("/readyz", methods=reading)
    async def readyz() -> Response:
        if state.draining:
            return problem_response(Refusal(503, "The service is draining: it is finishing its last requests."))
        if not state.backend.capacity:
            cause = "the scheduler cannot be reached or has none" if state.settings.scheduler else "they are starting"
            return problem_response(Refusal(503, f"No worker is ready: {cause}."))
        return JSONResponse({"status": "ready"})

    @app.api_route("/v1/methods", methods=reading)
    async def list_methods() -> Response:
        return JSONResponse(methods)

    @app.api_route("/metrics", methods=reading)
    async def prometheus() -> Response:
        return Response(metrics.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @app.api_route("/", methods=reading)
    async def playground() -> Response:
        return FileResponse(WEB / "index.html")

    @app.api_route("/docs", methods=reading)
    async def reference() -> Response:
        return FileResponse(WEB / "docs.html")

    app.mount("/static", StaticFiles(directory=WEB))

    @app.exception_handler(HTTPException)
    async def as_problem(request: Request, error: HTTPException) -> Response:
        detail = error.detail
        if error.status_code == 404:
            match = closest(request.scope["path"], PATHS)
            detail = f"There is no such route; did you mean {match}?" if match else "There is no such route; see /docs."
        elif error.status_code == 405:
            detail = f"This route takes {(error.headers or {}).get('Allow', 'GET')}; see /docs."
        return problem_response(Refusal(error.status_code, detail), error.headers)

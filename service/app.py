"""Puts the service together."""

from collections.abc import Awaitable

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from .api.gateway import Gateway
from .api.metrics import Metrics
from .api.service_routes import PATHS, add_service_routes
from .api.solving import SolvingEndpoint
from .api.state import ServiceState
from .schemas.routes import ROUTES


def create_app(state: ServiceState) -> ASGIApp:
    """Starting and stopping the backend is the caller's concern."""
    settings = state.settings
    metrics = Metrics(state)
    api = FastAPI(docs_url=None, redoc_url=None, redirect_slashes=False)
    solving = {path: SolvingEndpoint(route, state, metrics) for path, route in ROUTES.items()}
    for path, endpoint in solving.items():
        api.router.add_route(path, endpoint, methods=["POST"])  # type: ignore[arg-type]
    add_service_routes(api, state, metrics)

    def route(scope: Scope, receive: Receive, send: Send) -> Awaitable[None]:
        # These endpoints use nothing that FastAPI's middleware gives, and it would cost a tenth of a small solve.
        direct = solving.get(scope["path"]) if scope.get("method") == "POST" else None
        return (direct or api)(scope, receive, send)

    app: ASGIApp = Gateway(route, settings, metrics, PATHS)
    if settings.cors_origins:
        app = CORSMiddleware(
            app,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST"],
            allow_headers=["*"],
            expose_headers=["retry-after", "x-request-id"],
        )
    return app

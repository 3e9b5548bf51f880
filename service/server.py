"""`lowpoint serve`: start-up, and a shutdown that finishes the requests in flight."""

import socket
from time import monotonic
from types import FrameType

import uvicorn
import uvloop

from .api import logs
from .api.state import ServiceState
from .app import create_app
from .settings import PREFIX, Settings, SettingsError
from .workers.backend import Backend
from .workers.nursery import Nursery
from .workers.pool import LocalPool

_SECONDS_TO_CLOSE = 2


class DrainingServer(uvicorn.Server):
    """uvicorn stops listening at the first signal; this keeps /readyz answering until the work is done."""

    def __init__(self, config: uvicorn.Config, state: ServiceState) -> None:
        super().__init__(config)
        self._state, self._draining_since = state, 0.0

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if self._state.draining:  # a second signal means now
            self.should_exit = self.force_exit = True
        self._state.draining, self._draining_since = True, monotonic()

    async def on_tick(self, counter: int) -> bool:
        state = self._state
        if (
            state.draining
            and not state.in_flight
            and monotonic() - self._draining_since >= state.settings.drain_seconds
        ):
            return True
        return await super().on_tick(counter)


def _backend(settings: Settings, nursery: Nursery) -> Backend:
    if settings.scheduler is None:
        return LocalPool(settings, nursery)
    try:
        from .workers.cluster import DaskCluster
    except ImportError:
        raise SettingsError(f"{PREFIX}SCHEDULER needs Dask: install Lowpoint with its extra 'cluster'") from None
    return DaskCluster(settings)


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        raise SettingsError(f"cannot listen on {settings.host}:{settings.port}: {error.strerror}") from None


async def _serve(settings: Settings, listener: socket.socket, nursery: Nursery) -> None:
    state = ServiceState(settings, _backend(settings, nursery))
    logs.configure(settings.log_level)
    await state.backend.start()
    try:
        config = uvicorn.Config(
            create_app(state),
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_SECONDS_TO_CLOSE,
        )
        host, port = listener.getsockname()[:2]
        logs.emit("info", "listening", url=f"http://{f'[{host}]' if ':' in host else host}:{port}")
        await DrainingServer(config, state).serve([listener])
    finally:
        await state.backend.stop()


def serve(settings: Settings, nursery: Nursery) -> None:
    with _listen(settings) as listener:
        uvloop.run(_serve(settings, listener, nursery))

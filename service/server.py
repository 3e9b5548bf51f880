"""`lowpoint serve`: start-up, and a shutdown that finishes the requests in flight."""

import resource
import socket
from contextlib import suppress
from functools import partial
from ipaddress import ip_address
from time import monotonic
from types import FrameType

import uvicorn
import uvloop

from .api import logs
from .api.connection import Connection, Doorman
from .api.state import ServiceState
from .app import create_app
from .settings import PREFIX, Settings, SettingsError, require_meant_keys
from .workers.backend import Backend
from .workers.nursery import Nursery
from .workers.pool import LocalPool

_SECONDS_TO_CLOSE = 2
_TICKS_BETWEEN_SWEEPS = 5  # of a tenth of a second
_SPARE_DESCRIPTORS = 2048


class DrainingServer(uvicorn.Server):
    """uvicorn stops listening at the first signal; this keeps /readyz answering until the work is done."""

    def __init__(self, config: uvicorn.Config, state: ServiceState, doorman: Doorman) -> None:
        super().__init__(config)
        self._state, self._doorman = state, doorman

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if self._state.draining:  # a second signal means now
            self.should_exit = self.force_exit = True
        self._state.draining, self._state.draining_since = True, monotonic()

    async def on_tick(self, counter: int) -> bool:
        if counter % _TICKS_BETWEEN_SWEEPS == 0:
            self._doorman.sweep()
        return (self._state.is_closing and not self._state.in_flight) or await super().on_tick(counter)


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


def _allow_descriptors(connections: int) -> None:
    """The usual soft limit of 1,024 would be met before ours."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 < soft < (wanted := connections + _SPARE_DESCRIPTORS):
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))


def announce(listener: socket.socket, settings: Settings) -> None:
    host, port = listener.getsockname()[:2]
    has_keys = bool(settings.key_names)
    logs.emit(
        "info",
        "listening",
        url=f"http://{f'[{host}]' if ':' in host else host}:{port}",
        keys="on" if has_keys else "off",
    )
    if not (has_keys or ip_address(host).is_loopback):
        logs.emit(
            "warning", f"keys are off on a public address, so anyone who reaches it may use it; set {PREFIX}API_KEYS"
        )


async def _serve(settings: Settings, listener: socket.socket, nursery: Nursery) -> None:
    state, doorman = ServiceState(settings, _backend(settings, nursery)), Doorman(settings)
    logs.configure(settings.log_level)
    await state.backend.start()
    try:
        config = uvicorn.Config(
            create_app(state),
            http=partial(Connection, doorman),  # type: ignore[arg-type]
            timeout_keep_alive=settings.keep_alive_seconds,  # type: ignore[arg-type]
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_SECONDS_TO_CLOSE,
        )
        announce(listener, settings)
        await DrainingServer(config, state, doorman).serve([listener])
    finally:
        await state.backend.stop()


def serve(settings: Settings, nursery: Nursery) -> None:
    require_meant_keys()
    _allow_descriptors(settings.max_connections)
    with _listen(settings) as listener:
        uvloop.run(_serve(settings, listener, nursery))

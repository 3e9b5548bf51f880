"""What the routes share: the backend, and the load that the process is carrying."""

from dataclasses import dataclass

from ..settings import Settings
from ..workers.backend import Backend


@dataclass
class ServiceState:
    settings: Settings
    backend: Backend
    in_flight: int = 0
    held_bytes: int = 0  # of bodies being read, queued or solved, and of answers not yet delivered
    draining: bool = False

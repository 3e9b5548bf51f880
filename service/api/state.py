"""What the routes share: the backend, and the load that the process is carrying."""

from dataclasses import dataclass
from time import monotonic

from ..settings import Settings
from ..workers.backend import Backend


@dataclass
class ServiceState:
    settings: Settings
    backend: Backend
    in_flight: int = 0
    held_bytes: int = 0  # of bodies being read, queued or solved, and of answers not yet delivered
    draining: bool = False
    draining_since: float = 0.0

    @property
    def is_closing(self) -> bool:
        """Whether the time for a load balancer to notice has passed, so that no more work is taken."""
        return self.draining and monotonic() - self.draining_since >= self.settings.drain_seconds

"""The interface that the local pool and the Dask cluster share."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from ..schemas.jobs import Job, Reply, refused
from ..schemas.problems import Refusal

OnRow = Callable[[bytes], None]
WORKER_LOST = "worker_lost"  # the outcome of a job whose worker died under it


def busy(reason: str) -> Reply:
    return refused(Refusal(503, f"The service is busy: {reason}. Try again shortly."))


def lost() -> Reply:
    detail = "The worker that held this request was killed or ran out of memory; send the request again."
    return refused(Refusal(500, detail))._replace(outcome=WORKER_LOST)


def overran() -> Reply:
    detail = "The request ran past its time limit and had to be stopped; make the problem smaller."
    return refused(Refusal(504, detail))._replace(outcome="overran")


def out_of_memory() -> Reply:
    detail = "The request needed more memory than a worker may use; make the problem smaller."
    return refused(Refusal(507, detail))._replace(outcome="out_of_memory")


class Backend(ABC):
    restarts = 0

    @abstractmethod
    async def start(self) -> None: ...

    @abstractmethod
    async def stop(self) -> None: ...

    @abstractmethod
    async def run(self, job: Job, on_row: OnRow | None = None, caller: str = "") -> Reply:
        """Never raises for a fault of the job or its worker. Cancelling the caller cancels the work."""

    @property
    @abstractmethod
    def capacity(self) -> int:
        """How many long jobs can run at once just now; zero means not ready."""

    @property
    @abstractmethod
    def queued(self) -> int: ...

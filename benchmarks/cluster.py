"""One Dask worker against two on a batch of global solves, and what Dask adds to a single request."""

from statistics import median

from tests.support.cluster import dask_cluster
from tests.support.server import Server, running_server, wait_until

from .common import print_table, timed

_ITEMS = 120


def measure(server: Server) -> tuple[float, float]:
    bodies = (
        {
            "expression": f"sin({3 + index / 100}*x)*cos(5*y + z) + sin(z*x) + (x^2 + y^2 + z^2)/40",
            "bounds": [-8, 8],
            "method": "global",
        }
        for index in range(_ITEMS)
    )
    requests = [{"path": "/v1/minimize", "body": body} for body in bodies]
    server.post("batch", requests=requests[:8])
    turns = [timed(lambda: server.post("batch", requests=requests)) for _ in range(3)]
    if not all(each["body"]["certificate"]["proven"] for each in turns[0][0].json()["results"]):
        raise RuntimeError("an item was not proven")
    single = {"expression": "x - 5*sin(x)", "method": "brent", "bounds": [1, 2]}
    return median(seconds for _, seconds in turns), median(
        timed(lambda: server.post("minimize", **single))[1] for _ in range(200)
    )


def main() -> None:
    figures = {}
    with dask_cluster() as cluster:
        cluster.start_scheduler()
        with running_server(scheduler=cluster.address, ready=False) as server:
            for count in (1, 2):
                cluster.start_worker()
                wait_until(lambda count=count: server.metric("lowpoint_workers") == count)
                figures[f"Dask, {count} worker{'s' * (count > 1)}"] = measure(server)
    with running_server(workers=2) as server:
        figures["local pool, 2 workers"] = measure(server)
    first = figures["Dask, 1 worker"][0]
    rows = [
        (name, f"{batch:.1f}", f"{first / batch:.2f}", f"{single * 1e3:.1f}")
        for name, (batch, single) in figures.items()
    ]
    print_table(["backend", f"{_ITEMS} global solves, s", "speed-up", "one small request, ms"], rows)


if __name__ == "__main__":
    main()

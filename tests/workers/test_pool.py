"""Faults, each against a server of its own."""

import signal

import psutil
import pytest

from tests.api.test_http import assert_problem
from tests.support.server import is_alive, running_server, wait_until
from tests.support.slow import QUICK, begin, busy_worker, slow, status_of


def assert_healed(server, restarts, workers):
    wait_until(lambda: server.metric("lowpoint_worker_restarts_total") >= restarts)
    wait_until(lambda: server.metric("lowpoint_workers") == workers)
    assert server.post("minimize", **QUICK).json()["success"]


def test_a_busy_workers_death_fails_its_own_request_alone():
    with running_server(workers=2) as server:
        doomed = begin(server, "minimize", slow())
        victim = busy_worker(server)
        bystander = begin(server, "minimize", slow(1))
        wait_until(lambda: server.metric("lowpoint_in_flight") == 2)
        victim.kill()
        assert (status_of(doomed), status_of(bystander)) == (500, 200)
        assert_healed(server, 1, 2)


def test_idle_workers_deaths_fail_no_request():
    with running_server(workers=1) as server:
        wait_until(lambda: len(server.workers()) == 2)
        workers = server.workers()
        for worker in workers:
            worker.suspend()  # so that a request is sent to one before its death can be noticed
        waiting = begin(server, "minimize", QUICK)
        wait_until(lambda: server.metric("lowpoint_in_flight") == 1)
        for worker in workers:
            worker.kill()
        assert status_of(waiting) == 200
        assert_healed(server, 2, 1)


def test_every_process_killed_at_once():
    with running_server(workers=2) as server:
        doomed = begin(server, "minimize", slow())
        busy_worker(server)
        for each in server.descendants():
            each.kill()
        assert status_of(doomed) == 500
        assert server.post("minimize", **QUICK).json()["success"]
        assert_healed(server, 3, 2)


def test_a_worker_that_overruns_is_replaced():
    with running_server(workers=1, overrun_seconds=0.5) as server:
        stuck = begin(server, "minimize", slow(3))
        worker = busy_worker(server)
        worker.suspend()
        assert status_of(stuck) == 504
        wait_until(lambda: not is_alive(worker))
        assert_healed(server, 1, 1)


def test_a_worker_past_its_memory_cap_is_replaced():
    with running_server(workers=1, worker_memory_bytes=64 * 2**20) as server:
        rows = "x,y\n" + "".join(f"{index},{index}\n" for index in range(1_000_000))
        assert_problem(server.post("fit", expression="a*x", data=rows), 507, "memory")
        assert_healed(server, 1, 1)


def test_no_worker_outlives_a_killed_server():
    with running_server(workers=2) as server, begin(server, "minimize", slow()):
        busy_worker(server)
        family = server.descendants()
        assert len(family) == 4
        server.process.kill()
        wait_until(lambda: not any(map(is_alive, family)), 20)


def test_hanging_up_frees_the_worker():
    with running_server(workers=1, queue_seconds=20) as server:
        with begin(server, "minimize", slow()), begin(server, "minimize", slow()):
            busy_worker(server)
        assert server.post("minimize", **slow(0.3)).json()["status"] == "time_limit"
        assert server.metric("lowpoint_worker_restarts_total") == 0


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_finishes_the_requests_in_flight(number):
    with running_server(workers=1) as server:
        running = begin(server, "minimize", slow(3))
        busy_worker(server)
        family = server.descendants()
        server.process.send_signal(number)
        wait_until(lambda: not server.is_ready())
        assert_problem(server.client.get("/readyz"), 503, "draining")
        assert_problem(server.post("minimize", **QUICK), 503, "shutting down")
        assert status_of(running) == 200
        assert server.process.wait(30) == 0
        wait_until(lambda: not any(map(is_alive, family)))


def test_a_full_queue_refuses_long_solves_and_still_serves_small_ones():
    with running_server(workers=1, queue_size=2, queue_seconds=120) as server:
        lines = []
        for count in range(3):
            lines.append(begin(server, "minimize", slow()))
            wait_until(lambda count=count: server.metric("lowpoint_in_flight") == count + 1)
            busy_worker(server)
        assert server.metric("lowpoint_queue_depth") == 2
        refused = server.post("minimize", **slow())
        assert_problem(refused, 503, "queue is full")
        assert refused.headers["retry-after"] == "1"
        assert all(server.post("minimize", **QUICK).json()["success"] for _ in range(20))
        assert server.client.get("/healthz").status_code == 200
        assert server.metric("lowpoint_in_flight") == 3  # so none of that waited for a long solve to end
        for line in lines:
            line.close()


def test_a_request_does_not_wait_for_ever():
    with running_server(workers=1, queue_seconds=0.5) as server, begin(server, "minimize", slow()):
        busy_worker(server)
        assert_problem(server.post("minimize", **slow()), 503, "came free")


def test_the_event_loop_holds_no_numerics(server):
    assert not any("numpy" in each.path for each in psutil.Process(server.process.pid).memory_maps())
    assert any("numpy" in each.path for each in server.workers()[0].memory_maps())

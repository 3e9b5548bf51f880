"""A real Dask scheduler and workers on loopback."""

import os
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress

import psutil


class Cluster:
    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = str(probe.getsockname()[1])
        self.address, self._folder, self.started = f"tcp://127.0.0.1:{self._port}", folder, []

    def _start(self, *arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "NUMEXPR_MAX_THREADS": "1"}
        self.started.append(
            psutil.Popen(
                command, cwd=self._folder, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
        )
        return self.started[-1]

    def start_scheduler(self):
        return self._start("scheduler", "--port", self._port)

    def start_worker(self, preloaded="lowpoint.workers.cluster_task"):
        preload = ["--preload", preloaded]
        return self._start(
            "worker", self.address, "--nthreads", "1", "--no-nanny", "--local-directory", self._folder, *preload
        )


@contextmanager
def dask_cluster():
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(folder)
        try:
            yield cluster
        finally:
            for process in cluster.started:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
                process.wait()

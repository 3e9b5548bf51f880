"""A real `lowpoint serve` on loopback, for the tests, the benchmarks and CI."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil


def wait_until(condition, seconds=60.0, what="the condition"):
    """The generous deadline only ends a hang; no test asserts how long anything took."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


class Server:
    def __init__(self, process, log_path):
        self.process, self._log_path = process, log_path
        self.url = wait_until(self._listening_url, what="the server to listen")
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def _listening_url(self):
        assert self.process.poll() is None, self.log_text()
        return next((line["url"] for line in self.log() if line["event"] == "listening"), None)

    def log_text(self):
        return self._log_path.read_text()

    def log(self):
        return [json.loads(line) for line in self.log_text().splitlines(keepends=True) if line.endswith("}\n")]

    def post(self, route, **body):
        return self.client.post(f"/v1/{route}", json=body)

    def is_ready(self):
        return self.client.get("/readyz").status_code == 200

    def metric(self, name, headers=None):
        lines = self.client.get("/metrics", headers=headers).text.splitlines()
        return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith((f"{name} ", f"{name}{{")))

    def descendants(self):
        return [each for each in psutil.Process(self.process.pid).children(recursive=True) if is_alive(each)]

    def workers(self):
        """The server's own child only forks them."""
        return [
            each for child in psutil.Process(self.process.pid).children() for each in child.children() if is_alive(each)
        ]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def is_at_rest(process):
    """A worker that a large job left swollen exits, which is rest too."""
    with suppress(psutil.NoSuchProcess):
        return process.cpu_percent(0.2) == 0
    return True


@contextmanager
def running_server(command=(sys.executable, "-m", "lowpoint"), ready=True, **settings):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("LOWPOINT_")}
    environment |= {f"LOWPOINT_{name.upper()}": str(value) for name, value in settings.items()}
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w") as log:
        process = subprocess.Popen([*command, "serve", "--port", "0"], env=environment, stderr=log, cwd=folder)
        try:
            server = Server(process, Path(log.name))
            with server.client:
                if ready:
                    wait_until(server.is_ready, what="the server to be ready")
                yield server
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()
            process.wait()

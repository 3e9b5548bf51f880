import os
import subprocess
import sys

import pytest

from lowpoint.cpus import available_cpus


@pytest.mark.parametrize(
    ("variable", "value", "words"),
    [
        ("LOWPOINT_WORKERS", "many", "LOWPOINT_WORKERS"),
        ("LOWPOINT_MAX_SECONDS", "-1", "LOWPOINT_MAX_SECONDS"),
        ("LOWPOINT_API_KEY", "secret", "did you mean LOWPOINT_API_KEYS"),
        ("LOWPOINT_API_KEYS", " , ", "LOWPOINT_API_KEYS"),
        ("LOWPOINT_API_KEYS", "", "is empty"),
        ("LOWPOINT_KEYS", "secret", "did you mean LOWPOINT_API_KEYS"),
        ("LOWPOINT_NAMED_API_KEYS", "secret", "NAME=KEY"),
        ("LOWPOINT_NAMED_API_KEYS", "a=secret,b=secret", "the same key"),
        ("LOWPOINT_API_KEYS_FILE", os.devnull, "holds no key"),
        ("LOWPOINT_CORS_ORIGINS", "example.com", "https://"),
        ("LOWPOINT_SCHEDULER", "tcp://127.0.0.1", "LOWPOINT_SCHEDULER"),
    ],
)
def test_a_bad_setting_stops_start_up_with_one_line(variable, value, words):
    command = [sys.executable, "-m", "lowpoint", "serve", "--port", "0"]
    result = subprocess.run(
        command, env=os.environ | {variable: value}, capture_output=True, text=True, timeout=60, check=False
    )
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2
    assert words in line
    assert "secret" not in line


def test_a_port_in_use_stops_start_up_with_one_line(server):
    command = [sys.executable, "-m", "lowpoint", "serve", "--port", server.url.rpartition(":")[2]]
    (line,) = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False).stderr.splitlines()
    assert "cannot listen on 127.0.0.1" in line


@pytest.mark.parametrize(
    ("files", "count"),
    [
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
        ({"own": "0::/slice/unit", "slice/cpu.max": "200000 100000", "slice/unit/cpu.max": "max 100000"}, 2),
        ({"own": "4:cpu,cpuacct:/pod", "cpu/pod/cpu.cfs_quota_us": "300", "cpu/pod/cpu.cfs_period_us": "100"}, 3),
    ],
)
def test_the_worker_count_follows_the_cpu_quota(tmp_path, monkeypatch, files, count):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert available_cpus(tmp_path, tmp_path / "own") == count

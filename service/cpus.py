"""How many CPUs this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_QUOTA_FILES = {"": ["cpu.max"], "cpu": ["cpu.cfs_quota_us", "cpu.cfs_period_us"]}  # by controller: versions 2 and 1


def _quotas(root: Path, membership: Path) -> Iterator[float]:
    """Of this process's own control group, and of each above it."""
    places = dict.fromkeys(_QUOTA_FILES, "")
    with suppress(OSError, ValueError):
        for line in membership.read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            places |= dict.fromkeys(controllers.split(","), place.lstrip("/"))
    for controller, files in _QUOTA_FILES.items():
        for group in (Path(places[controller]), *Path(places[controller]).parents):
            with suppress(OSError, ValueError):  # no such group or controller, or a quota of "max"
                quota, period = (
                    int(word) for name in files for word in (root / controller / group / name).read_text().split()
                )
                if quota > 0:
                    yield quota / period


def available_cpus(root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min([count, *_quotas(root, membership)]))

"""How many cores and how much memory this process may use, inside a container too."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Event

THREADS_VARIABLE = "NAPARI_RETARGET_THREADS"
CGROUPS = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")
# In a process of our own, Python looks for garbage only after this many new objects. Imports and the compiler
# make many that last, and searching them often would take an eighth of their time.
COLLECT_AFTER = 500_000

importing = Event()  # set while a command loads its libraries, so that work beside that leaves it a core


def thread_count() -> int:
    """How many threads a job may use: the available cores, unless the environment says otherwise."""
    setting = os.environ.get(THREADS_VARIABLE, "")
    if setting.isdecimal():
        return max(1, int(setting))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cpu_quota()))


@cache
def cpu_quota() -> float:
    """How many cores' worth of time Linux grants this process. It is infinite where there is no quota."""
    quotas = [math.inf]
    for group in _groups("cpu"):
        version_1 = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        microseconds = _numbers(group / "cpu.max") or version_1
        if len(microseconds) == 2 and min(microseconds) > 0:
            quota, period = microseconds
            quotas.append(quota / period)
    return min(quotas)


def memory_limit() -> int:
    """The bytes that the machine has, or that its container is limited to."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for group in _groups("memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    return int(min(limits))


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control groups and of their parents, whose limits all apply."""
    with suppress(OSError, ValueError):
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers == "" or controller in controllers.split(","):  # version 2 names none
                group = Path(name.lstrip("/"))
                yield from (CGROUPS / controllers / folder for folder in (group, *group.parents))


def _numbers(path: Path) -> list[int]:
    """The numbers in a file. The list is empty if the file is missing, or says "max"."""
    try:
        return [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):
        return []

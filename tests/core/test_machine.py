import math

import pytest

from napari_retarget.core import machine


@pytest.mark.parametrize(
    ("own", "files", "cores", "memory"),
    [
        (
            "0::/a/b",
            {"a/cpu.max": "150000 100000", "a/b/cpu.max": "max 100000", "memory.max": "999"},
            1.5,
            999,
        ),
        (
            "3:cpu,cpuacct:/x\n2:memory:/x",
            {
                "cpu,cpuacct/cpu.cfs_quota_us": "50000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "777",
            },
            0.5,
            777,
        ),
        (
            "1:cpu:/\n0::/",
            {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "9", "memory.max": "5"},
            math.inf,
            5,
        ),
    ],
)
def test_a_containers_limits_are_found(tmp_path, monkeypatch, own, files, cores, memory):
    for name, text in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "own")
    assert (machine.cpu_quota.__wrapped__(), machine.memory_limit()) == (cores, memory)


def test_the_thread_count_respects_the_quota(monkeypatch):
    monkeypatch.delenv(machine.THREADS_VARIABLE, raising=False)
    monkeypatch.setattr(machine, "cpu_quota", lambda: 0.5)
    assert machine.thread_count() == 1

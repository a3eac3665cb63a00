import os
from types import SimpleNamespace

import pytest

from scg.workers import cgroups, machine


@pytest.fixture
def linux(tmp_path, monkeypatch):
    """Imitate a machine with 1,000 free bytes and 8 cores, where processors i and i + 8 share a core."""

    def linux(membership="0::/", files=None, mask=range(16)):
        topology = {f"cpu{i}/topology/thread_siblings_list": f"{i % 8},{i % 8 + 8}" for i in range(16)}
        for name, content in ({"membership": membership} | topology | (files or {})).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")
        monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "membership")
        monkeypatch.setattr(cgroups, "_MOUNT", tmp_path)
        monkeypatch.setattr(machine, "_PROCESSORS", tmp_path)
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(mask), raising=False)
        monkeypatch.setattr(machine.joblib, "cpu_count", lambda: len(mask))
        monkeypatch.setattr(machine.psutil, "cpu_count", lambda logical: 8)
        monkeypatch.setattr(machine.psutil, "virtual_memory", lambda: SimpleNamespace(available=1000))

    return linux


@pytest.mark.parametrize(
    ("membership", "files", "mask", "cores"),
    [
        ("0::/", {}, range(16), 8),
        ("0::/", {}, [0, 1, 8, 9], 2),
        ("0::/", {}, [0, 1, 2, 3], 4),
        ("0::/", {"cpu.max": "1200000 100000"}, range(16), 8),
        ("0::/", {"cpu.max": "50000 100000"}, range(16), 1),
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, range(16), 2),
        ("1:cpu:/job", {"cpu/job/cpu.cfs_quota_us": 300, "cpu/job/cpu.cfs_period_us": 100}, range(16), 3),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, range(16), 8),
    ],
)
def test_cores_are_physical_under_a_mask_or_a_quota(membership, files, mask, cores, linux):
    linux(membership, files, mask)
    assert machine.core_count.__wrapped__() == cores


def test_without_masks_the_physical_cores_count(linux, monkeypatch):
    linux()
    monkeypatch.delattr(os, "sched_getaffinity")
    assert machine.core_count.__wrapped__() == 8


@pytest.mark.parametrize(
    ("membership", "files", "free"),
    [
        ("unreadable", {}, 1000),
        ("0::/", {"memory.max": "max", "memory.current": 100}, 1000),
        ("0::/", {"memory.max": 500, "memory.current": 400, "memory.stat": "anon 150\ninactive_file 250"}, 350),
        ("0::/job/step", {"job/memory.max": 500, "job/memory.current": 100, "job/step/memory.max": "max"}, 400),
        ("4:memory:/docker/abc", {"memory/memory.limit_in_bytes": 300, "memory/memory.usage_in_bytes": 100}, 200),
    ],
)
def test_free_memory_respects_every_enclosing_group(membership, files, free, linux):
    linux(membership, files)
    assert machine.free_memory() == free


@pytest.mark.skipif(not hasattr(machine.psutil, "RLIMIT_AS"), reason="This system has no address limit to read.")
def test_free_memory_respects_an_address_limit(linux, monkeypatch):
    linux()
    process = SimpleNamespace(rlimit=lambda _: (700, 700), memory_info=lambda: SimpleNamespace(vms=100))
    monkeypatch.setattr(machine.psutil, "Process", lambda: process)
    assert machine.free_memory() == 600

"""The limits of containers and jobs, from copies of the files that the kernel shows.

scripts/under_limits.py tries real ones.
"""

import os

import pytest

from islands.engines.cpus import available_cpus, available_memory
from islands.engines.ray.connection import store_bytes

V1, V2 = "4:memory:/job/step\n3:cpu,cpuacct:/job/step\n2:cpuset:/x\n0::/", "0::/job/step"


def quota(folder, microseconds):
    return {f"{folder}/cpu.cfs_quota_us": microseconds, f"{folder}/cpu.cfs_period_us": 100_000}


def machine(root, groups, files):
    texts = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{k}": v for k, v in files.items()}
    for name, text in texts.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


@pytest.mark.parametrize(
    ("groups", "files", "cpus"),
    [
        (V1, quota("cpu", 250_000), 3),  # a container, which sees its own group at the top
        (V1, quota("cpu/job", 200_000) | quota("cpu/job/step", -1) | quota("cpu", -1), 2),
        (V1, quota("cpu/job/step", 10_000), 1),
        (V1, quota("cpu/x", 100_000) | quota("cpu", -1), 64),
        (V2, {"cpu.max": "400000 100000"}, 4),
        (V2, {"job/cpu.max": "500000 100000", "job/step/cpu.max": "max 100000"}, 5),
        (V2, {"job/step/cpu.max": "9900000 100000"}, 64),
        ("nonsense", {}, 64),
    ],
)
def test_the_tightest_quota_counts(groups, files, cpus, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert available_cpus(machine(tmp_path, groups, files)) == cpus


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        (V1, {"memory/job/memory.limit_in_bytes": 10**6, "memory/memory.limit_in_bytes": 2**63}),
        (V2, {"job/memory.max": 10**6, "job/step/memory.max": "max"}),
    ],
)
def test_the_tightest_cap_counts(groups, files, tmp_path):
    assert available_memory(machine(tmp_path, groups, files)) == 10**6


def test_the_object_store_follows_the_problem_and_fits_the_machine():
    small, large = (store_bytes(16, size, 10**11) for size in (30, 2000))
    assert small < 2e8 < 16 * 2 * 8 * 2000**2 < large == store_bytes(16, 10**6, 10**11)
    assert store_bytes(16, 2000, 2 * 10**9) <= 4e8

"""How many CPUs this process may use."""

import contextlib
import math
import os
from pathlib import Path


def available_cpus() -> int:
    """The CPUs left by affinity (taskset, Slurm) and by a container's quota."""
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    with contextlib.suppress(OSError, ValueError):  # no such file, or a quota of "max"
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        count = min(count, math.ceil(quota / period))
    return count

"""How many CPUs, and how much memory, this process may use."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path


def available_cpus(root: Path = Path("/")) -> int:
    """The CPUs left by affinity (taskset, Slurm) and by the quotas of a container or a job."""
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    forms = ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
    return min(
        [count, *(math.ceil(quota / period) for quota, period in _limits(root, "cpu", forms))]
    )


def available_memory(root: Path = Path("/")) -> int:
    """In bytes: what is free on the machine, or the cap of a container or a job if that is less."""
    import psutil

    caps = _limits(root, "memory", (["memory.max"], ["memory.limit_in_bytes"]))
    return min([int(psutil.virtual_memory().available), *(cap for (cap,) in caps)])


def _limits(root: Path, controller: str, forms: tuple[list[str], ...]) -> Iterator[list[int]]:
    """The numbers in each form's files, wherever they set a limit. "max" and -1 set none."""
    for group in _control_groups(root, controller):
        for files in forms:
            with contextlib.suppress(OSError, ValueError):
                numbers = [int(n) for file in files for n in (group / file).read_text().split()]
                if min(numbers) > 0:
                    yield numbers


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """Those of cgroup v2 and v1 that hold this process, and those above, whose limits bind too.

    A container has its own group mounted at the top, and the paths below then do not exist.
    """
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top, own = root / "sys/fs/cgroup" / (controllers and controller), Path(path[1:])
                yield from (top / group for group in (own, *own.parents))

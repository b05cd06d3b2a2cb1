"""The batch step, `python -m islands.slurm.job REQUEUES ARGUMENT...`: one task on every node."""

import contextlib
import os
import re
import secrets
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator


def main() -> int:
    signal.signal(signal.SIGTERM, lambda *_: None)  # the tasks get it too, and need time to act
    with reserved_port() as port:
        environment = os.environ | {
            "RAY_ADDRESS": f"{_own_address()}:{port}",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
        }
        # The loss of a task must not end the others, whatever the site's defaults.
        srun = ["srun", "--export=ALL", "--no-kill", "--kill-on-bad-exit=0", "--wait=0"]
        srun += ["--mpi=none", "--ntasks-per-node=1", "--input=none"]
        if cpus := os.environ.get("SLURM_CPUS_PER_TASK"):  # some releases do not hand it down
            srun.append(f"--cpus-per-task={cpus}")
        task = [sys.executable, "-P", "-m", "islands.slurm.node", os.environ["SLURMD_NODENAME"]]
        return subprocess.call([*srun, *task, *sys.argv[1:]], env=environment)


@contextlib.contextmanager
def reserved_port() -> Iterator[int]:
    """Bound and not listening, it is dealt to no other job, and yet Ray can take it."""
    with socket.socket() as reserved:
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("", 0))
        yield reserved.getsockname()[1]


def _own_address() -> str:
    """The one from which this node reaches the others. Its own name often stands for loopback."""
    names = _show("hostnames", os.environ["SLURM_JOB_NODELIST"]).split()
    other = max(names, key=lambda name: name != os.environ["SLURMD_NODENAME"])
    with contextlib.suppress(subprocess.CalledProcessError):
        other = next(iter(re.findall(r"NodeAddr=(\S+)", _show("node", other))), other)
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect((other, 9))  # sends nothing
        return str(probe.getsockname()[0])


def _show(*what: str) -> str:
    return subprocess.check_output(["scontrol", "show", *what], text=True)


if __name__ == "__main__":
    sys.exit(main())

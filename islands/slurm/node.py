"""A node's task, `python -m islands.slurm.node HEAD REQUEUES ARGUMENT...`: Ray, and the driver.

Slurm warns of a time limit or of pre-emption with SIGTERM, which may go to every process. Ray
would end on it, before the driver had the islands' states. So it is blocked here and in all that
this process starts, and the driver is sent SIGINT in its place.
"""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from islands.engines.cpus import available_cpus
from islands.slurm.job import reserved_port
from solvers.errors import InputError

_JOIN_SECONDS = 300
_LONGEST_PARENT = 24  # bytes, or the paths of Ray's sockets are too long
_MOST_STORE_BYTES, _LEAST_STORE_BYTES = 2**31, 2**27
_INTERRUPTED = 130
_LAST_LINES = 15


def main(head: str, requeues: str, *arguments: str) -> int:
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    address = os.environ["RAY_ADDRESS"]
    if os.environ["SLURMD_NODENAME"] != head:
        _work(address)
        return 0  # the job's status is the driver's
    host, port = address.split(":")
    options = ["--head", f"--node-ip-address={host}", f"--port={port}", "--no-monitor"]
    with reserved_port() as spare:
        if find_spec("grpc"):  # then Ray Client's server cannot be turned off
            options.append(f"--ray-client-server-port={spare}")
        with _ray(*options, "--include-dashboard=false") as ray:
            complete = _await_nodes(address, ray)
            status = _INTERRUPTED if _warned() else _drive(arguments) if ray.poll() is None else 1
    if status and _warned():
        _requeue(int(requeues))
    elif not complete:  # the others would go on waiting for the head
        step = f"{os.environ['SLURM_JOB_ID']}.{os.environ['SLURM_STEP_ID']}"
        subprocess.call(["scancel", "--signal=TERM", step])
    return status


def _warned() -> bool:
    return signal.SIGTERM in signal.sigpending()


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _work(address: str) -> None:
    deadline = time.monotonic() + _JOIN_SECONDS
    while not _listens(address):
        if _warned() or time.monotonic() > deadline:
            return
        time.sleep(0.5)
    with _ray(f"--address={address}") as ray:
        while ray.poll() is None and _listens(address) is not False:
            time.sleep(2)


def _listens(address: str) -> bool | None:
    """None if there is no telling, as when a link is down."""
    host, port = address.split(":")
    try:
        socket.create_connection((host, int(port)), timeout=5).close()
    except OSError as error:
        return False if isinstance(error, ConnectionRefusedError) else None
    return True


@contextlib.contextmanager
def _ray(*options: str) -> Iterator[subprocess.Popen[bytes]]:
    """A Ray node within the allocation, with no port or folder that another job's could have."""
    parents = [os.environ.get("RAY_TMPDIR", ""), tempfile.gettempdir(), "/tmp", "/dev/shm"]
    usable = (
        p for p in parents if len(os.fsencode(p)) <= _LONGEST_PARENT and os.access(p, os.W_OK)
    )
    with tempfile.TemporaryDirectory("", "islands-", next(usable), True) as name:
        folder = Path(name).absolute()
        command = [sys.executable, "-P", "-m", "ray.scripts.scripts", "start", "--block", *options]
        # One level down, since Ray opens its folder to everyone.
        command += [f"--temp-dir={folder}/r", "--include-log-monitor=false", *_resources()]
        command += ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]
        # With statistics off, a head still reports that they are, unless it has nowhere to.
        quiet = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "off"}
        environment = os.environ | quiet | {"HOME": str(_quiet_home(folder))}
        with (log := folder / "start.log").open("wb") as output:
            ray = subprocess.Popen(command, stdout=output, stderr=output, env=environment)
        try:
            yield ray
        finally:
            if ray.poll() is not None:
                last = log.read_text(errors="replace").splitlines()[-_LAST_LINES:]
                _say("\n".join([f"error: Ray ended on {os.environ['SLURMD_NODENAME']}:", *last]))
            ray.kill()  # under --block, the kernel ends its children with it
            ray.wait()
            time.sleep(0.5)  # or they might write to the folder as it is removed


def _quiet_home(folder: Path) -> Path:
    """The user's, with the file without which a head asks cloud metadata addresses where it is."""
    (home := folder / "home").mkdir()
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    for entry in Path.home().glob("*"):
        with contextlib.suppress(FileExistsError):
            (home / entry.name).symlink_to(entry)
    return home


def _resources() -> list[str]:
    """Ray would count the whole machine's."""
    allotted = int(os.environ["SLURM_CPUS_ON_NODE"])
    each_cpu, each_node = (int(os.environ.get(f"SLURM_MEM_PER_{n}", 0)) for n in ("CPU", "NODE"))
    whole = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    memory = (each_node or each_cpu * allotted) * 2**20 or whole
    room = min(memory // 4, shutil.disk_usage("/dev/shm").free // 2, _MOST_STORE_BYTES)
    store = max(room, _LEAST_STORE_BYTES)
    cpus = [f"--num-cpus={min(allotted, available_cpus())}", "--num-gpus=0"]
    return [*cpus, f"--object-store-memory={store}", f"--memory={max(memory - store, store)}"]


def _await_nodes(address: str, ray: subprocess.Popen[bytes]) -> bool:
    """So that a run has one island for each CPU of the job, and its time is spent on them all."""
    from islands.engines.ray.connection import joined_cluster
    from islands.engines.ray.nodes import working_nodes

    wanted, joined = int(os.environ["SLURM_STEP_NUM_NODES"]), 0
    deadline = time.monotonic() + _JOIN_SECONDS

    def waiting() -> bool:
        time.sleep(0.5)
        return not _warned() and ray.poll() is None and time.monotonic() < deadline

    while joined < wanted and waiting():
        with contextlib.suppress(InputError), joined_cluster(address):  # once the head is up
            while (joined := len(working_nodes())) < wanted and waiting():
                pass
    if joined < wanted and time.monotonic() >= deadline:
        _say(f"warning: after {_JOIN_SECONDS} s, only {joined} of {wanted} nodes have joined Ray")
    return joined >= wanted


def _drive(arguments: tuple[str, ...]) -> int:
    driver = subprocess.Popen([sys.executable, "-P", "-m", "islands", *arguments])
    while driver.poll() is None and not _warned():
        time.sleep(0.2)
    driver.send_signal(signal.SIGINT)  # unless it has ended
    status = driver.wait()
    return status if status >= 0 else 128 - status


def _requeue(most: int) -> None:
    job, restarts = os.environ["SLURM_JOB_ID"], int(os.environ.get("SLURM_RESTART_COUNT", 0))
    asked = ["squeue", "--noheader", "--format=%T", f"--jobs={job}"]
    plain = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    state = subprocess.run(asked, capture_output=True, text=True, env=plain).stdout.strip()
    if state not in ("RUNNING", "SIGNALING", ""):  # it was cancelled, or Slurm is requeueing it
        return
    if state and restarts < most:
        _say(f"Requeueing job {job}, which will go on from here.")
        if not subprocess.call(["scontrol", "requeue", job]):
            return
    _say(
        f"Job {job} is not requeued, after {restarts} restarts. `islands submit` can go on with it."
    )


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""Machines made of namespaces, on a network with no route out, and the checks that trials share."""

import inspect
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pyarrow.parquet

ROOT = Path(__file__).parents[2]
KEPT = Path("/var/tmp/islands-trials")  # between trials: the image and its base
ISLANDS = (sys.executable, "-P", "-m", "islands")
_NAMESPACES = ("--net", "--mount", "--uts", "--ipc", "--pid", "--fork", "--kill-child")
_PATIENCE = 600
# What says when, where and in how many sittings a run was done.
_CIRCUMSTANCES = {
    *("run_id", "started_at", "seconds", "search_seconds", "busy_seconds"),
    *("node", "engine", "cpus", "resumes", "versions"),
}


def run_trial(
    trial: Callable[[Path], None], packages: Sequence[str], prepare: Callable[[], object] = bool
) -> None:
    """Install and prepare, then do the trial in namespaces. Nothing in those outlives it."""
    if folder := os.environ.get("TRIAL_FOLDER"):
        _furnish(Path(folder))
        trial(Path(folder))
        _check_contacts(Path(folder))
        return
    if os.geteuid():
        sys.exit("a trial needs root, to install packages and to make namespaces")
    _install(["iproute2", *packages])
    prepare()
    KEPT.mkdir(exist_ok=True)
    folder = tempfile.mkdtemp(dir=KEPT)
    # bash is the first process, since it reaps orphans.
    inside = ["unshare", *_NAMESPACES, "--mount-proc", "bash", "-c", '"$@"; exit', "-"]
    environment = {name: value for name, value in os.environ.items() if "RAY_" not in name}
    environment |= {"TRIAL_FOLDER": folder, "PYTHONUNBUFFERED": "1"}
    if subprocess.call([*inside, sys.executable, *sys.orig_argv[1:]], env=environment):
        sys.exit(f"FAILED. The logs are in {folder}")
    shutil.rmtree(folder)
    print("Passed.")


def _install(packages: Sequence[str]) -> None:
    asked = ["dpkg-query", "--show", "--showformat=${db:Status-Status}\n", *packages]
    states = subprocess.run(asked, capture_output=True, text=True).stdout.split()
    if states != ["installed"] * len(packages):
        subprocess.run(["apt-get", "update"], check=True)
        subprocess.run(
            ["apt-get", "install", "-y", "--no-install-recommends", *packages], check=True
        )


def _furnish(folder: Path) -> None:
    """An /etc and a /run that the trial may write to, and a switch."""
    shutil.copytree(Path(__file__).with_name("watch"), folder / "watch")
    subprocess.run(
        "mount -t tmpfs none /run && mkdir /run/upper /run/work && mount -t overlay none /etc "
        "-o lowerdir=/etc,upperdir=/run/upper,workdir=/run/work && rm /etc/hosts /etc/resolv.conf "
        "&& ip link set lo up && ip link add switch up type bridge",
        shell=True,
        check=True,
    )
    write({"/etc/hosts": "127.0.0.1 localhost", "/etc/resolv.conf": ""})
    os.environ.update(watching(folder), XDG_STATE_HOME=str(folder / "state"))
    os.chdir(folder)


def watching(folder: Path) -> dict[str, str]:
    return {"PYTHONPATH": f"{folder}/watch", "TRIAL_CONTACTS": f"{folder}/watch/contacts"}


def write(files: dict[str, str]) -> None:
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(inspect.cleandoc(text) + "\n")


class Machine:
    """Its own name, address and processes, and an empty disk at each `private` path."""

    count = 0

    def __init__(self, name: str, private: Sequence[str] = ()) -> None:
        Machine.count += 1
        self.name, self.address = name, f"192.0.2.{Machine.count}"
        self._log = Path(f"{name}.log").absolute()
        first = ["unshare", *_NAMESPACES, "--mount-proc", "bash", "-c", "echo; sleep inf & wait"]
        self._first = subprocess.Popen(first, stdout=subprocess.PIPE, cwd="/")
        assert self._first.stdout and self._first.stdout.readline()
        cable = f"link add {name} up master switch type veth peer eth0 netns {self._first.pid}"
        subprocess.run(["ip", *cable.split()], check=True)
        setup = [f"hostname {name}", "ip link set lo up", "ip link set eth0 up"]
        setup.append(f"ip address add {self.address}/24 dev eth0")
        setup += [f"mkdir -p {path} && mount -t tmpfs none {path}" for path in private]
        self.run("sh", "-c", " && ".join(setup))
        assert "default" not in self.run("ip", "route")
        with Path("/etc/hosts").open("a") as hosts:
            print(self.address, name, file=hosts)

    def run(self, *command: object, status: int = 0, **options: Any) -> str:
        """What it printed. It must end with this status."""
        options |= {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "timeout": _PATIENCE}
        done = subprocess.run(self._inside(command), text=True, input="", **options)
        assert done.returncode == status, f"{command} gave {done.returncode}:\n{done.stdout}"
        return str(done.stdout)

    def start(self, *command: object) -> subprocess.Popen[bytes]:
        with self._log.open("ab") as log:
            streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            return subprocess.Popen(self._inside(command), **streams)

    def switch_off(self) -> None:
        self._first.kill()

    def _inside(self, command: Sequence[object]) -> list[str]:
        pid = self._first.pid
        enter = ["nsenter", f"--target={pid}", "--net", "--mount", "--uts", "--ipc"]
        enter += [f"--pid=/proc/{pid}/ns/pid_for_children", "env", f"--chdir={Path.cwd()}"]
        return [*enter, *map(str, command)]


def until(what: str, condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"after {_PATIENCE} s, still waiting until {what}"
        time.sleep(1)


def passed(what: str) -> None:
    print(f"{time.strftime('%T')}  ok  {what}")


def rows(directory: Path, table: str) -> list[dict[str, Any]]:
    """Of a run or a campaign."""
    path = directory / table
    found: list[dict[str, Any]] = pyarrow.parquet.read_table(
        path if path.is_dir() else f"{path}.parquet"
    ).to_pylist()
    return found


def check_tables(directory: Path, *arguments: object, workers: int = 2) -> None:
    """They are those that the same command gives on threads, and came from this many nodes."""
    with tempfile.TemporaryDirectory(dir=".") as folder:
        command = [*ISLANDS, *map(str, arguments), "--engine=threads", f"--out={folder}"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert not done.returncode, done.stderr
        for table in ("runs", "islands", "solutions", "trace", "migrations"):
            found, wanted = _substance(directory, table), _substance(Path(folder), table)
            assert found == wanted, (table, sorted(set(found) ^ set(wanted))[:2])
            assert found or table == "migrations"
    nodes = {island["node"] for island in rows(directory, "islands")}
    assert len(nodes) >= workers, nodes
    passed(f"{arguments[0]} on {', '.join(sorted(nodes))}: its tables equal those of threads")


def _substance(directory: Path, table: str) -> list[str]:
    names = {r["run_id"]: (r["configuration"], r["seed"]) for r in rows(directory, "runs")}
    return sorted(
        repr((names[row["run_id"]], {k: v for k, v in row.items() if k not in _CIRCUMSTANCES}))
        for row in rows(directory, table)
    )


def _check_contacts(folder: Path) -> None:
    contacts = [line.split(" ", 1) for line in (folder / "watch/contacts").read_text().splitlines()]
    own = {*Path("/etc/hosts").read_text().split(), "0.0.0.0", "::", "::1"}
    assert any(host.startswith("192.0.2.") for host, _ in contacts), "nothing was watched"
    assert not (foreign := [contact for contact in contacts if contact[0] not in own]), foreign
    passed("no Python process looked up or contacted a host outside the trial")

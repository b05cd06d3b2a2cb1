"""A real Ray head and two workers on this machine, each in a network namespace with no way out.

    sudo .venv/bin/python -m scripts.namespace_cluster [COMMAND ...]

runs the command on the head, with RAY_ADDRESS and the token set, then tears everything down. With
no command it opens a shell. Workers cannot see the head's temporary folder.
"""

import contextlib
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

ADDRESSES = {"head": "192.0.2.1", "worker1": "192.0.2.2", "worker2": "192.0.2.3"}
ADDRESS = f"{ADDRESSES['head']}:6379"
_RAY = Path(sys.executable).with_name("ray")
_START_SECONDS = 120

# Ray takes about a minute to declare a node dead; tests cannot wait that long.
_QUICK_TO_GIVE_UP = {
    "RAY_health_check_initial_delay_ms": "1000",
    "RAY_health_check_period_ms": "1000",
    "RAY_health_check_timeout_ms": "3000",
    "RAY_health_check_failure_threshold": "3",
    "RAY_raylet_graceful_shutdown_timeout_ms": "0",
    "RAY_gcs_rpc_server_reconnect_timeout_s": "10",
}
_PRIVATE_DISK = 'mount -t tmpfs none "$1" && shift && exec "$@"'


def unavailable() -> str | None:
    """Why no cluster can be made here, if it cannot."""
    name = f"islands-{secrets.token_hex(3)}"
    if not all(map(shutil.which, ("ip", "unshare"))):
        return "it needs ip and unshare"
    if subprocess.call(["ip", "netns", "add", name], stderr=subprocess.DEVNULL):
        return "it needs the right to make network namespaces"
    subprocess.call(["ip", "netns", "delete", name])
    return None


class Cluster:
    """Entering makes the network; `start` brings up nodes. `folder` is the head's own disk."""

    def __enter__(self) -> Self:
        self._prefix = f"islands-{secrets.token_hex(3)}"
        with contextlib.ExitStack() as cleanup:
            self.folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="ic")))
            # With this file in its home, the head does not ask for cloud metadata.
            (self.folder / "ray_bootstrap_config.yaml").write_text("{}")
            self.environment = {
                **os.environ,
                **_QUICK_TO_GIVE_UP,
                "HOME": str(self.folder),
                "RAY_TMPDIR": str(self.folder),
                "RAY_AUTH_TOKEN": secrets.token_hex(32),
                "RAY_USAGE_STATS_ENABLED": "0",
                "RAY_USAGE_STATS_REPORT_URL": "off",  # or it would report that they are off
            }
            for node in ("switch", *ADDRESSES):
                subprocess.run(["ip", "netns", "add", self._namespace(node)], check=True)
                cleanup.callback(subprocess.call, ["ip", "netns", "delete", self._namespace(node)])
                cleanup.callback(self.kill, node)
            self._ip("switch", "link add switch up type bridge")
            for node, address in ADDRESSES.items():
                self._ip(
                    "switch", f"link add {node} type veth peer eth0 netns {self._namespace(node)}"
                )
                self._ip("switch", f"link set {node} master switch up")
                for command in ("link set lo up", "link set eth0 up"):
                    self._ip(node, command)
                self._ip(node, f"address add {address}/24 dev eth0")
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def start(self, *nodes: str, cpus: int = 1, wrapper: Sequence[str] = ()) -> None:
        """Start Ray on these nodes together. A `wrapper` runs inside a worker's own mounts."""
        starting = []
        for node in nodes:
            command = [str(_RAY), "start", f"--node-ip-address={ADDRESSES[node]}"]
            command += [f"--num-cpus={cpus}", "--num-gpus=0", f"--object-store-memory={2**28}"]
            if node == "head":
                command += ["--head", "--include-dashboard=false", "--disable-usage-stats"]
            else:
                private = ["unshare", "--mount", "sh", "-c", _PRIVATE_DISK, "sh", str(self.folder)]
                command = [*private, *wrapper, *command, f"--address={ADDRESS}"]
            log = tempfile.TemporaryFile("w+")  # noqa: SIM115 (daemons would hold a pipe open)
            starting.append((self.popen(command, node, stdout=log, stderr=log, cwd="/"), log))
        for process, log in starting:
            with log:
                if process.wait(_START_SECONDS):
                    log.seek(0)
                    raise RuntimeError(f"ray start failed:\n{log.read()}")

    def popen(
        self, command: Sequence[object], node: str = "head", **options: Any
    ) -> subprocess.Popen:
        inside = ["ip", "netns", "exec", self._namespace(node), *map(str, command)]
        return subprocess.Popen(inside, **{"env": self.environment, **options})

    def processes(self, node: str) -> list[int]:
        """Everything in a node's namespace, all of which this cluster started."""
        found = subprocess.check_output(["ip", "netns", "pids", self._namespace(node)])
        return list(map(int, found.split()))

    def kill(self, node: str, spared: int | None = None) -> None:
        while processes := [process for process in self.processes(node) if process != spared]:
            for process in processes:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(process, signal.SIGKILL)
            time.sleep(0.05)

    def stop(self, node: str) -> None:
        """Take a worker out in good order, so that the head knows at once."""
        for process in self.processes(node):
            with contextlib.suppress(OSError):
                if Path(f"/proc/{process}/comm").read_text().strip() == "raylet":
                    os.kill(process, signal.SIGTERM)
        time.sleep(1)
        self.kill(node)

    def set_link(self, node: str, up: bool) -> None:
        """Cut a node off, or connect it again."""
        self._ip("switch", f"link set {node} {'master switch' if up else 'nomaster'}")

    def _namespace(self, node: str) -> str:
        return f"{self._prefix}-{node}"

    def _ip(self, node: str, command: str) -> None:
        subprocess.run(["ip", "-n", self._namespace(node), *command.split()], check=True)


def main() -> int:
    if reason := unavailable():
        sys.exit(f"no cluster can be made here: {reason}")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    with Cluster() as cluster:
        cluster.start("head")
        cluster.start("worker1", "worker2")
        path = f"{_RAY.parent}{os.pathsep}{os.environ['PATH']}"
        environment = {**cluster.environment, "RAY_ADDRESS": ADDRESS, "PATH": path}
        return cluster.popen(sys.argv[1:] or ["bash"], env=environment).wait()


if __name__ == "__main__":
    sys.exit(main())

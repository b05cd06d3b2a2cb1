"""cluster/Dockerfile, built, and run by podman: alone, then as a head and two workers.

sudo .venv/bin/python -m scripts.clusters.container
"""

import os
import secrets
from pathlib import Path

from scripts.clusters.image import IMAGE, PACKAGES, SEARCH, build, machines, write_campaign
from scripts.clusters.testbed import ROOT, check_tables, passed, run_trial, until


def trial(folder: Path) -> None:
    head, *workers = machines(folder, "head", "worker1", "worker2")
    study = write_campaign(results := folder / "results")
    run = ["podman", "run", "--rm", "--shm-size=2g"]
    volume = f"--volume={results}:/results"
    assert "submit" in head.run(*run, IMAGE)
    alone = ["solve", "grid30.dat", "--solver=tabu", "--epochs=5", "--engine=ray", "--out=alone"]
    head.run(*run, volume, IMAGE, "islands", *alone)
    assert (results / "alone/runs.parquet").exists()
    passed("the image runs alone, with a private Ray")
    first = "islands solve /examples/grid30.dat --epochs=5 2>&1"
    assert "Compiling" not in head.run(*run, IMAGE, "sh", "-c", first)
    passed("a fresh container compiles nothing")

    os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    run += ["--detach", "--name=islands", "--network=host", "--env=RAY_AUTH_TOKEN"]
    start, inside = [IMAGE, "ray", "start", "--block"], ["podman", "exec", "islands"]
    head.run(*run, volume, *start, "--head", "--num-cpus=0", f"--node-ip-address={head.address}")
    until("the head is up", lambda: "runtime started" in head.run("podman", "logs", "islands"))
    for worker in workers:
        worker.run(*run, *start, "--num-cpus=1", f"--address={head.address}:6379")
    for worker in workers:
        until("it joins", lambda: "started" in worker.run("podman", "logs", "islands"))  # noqa: B023
    example = "examples/uniform50.dat"
    head.run(*inside, "islands", "solve", f"/{example}", *SEARCH, "--address=auto", "--out=run")
    head.run(*inside, "islands", "campaign", study.name, "--address=auto", "--out=study")
    for machine in (*workers, head):
        machine.run("podman", "stop", "islands")
    check_tables(results / "run", "solve", ROOT / example, *SEARCH)
    check_tables(results / "study", "campaign", study)


if __name__ == "__main__":
    run_trial(trial, PACKAGES, build)

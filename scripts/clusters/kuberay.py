"""cluster/rayjob.yaml against KubeRay's schema, and its entry point under a real `ray job submit`.

    sudo .venv/bin/python -m scripts.clusters.kuberay PATH/ray.io_rayjobs.yaml

The schema is in KubeRay's ray-operator/config/crd/bases/. There is no Kubernetes here: the trial
plays the operator, with a container for each pod.
"""

import os
import secrets
import sys
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from scripts.clusters.image import IMAGE, PACKAGES, SEARCH, build, machines, write_campaign
from scripts.clusters.testbed import ROOT, Machine, check_tables, passed, rows, run_trial, until

JOB = yaml.safe_load((ROOT / "cluster/rayjob.yaml").read_text())
_POD = ("podman", "run", "--rm", "--shm-size=2g", "--env=RAY_AUTH_*", "--env=KUBERNETES_*")


def validate(job: dict[str, Any], definition: Path) -> None:
    """As strictly as kubectl, which refuses a field that the schema lacks."""

    def closed(part: Any) -> Any:
        if not isinstance(part, dict):
            return part
        known = {"additionalProperties": False} if part.get("type") == "object" else {}
        return (known if "properties" in part else {}) | {k: closed(v) for k, v in part.items()}

    versions = yaml.load(definition.read_text(), yaml.CSafeLoader)["spec"]["versions"]
    (version,) = (each for each in versions if job["apiVersion"] == f"ray.io/{each['name']}")
    jsonschema.Draft4Validator(closed(version["schema"]["openAPIV3Schema"])).validate(job)


def _start_pods(head: Machine, workers: list[Machine], results: Path) -> None:
    cluster = JOB["spec"]["rayClusterSpec"]
    os.environ["RAY_AUTH_MODE"] = cluster["authOptions"]["mode"]
    os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    os.environ["KUBERNETES_SERVICE_HOST"] = head.address

    def start(machine: Machine, group: dict[str, Any], options: str) -> None:
        mounts = group["template"]["spec"]["containers"][0].get("volumeMounts", ())
        volumes = [f"--volume={results}:{mount['mountPath']}" for mount in mounts]
        options += "".join(f" --{name}={value}" for name, value in group["rayStartParams"].items())
        command = f"ray start --block {options}"
        machine.run(*_POD, "--detach", "--name=pod", *volumes, IMAGE, "bash", "-lc", command)

    def is_ready(machine: Machine) -> bool:
        return "runtime started" in machine.run("podman", "logs", "pod")

    own = f"--head --dashboard-host=0.0.0.0 --node-ip-address={head.address}"
    start(head, cluster["headGroupSpec"], own)
    until("the head is ready", lambda: is_ready(head))
    for worker in workers:
        start(worker, cluster["workerGroupSpecs"][0], f"--address={head.address}:6379 --num-cpus=1")
    until("the workers are ready", lambda: all(map(is_ready, workers)))


def trial(folder: Path) -> None:
    submitter, head, *workers = machines(folder, "submitter", "head", "worker1", "worker2")
    study = write_campaign(results := folder / "results")
    version = JOB["spec"]["rayClusterSpec"]["rayVersion"]
    assert submitter.run(*_POD, IMAGE, "ray", "--version").split()[-1] == version

    def submit(entrypoint: str, options: str = "") -> None:
        command = f"ray job submit --address http://{head.address}:8265 {options} -- {entrypoint}"
        submitter.run(*_POD, IMAGE, "bash", "-lc", command)

    size = "--islands 32 --seconds 600"
    assert size in JOB["spec"]["entrypoint"]
    entrypoint = JOB["spec"]["entrypoint"].replace(size, f"{' '.join(SEARCH)} --checkpoint-every 1")
    _start_pods(head, workers, results)
    submit(entrypoint, "--no-wait")
    until("it has a checkpoint", lambda: len(list(results.glob("run/*/*.checkpoint"))) > 1)
    for machine in (head, *workers):
        machine.run("podman", "rm", "--force", "--time=0", "pod")
    assert not (results / "run/runs.parquet").exists()

    _start_pods(head, workers, results)
    submit(entrypoint)
    assert rows(results / "run", "runs")[0]["resumes"] == 1
    passed("the entry point began a run, and resumed it on a new cluster after the head was lost")
    submit("islands campaign /results/study.toml --out /results/study")
    check_tables(results / "run", "solve", ROOT / "examples/uniform50.dat", *SEARCH)
    check_tables(results / "study", "campaign", study)


def _prepare() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    validate(JOB, Path(sys.argv[1]))
    passed("rayjob.yaml fits KubeRay's schema")
    build()


if __name__ == "__main__":
    run_trial(trial, PACKAGES, _prepare)

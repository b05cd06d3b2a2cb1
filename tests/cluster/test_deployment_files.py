"""What can be checked of cluster/ without Docker, Kubernetes or Slurm."""

import json
import subprocess
from importlib import resources

import jsonschema
import yaml

from tests.support import EXAMPLES

ROOT = EXAMPLES.parent


def test_the_launcher_file_fits_rays_schema():
    schema = json.loads((resources.files("ray") / "autoscaler" / "ray-schema.json").read_text())
    jsonschema.validate(yaml.safe_load((ROOT / "cluster/launcher.yaml").read_text()), schema)


def test_every_pod_of_the_job_has_one_image_and_the_token():
    spec = yaml.safe_load((ROOT / "cluster/rayjob.yaml").read_text())["spec"]
    groups = spec["rayClusterSpec"]["headGroupSpec"], *spec["rayClusterSpec"]["workerGroupSpecs"]
    pods = spec["submitterPodTemplate"], *(group["template"] for group in groups)
    containers = [pod["spec"]["containers"][0] for pod in pods]
    assert len({container["image"] for container in containers}) == 1
    assert all("RAY_AUTH_TOKEN" in [v["name"] for v in each["env"]] for each in containers)
    subprocess.run(["sh", "-n", "-c", spec["entrypoint"]], check=True)


def test_the_image_copies_files_that_exist_and_the_slurm_script_parses():
    lines = [line.split() for line in (ROOT / "cluster/Dockerfile").read_text().splitlines()]
    copied = [name for words in lines if words[:1] == ["COPY"] for name in words[1:-1]]
    assert {"islands", "solvers", "pyproject.toml"} <= set(copied)
    assert all((ROOT / name).exists() for name in copied)
    subprocess.run(["bash", "-n", ROOT / "cluster/slurm.sh"], check=True)

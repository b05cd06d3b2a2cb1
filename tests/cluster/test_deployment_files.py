"""What can be checked of cluster/ in a moment. scripts/clusters/ runs the files."""

import json
import re
import subprocess
import tomllib
from importlib import resources

import jsonschema
import yaml
from packaging.requirements import Requirement

from tests.support import EXAMPLES

ROOT = EXAMPLES.parent
DOCKERFILE = (ROOT / "cluster/Dockerfile").read_text()


def test_the_launcher_file_fits_rays_schema():
    schema = json.loads((resources.files("ray") / "autoscaler" / "ray-schema.json").read_text())
    jsonschema.validate(yaml.safe_load((ROOT / "cluster/launcher.yaml").read_text()), schema)


def test_the_job_has_a_token_and_the_images_ray_which_the_package_allows():
    spec = yaml.safe_load((ROOT / "cluster/rayjob.yaml").read_text())["spec"]
    cluster = spec["rayClusterSpec"]
    assert cluster["authOptions"] == {"mode": "token"}
    assert re.findall(r"ARG RAY_VERSION=(.*)", DOCKERFILE) == [cluster["rayVersion"]]
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (ray,) = (each for each in map(Requirement, needed) if each.name == "ray")
    assert cluster["rayVersion"] in ray.specifier
    subprocess.run(["sh", "-n", "-c", spec["entrypoint"]], check=True)


def test_the_image_copies_files_that_exist():
    lines = [line.split() for line in DOCKERFILE.splitlines() if "--from" not in line]
    copied = [name for words in lines if words[:1] == ["COPY"] for name in words[1:-1]]
    assert {"islands", "solvers", "pyproject.toml", "hatch_build.py"} <= set(copied)
    let_in = (ROOT / "cluster/Dockerfile.dockerignore").read_text().split()
    assert {f"!{name}" for name in copied} <= set(let_in)
    assert all((ROOT / name).exists() for name in copied)

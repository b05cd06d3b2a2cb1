"""cluster/Dockerfile, built on a debootstrap base, and machines whose podman can run it."""

import os
import shutil
import ssl
import subprocess
from pathlib import Path

from scripts.clusters.testbed import KEPT, ROOT, Machine, watching, write

PACKAGES = ("buildah", "crun", "debootstrap", "podman")
IMAGE, _BASE = "localhost/islands", "localhost/debootstrap"
SEARCH = ("--solver=tabu", "--islands=3", "--seed=1", "--epochs=100")
_STORE = KEPT / "images"


def build() -> None:
    """This needs Debian's packages and PyPI, so it comes before the namespaces."""
    buildah = ["buildah", f"--root={_STORE}", f"--runroot={KEPT}/run", "--storage-driver=overlay"]
    KEPT.mkdir(parents=True, exist_ok=True)
    if subprocess.run([*buildah, "inspect", "--type=image", _BASE], capture_output=True).returncode:
        tree = _bootstrap()
        draft = subprocess.check_output([*buildah, "from", "scratch"], text=True).strip()
        subprocess.run([*buildah, "add", "--quiet", draft, tree, "/"], check=True)
        path = "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
        subprocess.run([*buildah, "config", "--env", path, draft], check=True)
        subprocess.run([*buildah, "commit", "--quiet", "--rm", draft, _BASE], check=True)
    # chroot, so that the build makes no cgroup and uses this machine's network as it is.
    options = ["--layers", "--pull-never", "--isolation=chroot", f"--build-arg=BASE={_BASE}"]
    options += ["--file=cluster/Dockerfile", "--ignorefile=cluster/Dockerfile.dockerignore"]
    subprocess.run([*buildah, "build", *options, f"--tag={IMAGE}", "."], check=True, cwd=ROOT)


def _bootstrap() -> Path:
    tree = KEPT / "debian"
    if not (tree / "etc/debian_version").exists() or (tree / "debootstrap").exists():
        subprocess.run(["debootstrap", "--variant=minbase", "bookworm", tree], check=True)
    for package in tree.glob("var/cache/apt/archives/*.deb"):
        package.unlink()
    # pip in the image trusts whom this machine trusts, which matters behind a proxy.
    trusted = os.environ.get("PIP_CERT") or ssl.get_default_verify_paths().cafile
    shutil.copyfile(str(trusted), tree / "etc/pip-trusted.pem")
    (tree / "etc/pip.conf").write_text("[global]\ncert = /etc/pip-trusted.pem\n")
    return tree


def machines(folder: Path, *names: str) -> list[Machine]:
    """Each has its own containers and home. They share the image's store."""
    variables = [f"{name}={value}" for name, value in watching(folder).items()]
    storage = f"""
        [storage]
        driver = "overlay"
        graphroot = "/var/lib/containers/storage"
        runroot = "/run/containers/storage"
        [storage.options]
        additionalimagestores = ["{_STORE}"]
    """
    containers = f"""
        [containers]
        cgroups = "disabled"
        netns = "host"
        default_ulimits = []
        env = {variables}
        volumes = ["{folder}/watch:{folder}/watch"]
        [engine]
        cgroup_manager = "cgroupfs"
        events_logger = "none"
        runtime = "crun"
    """
    write({"/etc/containers/storage.conf": storage, "/etc/containers/containers.conf": containers})
    # No cgroups: crun takes no mixture of versions 1 and 2, and the host's stay untouched.
    private = ("/tmp", "/run", "/root", "/dev/shm", "/var/lib/containers", "/sys/fs/cgroup")
    return [Machine(name, private) for name in names]


def write_campaign(folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    shutil.copy(ROOT / "examples/grid30.dat", folder)
    text = 'instances = ["grid30.dat"]\nseeds = 8\nsolvers = ["tabu"]\nepochs = 40'
    write({f"{folder}/study.toml": text})
    return folder / "study.toml"

"""cluster/launcher.yaml under `ray up`: three machines with real sshd, and podman for Docker.

sudo .venv/bin/python -m scripts.clusters.ssh
"""

import shutil
import subprocess
from pathlib import Path

from scripts.clusters.image import IMAGE, PACKAGES, SEARCH, build, machines, write_campaign
from scripts.clusters.testbed import ROOT, check_tables, passed, run_trial, until, write


def trial(folder: Path) -> None:
    laptop, *nodes = machines(folder, "laptop", "head", "worker1", "worker2")
    study = write_campaign(desk := folder / "desk")
    (keys := folder / "keys").mkdir()
    for key in (keys / "islands", folder / "host_key"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
    settings = f"""
        HostKey {folder}/host_key
        AuthorizedKeysFile {keys}/islands.pub
        PasswordAuthentication no
        StrictModes no
    """
    write({"sshd_config": settings})
    for node in nodes:
        node.run("mkdir", "/run/sshd")
        node.run("mount", "-t", "tmpfs", "none", "/usr/local/sbin")
        node.run("ln", "-s", shutil.which("podman"), "/usr/local/sbin/docker")
        node.start("/usr/sbin/sshd", "-D", "-e", "-f", folder / "sshd_config")

    text = (ROOT / "cluster/launcher.yaml").read_text()
    blanks = ("HEAD_ADDRESS", "WORKER_ADDRESS_1", "WORKER_ADDRESS_2")
    filled = {blank: node.address for blank, node in zip(blanks, nodes, strict=True)}
    filled |= {"USER": "root", "YOUR_REGISTRY/islands": IMAGE}
    for blank, value in filled.items():
        text = text.replace(blank, value)
    (desk / "launcher.yaml").write_text(text)

    # The user's own machine has Ray, ssh and rsync from the image too.
    volumes = [f"--volume={desk}:/results", f"--volume={keys}:/root/.ssh"]
    laptop.run("podman", "run", "--detach", "--name=desk", *volumes, IMAGE, "sleep", "inf")

    def ray(verb: str, *arguments: str) -> str:
        printed = laptop.run("podman", "exec", "desk", "ray", verb, "launcher.yaml", *arguments)
        with Path("laptop.log").open("a") as log:
            log.write(printed)
        return printed

    ray("up", "--yes")
    until("all have Ray", lambda: all("raylet" in node.run("ps", "-e") for node in nodes))
    passed("`ray up` started the head, and the head both workers")
    ray("rsync-up", "./", "/results/")
    example = "examples/uniform50.dat"
    ray("exec", f"islands solve /{example} {' '.join(SEARCH)} --address auto --out run")
    ray("exec", f"islands campaign {study.name} --address auto --out study")
    ray("rsync-down", "/results/", "fetched/")
    check_tables(desk / "fetched/run", "solve", ROOT / example, *SEARCH, workers=3)
    check_tables(desk / "fetched/study", "campaign", study)

    ray("down", "--yes")
    until("no container is left", lambda: not any(n.run("podman", "ps", "-aq") for n in nodes))
    nodes[0].run("test", "-f", "/root/islands-results/run/runs.parquet")
    passed("`ray down` removed every container, and the results are still on the head")


if __name__ == "__main__":
    run_trial(trial, [*PACKAGES, "openssh-server", "procps", "rsync"], build)

"""`islands submit` under real munged, slurmctld and four slurmd, on machines made of namespaces.

    sudo .venv/bin/python -m scripts.clusters.slurm

A solve and a campaign share two nodes. Each meets its time limit and is pre-empted in both of
Slurm's ways, and must still give an undisturbed run's tables.
"""

import json
import os
import re
import secrets
import shutil
import sys
from pathlib import Path
from typing import Any

from scripts.clusters.testbed import (
    ISLANDS,
    ROOT,
    Machine,
    check_tables,
    passed,
    rows,
    run_trial,
    until,
    write,
)

_FOLDER, _INSTANCE = 'it\'s $(touch pwned) "here"', "a `touch pwned`; #b \\ 'é\".dat"
_RUN, _STUDY = Path("run\n#SBATCH --hold $HOME"), Path("runs/my study")
_SEARCH = ("--solver=tabu", "--solver=paced:Paced", "--seed=1", "--epochs=50")
_SHARE = ("--nodes=2", "--cpus-per-node=1", "--time=30")
_CAMPAIGN = """
    instances = ["grid30.dat"]
    seeds = 2
    cpus = 1
    [configurations.quick]
    solvers = ["tabu"]
    epochs = 10
    [configurations.slow]
    solvers = ["tabu", "paced:Paced"]
    islands = 2
    epochs = 50
"""
_CONFIGURATION = """
    ClusterName=trial
    SlurmctldHost=login
    StateSaveLocation=/run/slurm
    SlurmdSpoolDir=/run/slurm/%n
    SlurmdPidFile=/run/slurm/%n.pid
    AuthInfo=cred_expire=10
    ProctrackType=proctrack/linuxproc
    TaskPlugin=task/affinity
    SelectType=select/cons_tres
    SelectTypeParameters=CR_CPU_Memory
    SlurmdParameters=config_overrides
    SchedulerParameters=sched_interval=2,batch_sched_delay=0
    JobAcctGatherType=jobacct_gather/linux
    JobAcctGatherParams=OverMemoryKill
    JobAcctGatherFrequency=5
    PreemptType=preempt/partition_prio
    PreemptMode=REQUEUE
    MinJobAge=3600
    NodeName=node[1-4] CPUs=2 Sockets=1 CoresPerSocket=2 ThreadsPerCore=1 RealMemory=8192
    PartitionName=DEFAULT Nodes=ALL PriorityTier=1
    PartitionName=usual Default=YES PreemptMode=OFF
    PartitionName=spare PreemptMode=REQUEUE
    PartitionName=urgent PriorityTier=2 PreemptMode=OFF
"""


class Slurm:
    def __init__(self) -> None:
        self.login, *self.nodes = map(Machine, ("login", "node1", "node2", "node3", "node4"))
        write({"/etc/slurm/slurm.conf": _CONFIGURATION, "/run/munge/key": secrets.token_hex(64)})
        Path("/run/munge/key").chmod(0o400)
        Path("/run/slurm").mkdir()
        files = [f"--{kind}-file=/run/munge/{kind}" for kind in ("key", "seed", "pid")]
        self.login.start("munged", "--foreground", "--force", *files)
        until("munged listens", Path("/run/munge/munge.socket.2").exists)
        self.login.start("slurmctld", "-D", "-i")
        for node in self.nodes:
            node.start("slurmd", "-D")
        until("the nodes are idle", lambda: self.login.run("sinfo", "-ho", "%t") == "idle\n")
        self.update("NodeName=node[3-4]", "State=DRAIN", "Reason=in reserve")

    def submit(self, *arguments: object) -> str:
        printed = self.login.run(*ISLANDS, "submit", "--json", *arguments)
        return str(json.loads(printed.splitlines()[-1])["job"])

    def fact(self, job: str, name: str) -> str:
        shown = self.login.run("scontrol", "show", "job", job)
        return str(re.findall(rf"\s{name}=(\S*)", shown)[0])

    def update(self, *changes: str) -> None:
        self.login.run("scontrol", "update", *changes)

    def await_search(self, jobs: list[str], restarts: int) -> None:
        """Until each is some epochs into this sitting."""

        def searching(job: str) -> bool:
            assert self.fact(job, "JobState") in ("PENDING", "RUNNING", "COMPLETING"), _log(job)
            return sum((s["job"], s["restarts"]) == (job, restarts) for s in _sightings()) > 2

        until(f"sitting {restarts + 1} is under way", lambda: all(map(searching, jobs)))

    def await_end(self, job: str, state: str) -> None:
        until("the job ends", lambda: not self.login.run("squeue", "-h", "-j", job))
        assert self.fact(job, "JobState") == state, _log(job)

    def fail(self, node: Machine) -> None:
        node.switch_off()
        self.update(f"NodeName={node.name}", "State=DOWN", "Reason=off")  # to spare the time-out

    def preempt(self) -> None:
        urgent = ["--partition=urgent", "--nodes=2", "--exclusive", "--mem=0", "--output=/dev/null"]
        self.login.run("sbatch", *urgent, "--wrap=sleep 1")


def _sightings() -> list[dict[str, Any]]:
    return [json.loads(line) for line in Path("slow").read_text().splitlines()]


def _log(job: str) -> str:
    return Path(f"slurm-{job}.out").read_text()


def _raylets(node: Machine) -> list[dict[str, str]]:
    """The options of each, and the CPUs that it may use."""
    found = []
    for line in node.run("ps", "-eww", "-o", "pid,args").splitlines():
        if line.split()[1].endswith("/raylet"):
            cpus = node.run("taskset", "-cp", line.split()[0]).split()[-1]
            found.append({"affinity": cpus, **dict(re.findall(r" --([\w-]+)=(\S+)", line)[::-1])})
    return found


def _check_sharing(slurm: Slurm, jobs: list[str]) -> None:
    for node in slurm.nodes[:2]:
        first, second = _raylets(node)
        for name in ("gcs-address", "temp_dir", "affinity"):
            assert first[name] != second[name], name
        for raylet in (first, second):
            assert "CPU,1," in raylet["static_resource_list"] + "," and raylet["affinity"].isdigit()
            assert int(raylet["object_store_memory"]) <= 3 * 2**30 // 4
            assert Path(raylet["temp_dir"]).parent.stat().st_mode & 0o777 == 0o700
    assert len({sighting["token"] for sighting in _sightings()}) == 2
    passed("two jobs share both nodes, each with its own CPU, port, token and folder")
    assert [slurm.fact(job, "MinMemoryNode") for job in jobs] == ["3G", "3G"]
    peaks = [slurm.login.run("sstat", "-nP", "-o", "MaxRSS", "-j", job).strip() for job in jobs]
    passed(f"each asked for 3G a node, which Slurm enforces; their peaks are {peaks}")


def _disturb(slurm: Slurm, jobs: list[str]) -> None:
    for job in jobs:  # so that the warning is due
        slurm.update(f"job={job}", "EndTime=now+125")
    for job in jobs:
        until("it is requeued", lambda: slurm.fact(job, "Restarts") == "1")  # noqa: B023
        slurm.update(f"job={job}", "TimeLimit=30")
    slurm.await_search(jobs, 1)
    assert all(_log(job).count("Requeueing") == 1 for job in jobs)
    passed("near their time limit, both requeued themselves and went on")

    slurm.preempt()
    slurm.await_search(jobs, 2)
    assert all(_log(job).count("Requeueing") == 1 for job in jobs)
    passed("pre-empted at once (PreemptMode=REQUEUE), both went on")

    slurm.update("PartitionName=spare", "PreemptMode=CANCEL", "GraceTime=90")
    slurm.preempt()
    slurm.await_search(jobs, 3)
    assert all(_log(job).count("Requeueing") == 2 for job in jobs)
    passed("pre-empted with notice (PreemptMode=CANCEL, GraceTime), both requeued themselves")


def trial(folder: Path) -> None:
    (temporary := Path("/run/tmp")).mkdir()
    os.environ["TMPDIR"] = str(temporary)  # one for both nodes and all jobs
    slurm = Slurm()
    (folder / _FOLDER).mkdir()
    os.chdir(folder / _FOLDER)
    for name in (_INSTANCE, "grid30.dat"):
        shutil.copy(ROOT / "examples/grid30.dat", name)
    shutil.copy(Path(__file__).with_name("paced.py"), ".")
    write({"my study.toml": _CAMPAIGN})
    Path("slow").touch()

    refusal = slurm.login.run(*ISLANDS, "submit", "my study.toml", "--", "-p", "none", status=2)
    assert "sbatch refused the job: invalid partition" in refusal, refusal
    os.environ["RAY_START_HOOK"] = "missing.hook"
    slurm.await_end(doomed := slurm.submit("my study.toml", *_SHARE), "FAILED")
    del os.environ["RAY_START_HOOK"]
    assert "Ray ended on node1" in _log(doomed) and slurm.fact(doomed, "RunTime") < "00:02"
    passed("a job whose Ray cannot start says so, and frees its nodes")
    comment = '--comment=a "b" #c \\ $d'
    dry_run = ["submit", _INSTANCE, *_SEARCH, *_SHARE, f"--out={_RUN}", "--dry-run"]
    slurm.login.run(
        "bash", "-c", '"$@" >job.sh', "-", *ISLANDS, *dry_run, "--", "-p", "spare", comment
    )
    assert not slurm.login.run("squeue", "-h")
    jobs = [slurm.login.run("sbatch", "--parsable", "job.sh").strip()]
    jobs.append(slurm.submit("my study.toml", *_SHARE, "--", "--partition=spare", comment))
    for job in jobs:
        shown = slurm.login.run("squeue", "-ho", "%P --comment=%k", "-j", job)
        assert shown == f"spare {comment}\n", shown
    passed("sbatch takes a dry run's script, and extra options reach it unchanged")

    slurm.await_search(jobs, 0)
    _check_sharing(slurm, jobs)
    _disturb(slurm, jobs)
    slurm.login.run("scancel", jobs[0])
    slurm.await_end(jobs[0], "CANCELLED")
    Path("slow").rename("was slow")
    slurm.await_end(jobs[1], "COMPLETED")
    (run,) = rows(_RUN, "runs")
    assert (run["stop"], run["resumes"], rows(_RUN, "faults")) == ("interrupted", 3, [])
    assert len({island["node"] for island in rows(_RUN, "islands")}) == 2
    assert not list(temporary.iterdir()), list(temporary.iterdir())
    assert not any("/ray/" in node.run("ps", "-ewwo", "args") for node in slurm.nodes)
    passed("no process or temporary folder is left")
    passed("scancel ended the solve; its four sittings on two nodes each left a checkpoint")

    Path("slow").touch()
    slurm.await_search([last := slurm.submit(_RUN, "--nodes=2")], 0)
    assert "2 islands on 4 CPUs" in _log(last)
    for restarts, (lost, reserve) in enumerate([(1, "node3"), (0, "node4")], 1):
        slurm.update(f"NodeName={reserve}", "State=RESUME")
        slurm.fail(slurm.nodes[lost])
        slurm.await_search([last], restarts)
    Path("slow").rename("was slow")
    slurm.await_end(last, "COMPLETED")
    passed("a job on whole nodes finished it, though its second node failed, and then its first")

    path = f"PATH={Path(sys.executable).parent}:{os.environ['PATH']}"
    brief = ["solve", "grid30.dat", "--solver=tabu", "--islands=2", "--seed=1", "--epochs=5"]
    by_hand = ["sbatch", "--wait", "--nodes=1", ROOT / "cluster/slurm.sh", *brief, "--out=brief"]
    slurm.login.run("env", path, *by_hand)
    check_tables(Path("brief"), *brief, workers=1)
    check_tables(_RUN, "solve", _INSTANCE, *_SEARCH, "--islands=2")
    check_tables(_STUDY, "campaign", "my study.toml")
    resumes = [run["resumes"] for run in rows(_STUDY, "runs") if run["configuration"] == "slow"]
    assert all(resumes), resumes
    passed(f"the campaign's long runs went on from their checkpoints {resumes} times")

    assert not list(folder.rglob("pwned"))
    passed("names stayed text")


if __name__ == "__main__":
    run_trial(trial, ["munge", "procps", "slurm-client", "slurmctld", "slurmd"])

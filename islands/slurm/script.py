"""The batch script, and handing it to sbatch."""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from islands.results.store import CHECKPOINTS
from solvers.errors import InputError

_WARNING_SECONDS = 120  # before the time limit, to write a checkpoint in
_SHORTEST_SECONDS = 300  # Slurm may give that warning a minute early
_NODE_GIGABYTES, _CPU_GIGABYTES = 2, 1
# The seconds in each field of a time, by how it is written.
_TIME_FORMS = {
    "0": (60,),
    "0:0": (60, 1),
    "0:0:0": (3600, 60, 1),
    "0-0": (86400, 3600),
    "0-0:0": (86400, 3600, 60),
    "0-0:0:0": (86400, 3600, 60, 1),
}
# Spellings of the sbatch options that cannot be passed on, and why.
_REFUSED = {
    "-N|--nodes": "give --nodes before the --",
    "-t|--time": "give --time before the --",
    "-c|--cpus-per-task": "give --cpus-per-node before the --",
    "-n|--ntasks|--ntasks-per-node": "the job has one task a node; use --cpus-per-node",
    "-a|--array": "its jobs would write to one folder; list the runs in a campaign file",
    "--wrap": "it would replace the script",
}
_SITE_VARIABLES = ("SLURM_CONF", "SLURM_CLUSTERS", "SLURM_JWT")


class Work(NamedTuple):
    """The arguments of `islands`. `again` replaces them once `out` holds a checkpoint."""

    name: str
    out: Path
    arguments: list[str]
    again: list[str] | None = None


@dataclass(frozen=True)
class Allocation:
    """What the job asks for. Without `cpus`, that is whole nodes."""

    nodes: int = 1
    time: str | None = None
    cpus: int | None = None
    memory: str | None = None
    requeues: int = 20
    extra: Sequence[str] = ()

    def __post_init__(self) -> None:
        counts = {"nodes": self.nodes, "cpus-per-node": self.cpus, "requeues": self.requeues}
        for flag, count in counts.items():
            if count is not None and count < (least := int(flag != "requeues")):
                raise InputError(f"--{flag} is {count}; it must be at least {least}")
        if self.time is not None and 0 < _seconds(self.time) < _SHORTEST_SECONDS:
            raise InputError(
                f"--time is {self.time}, which leaves nothing between starting Ray and the last "
                "checkpoint; give at least 5 minutes (two hours are 2:00:00)"
            )
        if self.memory is not None and not re.fullmatch(r"0|\d+[MGT]B?", self.memory, re.I | re.A):
            raise InputError(f"--memory is {self.memory!r}; write it as 16G or 1500M, or 0 for all")
        for before, word in zip(["", *self.extra], self.extra, strict=False):
            if not word.isprintable() or not (word.startswith("-") or _lacks_value(before)):
                raise InputError(f"{word!r} is not an sbatch option; write them as --name=value")
        for names, remedy in _REFUSED.items():
            if given := self._given(names):
                raise InputError(f"{given} cannot be passed to sbatch: {remedy}")
        if self.memory is not None and (given := self._given("--mem|--mem-per-cpu")):
            raise InputError(f"--memory and {given} both set the memory; give one")

    def options(self, name: str) -> list[str]:
        """For sbatch, which takes the last of two that disagree."""
        shown = "".join(letter if letter.isprintable() else "?" for letter in name[:60])
        own = [f"--job-name=islands-{shown}", f"--nodes={self.nodes}", "--ntasks-per-node=1"]
        own.append(f"--cpus-per-task={self.cpus}" if self.cpus else "--exclusive")
        if not self._given("--mem|--mem-per-cpu"):
            needed = f"{_NODE_GIGABYTES + _CPU_GIGABYTES * self.cpus}G" if self.cpus else "0"
            own.append(f"--mem={self.memory or needed}")
        own += [f"--time={self.time}"] if self.time else []
        # Not --no-kill: a job that lost its first node would hold the others, idle, to its limit.
        own += [f"--signal=TERM@{_WARNING_SECONDS}", "--requeue", "--open-mode=append"]
        return [*own, *self.extra]

    def _given(self, names: str) -> str | None:
        pattern = re.compile(rf"(?=-[^-])(?:{names})|(?:{names})(?:=|$)")
        return next((word for word in self.extra if pattern.match(word)), None)


def _lacks_value(word: str) -> bool:
    return bool(re.fullmatch(r"-\w|--[^=]+", word))


def _seconds(time: str) -> int:
    if not (units := _TIME_FORMS.get(re.sub("[0-9]{1,9}", "0", time))):
        raise InputError(f"--time is {time!r}; write it as MINUTES, HH:MM:SS or DAYS-HH:MM:SS")
    return sum(int(part) * unit for part, unit in zip(re.split("[-:]", time), units, strict=True))


def batch_script(work: Work, allocation: Allocation) -> str:
    if tuple(map(int, (ray := metadata.version("ray")).split(".")[:2])) < (2, 52):
        raise InputError(
            f"Ray {ray} has no tokens, so anyone on the cluster could run code as you; "
            "install Ray 2.52 or later"
        )
    lines = ["#!/bin/bash"]
    for word in allocation.options(work.name):
        plain = re.fullmatch(r"[\w@%+=:,./-]+", word)
        quoted = word if plain else '"' + re.sub(r'(["\\])', r"\\\1", word) + '"'  # sbatch's way
        lines.append(f"#SBATCH {quoted}" if word.startswith("-") else f"{lines.pop()} {quoted}")
    lines += ["", f"cd {_words(Path.cwd())} || exit", f"set -- {_words(*work.arguments)}"]
    if work.again:
        begun = f"[ -d {_words(work.out / CHECKPOINTS)} ]"
        lines.append(f'if [ "${{SLURM_RESTART_COUNT:-0}}" -gt 0 ] && {begun}; then')
        lines += [f"    set -- {_words(*work.again)}", "fi"]
    lines += [
        "# Starts Ray on every node and runs `islands` with those arguments. On SIGTERM it writes",
        f"# a checkpoint and requeues the job, at most {allocation.requeues} times.",
        f'exec {_words(sys.executable)} -P -m islands.slurm.job {allocation.requeues} "$@"',
    ]
    return "\n".join(lines) + "\n"


def _words(*words: str | Path) -> str:
    """For bash, on one line: sbatch would read a directive after a line break, even in quotes."""
    return " ".join(
        shlex.quote(word) if word.isprintable() else "$'" + _escaped(word) + "'"
        for word in map(str, words)
    )


def _escaped(word: str) -> str:
    kept = set(range(32, 127)) - set(b"'\\")
    return "".join(chr(byte) if byte in kept else f"\\x{byte:02x}" for byte in os.fsencode(word))


def submit(work: Work, allocation: Allocation) -> tuple[str, str]:
    """The job's number, and anything else that sbatch had to say."""
    environment = dict(os.environ)
    if "SLURM_JOB_ID" in environment:  # the new job would take this one's CPUs and memory for its
        inherited = (n for n in os.environ if n.startswith(("SLURM_", "SRUN_")))
        for name in (name for name in inherited if not name.startswith(_SITE_VARIABLES)):
            del environment[name]
    # The options again, since SBATCH_ variables outrank a script's lines but not these.
    command = ["sbatch", "--parsable", *allocation.options(work.name)]
    script = os.fsencode(batch_script(work, allocation))
    try:
        done = subprocess.run(command, input=script, capture_output=True, env=environment)
    except FileNotFoundError:
        raise InputError(
            "sbatch is not found; run this on the cluster's login node, or add --dry-run"
        ) from None
    remarks = done.stderr.decode(errors="replace").strip()
    if done.returncode:
        reason = "; ".join(re.sub(r"(?m)^sbatch: (error: )?", "", remarks).splitlines())
        raise InputError(f"sbatch refused the job: {reason or f'status {done.returncode}'}")
    numbers = re.findall(r"(?m)^\d+(?=;|$)", done.stdout.decode(errors="replace"))
    return numbers[-1] if numbers else "", remarks

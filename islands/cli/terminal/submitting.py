"""What a Slurm job is to run, checked now rather than after hours in the queue."""

import json
import shlex
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

from islands.campaign.design import cautions, read_design
from islands.campaign.earlier import leave_out_finished
from islands.cli.terminal.notices import notices
from islands.cli.terminal.solving import prepared
from islands.formats.files import file_error
from islands.formats.inputs import gather
from islands.model.job import new_job
from islands.model.options import INPUT, OPTIONS, SEARCH, STOPS, check
from islands.results import store
from islands.results.checkpoints import read_checkpoint
from islands.results.datasets import is_campaign
from islands.results.locking import locked
from islands.slurm.script import Allocation, Work, batch_script, submit
from solvers.errors import InputError
from solvers.registry import parse


def submit_in_terminal(
    file: Path | None, allocation: Allocation, dry_run: bool, as_json: bool, **given: Any
) -> None:
    given = {name: value for name, value in given.items() if value is not False}
    check(checkpoint_every=given.get("checkpoint_every"))
    with notices(sys.stderr):
        if file and file.suffix.lower() == ".toml":
            work = _campaign(file, given)
        else:
            work = _resumption(file, given) if file and file.is_dir() else _search(file, given)
    if dry_run:
        script = batch_script(work, allocation)
        print(json.dumps({"script": script, "out": str(work.out)}) if as_json else script.rstrip())
        return
    job, remarks = submit(work, allocation)
    if remarks:
        print(remarks, file=sys.stderr)
    if as_json:
        print(json.dumps({"job": int(job) if job else None, "out": str(work.out)}))
    elif job:
        print(f"Submitted job {job}. Watch it with `squeue --jobs {job}`.")
        print(f"When it has ended: islands report {shlex.quote(str(work.out))}")


def _campaign(file: Path, given: dict[str, Any]) -> Work:
    _refuse_others(given, ("out", "checkpoint_every"), "a campaign; set it in the campaign file")
    out, design = given.setdefault("out", Path("runs", file.stem)), read_design(file)
    with locked(out):
        leave_out_finished(design, out)
    for warning in cautions(design.cells):
        print(warning, file=sys.stderr)
    return Work(file.stem, out, ["campaign", *_flags(given), "--", str(file)])


def _resumption(folder: Path, given: dict[str, Any]) -> Work:
    if is_campaign(folder):
        raise file_error(folder, "it holds a campaign; submit its file, with this folder as --out")
    _refuse_others(given, (*STOPS, "solvers", "checkpoint_every"), "a run that has begun")
    check(**{name: given[name] for name in STOPS if name in given})
    with locked(folder):
        read_checkpoint(folder)
    return Work(folder.resolve().name, folder, ["resume", *_flags(given), "--", str(folder)])


def _search(file: Path | None, given: dict[str, Any]) -> Work:
    inputs = gather(file, **{name: given[name] for name in INPUT if name in given})
    settings = prepared(inputs, None, **{n: v for n, v in given.items() if n not in INPUT})
    job = new_job(inputs.problem, **{name: settings[name] for name in SEARCH if name in settings})
    with store.claimed(out := settings["out"]):
        pass
    if job.stop.seconds and "seconds" not in given:
        print(
            f"warning: with no stop, such as --seconds, the search lasts {job.stop.seconds:g} "
            "seconds; --time limits only the job",
            file=sys.stderr,
        )
    first = ["solve", *_flags(given | {"out": out}), *(["--", str(file)] if file else [])]
    kept = {name: value for name, value in given.items() if name == "checkpoint_every"}
    kept["solvers"] = [text for text in given.get("solvers", ()) if ":" in parse(text)[0]]
    return Work(inputs.name, out, first, ["resume", *_flags(kept), "--", str(out)])


def _refuse_others(given: dict[str, Any], allowed: Collection[str], what: str) -> None:
    for name in given:
        if name not in allowed:
            raise InputError(f"{OPTIONS[name].flag} is not an option of {what}")


def _flags(given: dict[str, Any]) -> list[str]:
    return [
        OPTIONS[name].flag + ("" if value is True else f"={value}")
        for name, values in given.items()
        for value in (values if OPTIONS[name].repeats else [values])
    ]

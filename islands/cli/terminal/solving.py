"""A run as the terminal sees it: progress, the result, and an exit status."""

import json
import secrets
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from islands.api.errors import Interrupted, RunError
from islands.api.resuming import resume
from islands.api.solving import solve
from islands.api.starts import starting_assignments
from islands.cli.terminal.progress import live_progress, notices
from islands.cli.terminal.startup import spare_pyarrow_pandas
from islands.cli.terminal.summary import describe
from islands.formats.inputs import gather, read
from islands.formats.solutions import write_solutions
from islands.model.options import INPUT
from islands.results.result import Result
from islands.results.store import PROBLEM_FILE
from solvers.errors import InputError
from solvers.problems import Problem


def solve_in_terminal(
    instance: Path | None,
    as_json: bool,
    pin: Sequence[str] = (),
    forbid: Sequence[str] = (),
    start: Path | None = None,
    out: Path | None = None,
    write: Path | None = None,
    **settings: Any,
) -> int:
    parts = {name: settings.pop(name) for name in INPUT if name in settings}
    with notices(sys.stderr if as_json else sys.stdout) as notes:
        inputs = gather(instance, **parts)
        problem, name = inputs.problem, inputs.name
        settings |= inputs.constraints(pin, forbid, start)
        settings["start"] = starting_assignments(settings["start"], problem, inputs.encoding)
        _check_new_file(write, out)
        stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
        settings |= {"name": name, "out": out or Path("runs", f"{name[:60]}-{stamp}")}
        ending = _followed(lambda show: solve(problem, progress=show, **settings))
    return _conclude(*ending, lambda: problem, as_json, write, notes)


def resume_in_terminal(
    directory: Path, as_json: bool, write: Path | None = None, **settings: Any
) -> int:
    _check_new_file(write, directory)
    with notices(sys.stderr if as_json else sys.stdout):
        ending = _followed(lambda show: resume(directory, progress=show, **settings))
    return _conclude(*ending, lambda: read(directory / PROBLEM_FILE), as_json, write, [])


def _followed(run: Callable[[Any], Result]) -> tuple[Result | None, int, str | None]:
    """The result, the exit status, and any last word."""
    spare_pyarrow_pandas()
    try:
        with live_progress() as show:
            return run(show), 0, None
    except Interrupted as interruption:
        return interruption.result, 130, None
    except KeyboardInterrupt:
        return None, 130, "Interrupted before there was a result."
    except RunError as error:
        return error.result, 1, f"error: {error}"


def _conclude(
    result: Result | None,
    status: int,
    last_word: str | None,
    problem: Callable[[], Problem],
    as_json: bool,
    write: Path | None,
    notes: list[str],
) -> int:
    if result:
        text = json.dumps({**result.as_dict(), "notes": notes}) if as_json else describe(result)
        print(text, flush=True)
        if write:
            write_solutions(write, problem(), *result.arrays())
    if last_word:
        print(last_word, file=sys.stderr)
    return status


def _check_new_file(path: Path | None, run_dir: Path | None) -> None:
    if path and path.exists():
        raise InputError(f"{path}: it exists already; choose another name for --write")
    if path and not path.parent.is_dir() and path.parent != run_dir:
        raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")

"""A run as the terminal sees it: progress, the result, and an exit status."""

import json
import secrets
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from islands.api.errors import Interrupted, RunError
from islands.api.result import Result
from islands.api.resuming import resume
from islands.api.solving import solve
from islands.api.starts import starting_assignments
from islands.cli.terminal.notices import notices
from islands.cli.terminal.progress import live_progress
from islands.cli.terminal.startup import spare_pyarrow_pandas
from islands.cli.terminal.summary import describe
from islands.formats.inputs import Inputs, gather, read
from islands.formats.placements import placement_csv
from islands.formats.solutions import check_writable
from islands.model.options import INPUT
from islands.results.store import PROBLEM_FILE, placement_file
from solvers.errors import InputError


def solve_in_terminal(
    instance: Path | None, as_json: bool, write: Path | None = None, **settings: Any
) -> int:
    spare_pyarrow_pandas()
    parts = {name: settings.pop(name) for name in INPUT if name in settings}
    with notices(sys.stderr if as_json else sys.stdout) as notes:
        inputs = gather(instance, **parts)
        settings = prepared(inputs, write, **settings)
        ending = followed(lambda show: solve(inputs.problem, progress=show, **settings))
    return conclude(*ending, as_json, write, notes)


def prepared(
    inputs: Inputs,
    write: Path | None,
    pin: Sequence[str] = (),
    forbid: Sequence[str] = (),
    start: Path | None = None,
    out: Path | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """The keywords of `solve`, once it is known that the result can be written."""
    settings |= inputs.constraints(pin, forbid, start)
    settings["start"] = starting_assignments(settings["start"], inputs.problem, inputs.encoding)
    _check_new_file(write, out)
    if write:
        check_writable(write, inputs.problem)
    stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
    return settings | {
        "name": inputs.name,
        "out": out or Path("runs", f"{inputs.name[:60]}-{stamp}"),
    }


def resume_in_terminal(
    directory: Path, as_json: bool, write: Path | None = None, **settings: Any
) -> int:
    spare_pyarrow_pandas()
    _check_new_file(write, directory)
    if write and (directory / PROBLEM_FILE).exists():
        check_writable(write, read(directory / PROBLEM_FILE))
    with notices(sys.stderr if as_json else sys.stdout):
        ending = followed(lambda show: resume(directory, progress=show, **settings))
    return conclude(*ending, as_json, write, [])


def followed(run: Callable[[Any], Result]) -> tuple[Result | None, int, str | None]:
    """The result, the exit status, and any last word."""
    try:
        with live_progress() as show:
            return run(show), 0, None
    except Interrupted as interruption:
        return interruption.result, 130, None
    except KeyboardInterrupt:
        return None, 130, "Interrupted before there was a result."
    except RunError as error:
        return error.result, 1, f"error: {error}"


def conclude(
    result: Result | None,
    status: int,
    last_word: str | None,
    as_json: bool,
    write: Path | None,
    notes: list[str],
) -> int:
    if result:
        matched = result.problem.matched_share(result.arrays()[0][0]) if result.problem else None
        if as_json:
            own = {} if matched is None else {"matched_share": matched}
            print(json.dumps({**result.as_dict(), **own, "notes": notes}), flush=True)
        else:
            remark = "" if matched is None else f"Matched     {_percent(matched)} % of the edges"
            print(describe(result, _placement_file(result), remark), flush=True)
        if write:
            result.write(write)
    if last_word:
        print(last_word, file=sys.stderr)
    return status


def _percent(share: float) -> str:
    """Only all of them are 100."""
    return f"{min(100 * share, 99.9):.1f}" if share < 1 else "100"


def _placement_file(result: Result) -> Path | None:
    if not result.run_dir or not result.best.placement or not result.problem:
        return None
    return placement_file(result.run_dir, placement_csv(result.problem, *result.arrays()))


def _check_new_file(path: Path | None, run_dir: Path | None) -> None:
    if path and path.exists():
        raise InputError(f"{path}: it exists already; choose another name for --write")
    if path and run_dir:
        folder = run_dir.resolve()
        is_part = path.suffix == ".parquet" or path.name in (PROBLEM_FILE, "checkpoints")
        if path.resolve() == folder or (path.resolve().parent == folder and is_part):
            raise InputError(f"{path}: the run needs that name; choose another for --write")
    if path and not path.parent.is_dir() and path.parent != run_dir:
        raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")

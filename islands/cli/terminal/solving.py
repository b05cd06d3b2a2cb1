"""A run as the terminal sees it: progress, the result, and an exit status."""

import json
import secrets
import sys
import time
from pathlib import Path
from typing import Any

from islands.api.errors import Interrupted, RunError
from islands.api.solving import solve
from islands.cli.terminal.progress import live_progress
from islands.cli.terminal.summary import describe
from islands.formats.instances import read
from islands.formats.solutions import write_solutions
from islands.results.result import Result
from solvers.errors import InputError


def solve_in_terminal(
    instance: Path,
    q3ap: bool,
    as_json: bool,
    out: Path | None = None,
    write: Path | None = None,
    **settings: Any,
) -> int:
    problem = read(instance, q3ap=q3ap)
    if write:
        _check_new_file(write, out)
    name = instance.stem.encode(errors="replace").decode()
    out = out or Path(
        "runs", f"{name[:60]}-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
    )
    result: Result | None
    status, failure = 0, None
    try:
        with live_progress(heading_to=sys.stderr if as_json else sys.stdout) as show:
            result = solve(problem, name=name, out=out, progress=show, **settings)
    except Interrupted as interruption:
        result, status = interruption.result, 130
    except KeyboardInterrupt:
        print("Interrupted before anything was found.", file=sys.stderr)
        return 130
    except RunError as error:
        result, status, failure = error.result, 1, error
    if result:
        print(json.dumps(result.as_dict()) if as_json else describe(result, problem))
        if write:
            found = result.solutions
            write_solutions(write, problem, [s.assignment for s in found], [s.cost for s in found])
    if failure:
        print(f"error: {failure}", file=sys.stderr)
    return status


def _check_new_file(path: Path, run_dir: Path | None) -> None:
    if path.exists():
        raise InputError(f"{path}: it exists already; choose another name for --write")
    if not path.parent.is_dir() and path.parent != run_dir:
        raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")

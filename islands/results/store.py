"""Run directories: one Parquet file a table, the problem, and checkpoints."""

import contextlib
import itertools
import logging
import os
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa

from islands.formats.atomic import move_aside, write_together
from islands.formats.files import file_error
from islands.results.locking import locked
from islands.results.parquet import parquet_bytes, read_table, read_whole, written_by_islands
from islands.results.schemas import SCHEMAS
from solvers.errors import InputError

PROBLEM_FILE = "problem.npz"
PLACEMENT_FILE = "placement.csv"
CHECKPOINTS = "checkpoints"
_WRITING_KEY = b"islands.writing"  # the same in tables that were written together


def _table_path(directory: Path, name: str) -> Path:
    return directory / f"{name}.parquet"


def has_tables(directory: Path) -> bool:
    return _table_path(directory, "runs").is_file()


@contextlib.contextmanager
def claimed(directory: Path) -> Iterator[None]:
    """Hold a directory for a new run, so that a bad path is refused before the search."""
    with locked(directory):
        if written_by_islands(_table_path(directory, "runs")):
            raise file_error(
                directory, "it holds a finished run; choose another folder, or `islands resume` it"
            )
        if any((directory / CHECKPOINTS).glob("*.checkpoint")):
            raise file_error(
                directory, "it holds an unfinished run; `islands resume` it, or choose another"
            )
        tables = (_table_path(directory, name).name for name in SCHEMAS)
        for name in (PROBLEM_FILE, PLACEMENT_FILE, "solutions", *tables, CHECKPOINTS):
            path = directory / name
            if os.path.lexists(path) and not (name == CHECKPOINTS and path.is_dir()):
                raise file_error(directory, f"it already holds {name}; choose another folder")
        yield


def clear_unstarted(directory: Path, written: Iterable[Path]) -> None:
    """Take back what a new run wrote into its claimed directory before it failed to start."""
    with contextlib.suppress(OSError):
        for path in written:
            path.unlink(missing_ok=True)
        (directory / CHECKPOINTS).rmdir()


def make_way(directory: Path, run_id: str) -> None:
    """Before a run goes on: set its damaged tables aside, and refuse files that are not its own."""
    paths = [path for name in SCHEMAS if os.path.lexists(path := _table_path(directory, name))]
    own = {path: _is_table_of(run_id, path) for path in paths}
    for path in paths:
        # Until the run has written tables, an unreadable file cannot be one of them.
        if own[path] is False or not any(own.values()):
            raise file_error(path, "this run did not write it; move it away, and resume again")
    for path in paths:
        if not own[path]:
            kept = move_aside(path, path.with_name(f"{path.name}.damaged"))
            logging.getLogger("islands").warning(f"{path} is damaged; it is kept as {kept.name}.")


def save(
    directory: Path, tables: dict[str, pa.Table], placement: bytes | None, earlier: bytes | None
) -> None:
    """Write a run's results into a locked directory. `earlier` is the placement that it last wrote.

    Raises:
        OSError: also if a file that the run did not write has a table's name.
    """
    writing, run_id = {_WRITING_KEY: secrets.token_hex(8)}, tables["runs"]["run_id"][0].as_py()
    files = {_placement_path(directory, {placement, earlier}): placement} if placement else {}
    replaced = [path for path in files if path.exists()]
    for name, schema in SCHEMAS.items():
        marked = tables[name].replace_schema_metadata({**schema.metadata, **writing})
        files[path := _table_path(directory, name)] = parquet_bytes(marked)
        replaced += [path] * bool(_is_table_of(run_id, path))
    write_together(files, directory, replaced)


def _is_table_of(run_id: str, path: Path) -> bool | None:
    """None if it cannot be read."""
    if not (ours := written_by_islands(path)):
        return ours
    try:
        table = read_table(path)
    except InputError:
        return None
    # Arrow keeps our metadata on a table that a user has added columns to.
    as_written = {"run_id"} <= set(table.column_names) <= set(SCHEMAS[path.stem].names)
    return as_written and set(table["run_id"].unique().to_pylist()) <= {run_id}


def _placement_paths(directory: Path) -> Iterator[Path]:
    usual = directory / PLACEMENT_FILE
    return (usual.with_stem(f"{usual.stem}-{k}") if k > 1 else usual for k in itertools.count(1))


def placement_file(directory: Path, placement: bytes) -> Path | None:
    """The file that holds this placement, unless it has been changed or removed."""
    paths = itertools.takewhile(os.path.lexists, _placement_paths(directory))
    with contextlib.suppress(OSError):
        return next((p for p in paths if p.is_file() and p.read_bytes() == placement), None)
    return None


def _placement_path(directory: Path, own: set[bytes | None]) -> Path:
    """People open this file and add to it. One that has changed is theirs."""
    usual, paths = directory / PLACEMENT_FILE, _placement_paths(directory)
    path = next(
        p for p in paths if not os.path.lexists(p) or (p.is_file() and p.read_bytes() in own)
    )
    if path != usual:
        logging.getLogger("islands").warning(
            f"{usual} is not as this run wrote it, and is left alone; see {path.name} instead."
        )
    return path


def read_tables(directory: Path) -> dict[str, pa.Table]:
    """The tables of a finished run."""
    if not has_tables(directory):
        remedy = "; `islands resume` will finish it" if (directory / CHECKPOINTS).is_dir() else ""
        raise file_error(directory, f"not a finished run, since it has no runs.parquet{remedy}")
    tables = {name: read_whole(_table_path(directory, name), name) for name in SCHEMAS}
    if len({table.schema.metadata.get(_WRITING_KEY) for table in tables.values()}) > 1:
        raise file_error(directory, "its tables were not all written; `islands resume` mends them")
    return tables

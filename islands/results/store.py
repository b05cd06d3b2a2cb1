"""Run directories: one Parquet file a table, the problem, and checkpoints."""

import contextlib
import secrets
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from islands.formats.atomic import write_together
from islands.formats.files import file_error
from islands.results.locking import locked
from islands.results.parquet import parquet_bytes, read_table
from islands.results.schemas import SCHEMAS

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
        if has_tables(directory):
            raise file_error(
                directory, "it holds a finished run; choose another folder, or `islands resume` it"
            )
        if any((directory / CHECKPOINTS).glob("*.checkpoint")):
            raise file_error(
                directory, "it holds an unfinished run; `islands resume` it, or choose another"
            )
        for name in (PROBLEM_FILE, PLACEMENT_FILE, "solutions"):
            if (directory / name).exists():
                raise file_error(directory, f"it already holds {name}; choose another folder")
        yield


def clear_unstarted(directory: Path) -> None:
    """Take back what a new run wrote into its claimed directory before it failed to start."""
    with contextlib.suppress(OSError):
        for path in (directory / PROBLEM_FILE, *(directory / CHECKPOINTS).glob("*.checkpoint")):
            path.unlink(missing_ok=True)
        (directory / CHECKPOINTS).rmdir()


def save(directory: Path, tables: dict[str, pa.Table], placement: bytes | None) -> None:
    """Write a run's results into a locked directory."""
    writing = {_WRITING_KEY: secrets.token_hex(8)}
    files = {directory / PLACEMENT_FILE: placement} if placement else {}
    for name, schema in SCHEMAS.items():
        marked = tables[name].replace_schema_metadata({**schema.metadata, **writing})
        files[_table_path(directory, name)] = parquet_bytes(marked)
    write_together(files, directory)


def read_tables(directory: Path) -> dict[str, pa.Table]:
    """The tables of a finished run."""
    if not has_tables(directory):
        remedy = "; `islands resume` will finish it" if (directory / CHECKPOINTS).is_dir() else ""
        raise file_error(directory, f"not a finished run, since it has no runs.parquet{remedy}")
    tables = {name: read_table(_table_path(directory, name)) for name in SCHEMAS}
    if len({table.schema.metadata.get(_WRITING_KEY) for table in tables.values()}) > 1:
        raise file_error(directory, "its tables were not all written; `islands resume` mends them")
    return tables

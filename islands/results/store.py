"""Run directories: one Parquet file a table, and the problem."""

import contextlib
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from islands.formats.atomic import write_atomically
from islands.formats.instances import write_instance
from islands.results.schemas import FORMAT_VERSION, SCHEMAS, VERSION_KEY
from solvers.errors import InputError
from solvers.problems import Problem

PROBLEM_FILE = "problem.npz"


def _table_path(directory: Path, name: str) -> Path:
    return directory / f"{name}.parquet"


@contextlib.contextmanager
def claimed(directory: Path) -> Iterator[None]:
    """Hold a directory for one run, so that a bad path is refused before the search, not after."""
    created = [folder for folder in (directory, *directory.parents) if not os.path.lexists(folder)]
    try:
        directory.mkdir(parents=True, exist_ok=True)
        handle = os.open(directory, os.O_RDONLY)
    except OSError as error:
        raise InputError(f"{directory}: {error.strerror}; choose another output folder") from None
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            created = []
            raise InputError(
                f"{directory}: another run is using it; choose another folder"
            ) from None
        except OSError:
            pass  # some network file systems cannot lock a directory
        if _table_path(directory, "runs").exists():
            raise InputError(f"{directory}: it holds a finished run; choose another folder")
        if (directory / PROBLEM_FILE).exists():
            raise InputError(
                f"{directory}: it already holds a {PROBLEM_FILE}; choose another folder"
            )
        if not os.access(directory, os.W_OK):
            raise InputError(f"{directory}: it is not writable; choose another folder")
        yield
    finally:
        with contextlib.suppress(OSError):  # not empty: the run was saved
            for folder in created:
                folder.rmdir()
        os.close(handle)


def save(directory: Path, problem: Problem, tables: dict[str, pa.Table]) -> None:
    """Write a run into a claimed directory."""
    write_instance(directory / PROBLEM_FILE, problem)
    for name in SCHEMAS:
        sink = pa.BufferOutputStream()
        pq.write_table(tables[name], sink, compression="zstd")
        write_atomically(_table_path(directory, name), sink.getvalue().to_pybytes())


def read_tables(directory: Path) -> dict[str, pa.Table]:
    """The tables of a finished run."""
    if not _table_path(directory, "runs").is_file():
        raise InputError(f"{directory}: not a finished run, since it has no runs.parquet")
    return {name: _read_table(_table_path(directory, name)) for name in SCHEMAS}


def _read_table(path: Path) -> pa.Table:
    try:
        with path.open("rb") as file:
            table = pq.ParquetFile(file).read()
    except (OSError, pa.ArrowException) as error:
        reason = getattr(error, "strerror", None) or "it is damaged"
        raise InputError(f"{path}: cannot be read: {reason}") from None
    version = (table.schema.metadata or {}).get(VERSION_KEY, b"")
    if not version.isdigit():
        raise InputError(f"{path}: not written by islands, since it has no format version")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: format {int(version)} is newer than this release; upgrade islands"
        )
    return table

"""Campaign directories: each table is a folder of Parquet parts, DIR/runs/part-00000.parquet.

A part grows by being replaced whole, so a reader never sees a run twice. `runs` is replaced last:
rows whose run it lacks are left over from a kill, and are dropped when the campaign goes on.
"""

import logging
import os
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from islands.formats.atomic import move_aside, remove_drafts, write_together
from islands.formats.files import file_error
from islands.results import store
from islands.results.parquet import parquet_bytes, read_table, read_whole, written_by_islands
from islands.results.schemas import SCHEMAS
from islands.results.tables import Tables

_PART_RUNS, _PART_BYTES = 250, 4 * 2**20
_LEFTOVERS = "leftovers"


def _part_names(directory: Path, table: str = "runs") -> list[str]:
    return sorted(path.name for path in (directory / table).glob("part-*.parquet"))


def is_campaign(directory: Path) -> bool:
    return bool(_part_names(directory))


def parts(directory: Path, table: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """A table of a campaign, or of a single run, a part at a time."""
    if store.has_tables(directory):
        yield read_whole(directory / f"{table}.parquet", table, columns)
    elif is_campaign(directory):
        yield from (
            read_whole(directory / table / name, table, columns) for name in _part_names(directory)
        )
    elif (directory / store.CHECKPOINTS).is_dir():
        raise file_error(directory, "its run is unfinished; `islands resume` will finish it")
    else:
        raise file_error(directory, "it holds no run and no campaign; check the folder")


def leftovers(directory: Path) -> list[Path]:
    """The parts that `runs` lacks, because a campaign was killed as it wrote them.

    Raises:
        InputError: for a file in a part's place that no campaign in this directory wrote.
    """
    remedy = "move it away, or choose another folder"
    names, found = set(_part_names(directory)), []
    begun = names or _part_names(directory, next(iter(SCHEMAS)))  # the table that is written first
    for table in SCHEMAS:
        if os.path.lexists(folder := directory / table) and not folder.is_dir():
            raise file_error(folder, f"a campaign needs this name for a folder; {remedy}")
        for name in _part_names(directory, table):
            ours = name[5:-8].isdecimal() and written_by_islands(folder / name)
            damaged = ours is None and name in names  # reading it will say so
            if not (damaged or (begun and ours)):
                raise file_error(folder / name, f"this campaign did not write it; {remedy}")
            found += [folder / name] * (name not in names)
    return found


class DatasetWriter:
    """Adds runs to a locked campaign directory, after removing the `dropped` ones."""

    def __init__(self, directory: Path, dropped: Collection[str]) -> None:
        self._directory = directory
        self._held: list[Tables] = []
        self._unwritten = 0
        self._written: dict[Path, tuple[int, ...] | None] = {}  # the part that is growing
        for path in leftovers(directory):
            (directory / _LEFTOVERS).mkdir(exist_ok=True)
            kept = move_aside(path, directory / _LEFTOVERS / f"{path.parent.name}-{path.name}")
            logging.getLogger("islands").warning(f"{path} belongs to no run; it is now {kept}.")
        remove_drafts(directory)
        self._number = max((int(name[5:-8]) + 1 for name in _part_names(directory)), default=0)
        self._drop(dropped)

    def add(self, tables: Tables) -> None:
        self._held.append(tables)
        self._unwritten += 1

    def flush(self) -> bool:
        """Returns whether there was anything new. Raises OSError, with the earlier runs whole."""
        if not self._unwritten:
            return False
        part = {
            table: pa.concat_tables(run[table] for run in self._held).combine_chunks()
            for table in SCHEMAS
        }
        while not self._written and (taken := list(filter(os.path.lexists, self._paths()))):
            logging.getLogger("islands").warning(
                f"{taken[0]} is not this campaign's; move it away."
            )
            self._number += 1
        files = dict(zip(self._paths(), part.values(), strict=True))
        unchanged = [path for path, stamp in self._written.items() if _stamp(path) == stamp]
        self._write(files, unchanged)
        self._written = {path: _stamp(path) for path in files}
        self._held, self._unwritten = [part], 0
        if len(part["runs"]) >= _PART_RUNS or sum(t.nbytes for t in part.values()) > _PART_BYTES:
            self._held, self._written, self._number = [], {}, self._number + 1
        return True

    def _drop(self, run_ids: Collection[str]) -> None:
        """Remove these runs, and any rows that belong to no run."""
        for name in _part_names(self._directory):
            paths = {table: self._directory / table / name for table in SCHEMAS}
            ids = {table: read_table(path, ["run_id"])["run_id"] for table, path in paths.items()}
            kept = pa.array(set(ids["runs"].to_pylist()) - set(run_ids), pa.string())
            for table in reversed(SCHEMAS):  # `runs` first, so that a kill leaves only leftovers
                if not pc.all(wanted := pc.is_in(ids[table], kept), min_count=0).as_py():
                    path = paths[table]
                    self._write({path: read_table(path).filter(wanted)}, [path])

    def _paths(self) -> list[Path]:
        return [self._directory / table / f"part-{self._number:05}.parquet" for table in SCHEMAS]

    def _write(self, tables: dict[Path, pa.Table], replaced: list[Path]) -> None:
        for path in tables:
            path.parent.mkdir(exist_ok=True)
        files = {path: parquet_bytes(table) for path, table in tables.items()}
        write_together(files, self._directory, replaced)


def _stamp(path: Path) -> tuple[int, ...] | None:
    """Changes if the file is replaced or written to."""
    if not os.path.lexists(path):
        return None
    facts = path.lstat()
    return facts.st_ino, facts.st_size, facts.st_mtime_ns

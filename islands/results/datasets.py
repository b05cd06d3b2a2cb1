"""Campaign directories: each table is a folder of Parquet parts, DIR/runs/part-00000.parquet.

A part grows by being replaced whole, so a reader never sees a run twice. `runs` is replaced last:
rows whose run it lacks are left over from a kill, and are dropped when the campaign goes on.
"""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from islands.formats.atomic import remove_drafts, write_together
from islands.formats.files import file_error
from islands.results import store
from islands.results.parquet import parquet_bytes, read_table
from islands.results.schemas import SCHEMAS
from islands.results.tables import Tables

_PART_RUNS, _PART_BYTES = 250, 4 * 2**20


def _part_names(directory: Path, table: str = "runs") -> list[str]:
    return sorted(path.name for path in (directory / table).glob("part-*.parquet"))


def is_campaign(directory: Path) -> bool:
    return bool(_part_names(directory))


def parts(directory: Path, table: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """A table of a campaign, or of a single run, a part at a time."""
    if store.has_tables(directory):
        yield read_table(directory / f"{table}.parquet", columns)
    elif is_campaign(directory):
        yield from (
            read_table(directory / table / name, columns) for name in _part_names(directory)
        )
    elif (directory / store.CHECKPOINTS).is_dir():
        raise file_error(directory, "its run is unfinished; `islands resume` will finish it")
    else:
        raise file_error(directory, "it holds no run and no campaign; check the folder")


class DatasetWriter:
    """Adds runs to a locked campaign directory, after removing the `dropped` ones."""

    def __init__(self, directory: Path, dropped: Collection[str]) -> None:
        self._directory = directory
        self._held: list[Tables] = []
        self._unwritten = 0
        remove_drafts(directory)
        names = _part_names(directory)
        self._number = int(names[-1][5:-8]) + 1 if names else 0
        for table in SCHEMAS:
            for name in set(_part_names(directory, table)) - set(names):
                (directory / table / name).unlink()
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
        self._write(f"part-{self._number:05}.parquet", part)
        self._held, self._unwritten = [part], 0
        if len(part["runs"]) >= _PART_RUNS or sum(t.nbytes for t in part.values()) > _PART_BYTES:
            self._held, self._number = [], self._number + 1
        return True

    def _drop(self, run_ids: Collection[str]) -> None:
        """Remove these runs, and any rows that belong to no run."""
        for name in _part_names(self._directory):
            paths = {table: self._directory / table / name for table in SCHEMAS}
            ids = {table: read_table(path, ["run_id"])["run_id"] for table, path in paths.items()}
            kept = pa.array(set(ids["runs"].to_pylist()) - set(run_ids), pa.string())
            for table in reversed(SCHEMAS):  # `runs` first, so that a kill leaves only leftovers
                if not pc.all(wanted := pc.is_in(ids[table], kept), min_count=0).as_py():
                    self._write(name, {table: read_table(paths[table]).filter(wanted)})

    def _write(self, name: str, part: Tables) -> None:
        for table in part:
            (self._directory / table).mkdir(exist_ok=True)
        files = {self._directory / table / name: parquet_bytes(part[table]) for table in part}
        write_together(files, self._directory)

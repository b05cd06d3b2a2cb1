"""One table to and from a Parquet file that carries the format version."""

import os
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from islands.formats.files import file_error
from islands.results.schemas import ADDED, FORMAT_VERSION, SCHEMAS, VERSION_KEY


def parquet_bytes(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd")
    return bytes(sink.getvalue())


def written_by_islands(path: Path) -> bool | None:
    """None if it is not whole Parquet, and so cannot tell."""
    if not path.is_file():
        return False
    try:
        with pa.OSFile(os.fsencode(path)) as file:
            return VERSION_KEY in (pq.ParquetFile(file).schema_arrow.metadata or {})
    except (OSError, pa.ArrowException):
        return None


def read_table(path: Path, columns: Sequence[str] | None = None) -> pa.Table:
    try:
        # Not a Python file, which Arrow's threads may still hold as the interpreter exits.
        with pa.OSFile(os.fsencode(path)) as file:
            stored = pq.ParquetFile(file, pre_buffer=False)
            version = (stored.schema_arrow.metadata or {}).get(VERSION_KEY, b"")
            table = stored.read(columns, use_threads=False)
    except (OSError, pa.ArrowException) as error:
        reason = os.strerror(number) if (number := getattr(error, "errno", 0)) else "it is damaged"
        raise file_error(path, f"cannot be read: {reason}") from None
    if not version.isdigit():
        raise file_error(path, "not written by islands, since it has no format version")
    if int(version) > FORMAT_VERSION:
        raise file_error(path, f"format {int(version)} is newer than this release; upgrade islands")
    return table


def read_whole(path: Path, name: str, columns: Sequence[str] | None = None) -> pa.Table:
    """The table `name`, with nulls in the columns that were added after it was stored."""
    table = read_table(path, columns)
    for column in ADDED.get(name, ()):
        if column not in table.column_names and (columns is None or column in columns):
            field = SCHEMAS[name].field(column)
            table = table.append_column(field, pa.nulls(len(table), field.type))
    return table

"""Checkpoint files. The newest two are kept, each whole in itself and under a checksum."""

import contextlib
import dataclasses
import hashlib
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from islands.formats.atomic import move_aside, write_atomically
from islands.formats.files import file_error
from islands.model.history import History
from islands.model.messages import PACKER, Snapshot
from islands.results.record import Record
from islands.results.schemas import FORMAT_VERSION
from islands.results.store import CHECKPOINTS
from solvers.method.packing import MALFORMED

_MARK = b"islands checkpoint"
_KEPT = 2


class Checkpoint(NamedTuple):
    record: Record
    fingerprint: str
    options: dict[str, Any]  # from `Job.options`
    snapshot: Snapshot | None  # None before the search has begun
    stop: str  # empty while the run goes on


def _files(directory: Path) -> list[Path]:
    """Newest first."""
    found = [
        path for path in (directory / CHECKPOINTS).glob("*.checkpoint") if path.stem.isdecimal()
    ]
    return sorted(found, key=lambda path: int(path.stem), reverse=True)


def write_checkpoint(directory: Path, checkpoint: Checkpoint) -> Path:
    """Raises OSError, with the earlier checkpoints whole."""
    record = {**vars(checkpoint.record), "started_at": checkpoint.record.started_at.isoformat()}
    packed = PACKER.pack([record, *checkpoint[1:]])
    body = len(packed).to_bytes(8) + pa.compress(packed, "zstd", asbytes=True)
    heading = b"%s %d %s\n" % (_MARK, FORMAT_VERSION, hashlib.sha256(body).hexdigest().encode())
    earlier = _files(directory)
    number = int(earlier[0].stem) + 1 if earlier else 0
    (directory / CHECKPOINTS).mkdir(exist_ok=True)
    written = directory / CHECKPOINTS / f"{number:06}.checkpoint"
    write_atomically(written, heading + body, False)
    for path in list(filter(_has_mark, earlier))[_KEPT - 1 :]:
        path.unlink()
    return written


def _has_mark(path: Path) -> bool:
    """Other programs have checkpoints too."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(len(_MARK)) == _MARK
    return False


def read_checkpoint(directory: Path) -> tuple[Checkpoint, list[Path]]:
    """The newest whole checkpoint, and the damaged ones after it.

    Raises:
        InputError: if there is none.
    """
    damaged: list[Path] = []
    for path in _files(directory):
        if checkpoint := _read(path):
            return checkpoint, damaged
        damaged.append(path)
    if damaged:
        remedy = "copy them again, or begin a new run with --start"
        raise file_error(directory / CHECKPOINTS, f"every checkpoint is damaged; {remedy}")
    if (directory / "runs").is_dir():
        raise file_error(
            directory, "it holds a campaign; to continue, run `islands campaign` again"
        )
    raise file_error(directory, "it has no checkpoint; give the folder that `islands solve` wrote")


def set_aside(damaged: list[Path]) -> None:
    """So that a damaged file does not push out the last whole one."""
    for path in damaged:
        with contextlib.suppress(OSError):
            move_aside(path, path.with_suffix(".damaged"))


def _read(path: Path) -> Checkpoint | None:
    try:
        heading, _, body = path.read_bytes().partition(b"\n")
        mark, version, digest = heading.rsplit(b" ", 2)
    except (OSError, ValueError):
        return None
    if (
        mark != _MARK
        or not version.isdigit()
        or hashlib.sha256(body).hexdigest().encode() != digest
    ):
        return None
    if int(version) > FORMAT_VERSION:
        raise file_error(path, f"format {int(version)} is newer than this release; upgrade islands")
    try:
        return _unpacked(body)
    except (*MALFORMED, OSError, MemoryError):  # the checksum was taken of something else
        return None


def _unpacked(body: bytes) -> Checkpoint:
    packed = pa.decompress(body[8:], int.from_bytes(body[:8]), "zstd", asbytes=True)
    fields, fingerprint, options, snapshot, stop = PACKER.unpack(packed)
    if snapshot is not None:
        History.restored(snapshot.history)
    started_at = datetime.fromisoformat(fields["started_at"])
    record = dataclasses.replace(Record(**fields), started_at=started_at)
    return Checkpoint(record, fingerprint, dict(options), snapshot, stop)

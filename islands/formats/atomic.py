"""Writing files so that a crash leaves the old one or the new one, never a part."""

import contextlib
import os
import secrets
from collections.abc import Mapping
from pathlib import Path

_DRAFTS = f".{'[0-9a-f]' * 16}.tmp"


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write `data` to a temporary file beside `path`, sync it, and rename it to `path`.

    Raises:
        OSError: with `path` as it was, and no temporary file left.
    """
    write_together({Path(path): data}, Path(path).parent)


def write_together(files: Mapping[Path, bytes], scratch: Path) -> None:
    """Write every file to `scratch` first, then rename them in order: a full disk changes none."""
    # Not tempfile, whose files only their owner can read.
    drafts = {path: scratch / f".{secrets.token_hex(8)}.tmp" for path in files}
    try:
        for path, draft in drafts.items():
            with draft.open("xb") as file:
                file.write(files[path])
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
            _sync(path.parent)
    except BaseException:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()
        raise


def remove_drafts(scratch: Path) -> None:
    """Clear up after a writer that was killed. The caller must hold the folder's lock."""
    for draft in scratch.glob(_DRAFTS):
        draft.unlink(missing_ok=True)


def _sync(folder: Path) -> None:
    """Makes a rename durable. Windows and some network file systems cannot sync a folder."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

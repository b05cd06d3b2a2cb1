"""Writing files so that a crash leaves the old one or the new one, never a part."""

import contextlib
import errno
import itertools
import os
import secrets
from collections.abc import Collection, Mapping
from pathlib import Path

_DRAFTS = f".islands-{'[0-9a-f]' * 16}.tmp"


def write_atomically(path: str | os.PathLike[str], data: bytes, replace: bool = True) -> None:
    """Write `data` to a temporary file beside `path`, sync it, and rename it to `path`.

    Raises:
        OSError: with `path` as it was, and no temporary file left.
    """
    write_together({Path(path): data}, Path(path).parent, [Path(path)] * replace)


def write_together(files: Mapping[Path, bytes], scratch: Path, replaced: Collection[Path]) -> None:
    """Write every file to `scratch` first, then rename them in order: a full disk changes none.

    Raises:
        FileExistsError: if a path that is not among `replaced` is taken.
    """
    # Not tempfile, whose files only their owner can read.
    drafts = {path: scratch / f".islands-{secrets.token_hex(8)}.tmp" for path in files}
    try:
        for path, draft in drafts.items():
            with draft.open("xb") as file:
                file.write(files[path])
                file.flush()
                os.fsync(file.fileno())
        for path in drafts.keys() - replaced:
            _check_free(path)
        for path, draft in drafts.items():
            (os.replace if path in replaced else _move_to_free_name)(draft, path)
            _sync(path.parent)
    except BaseException:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()
        raise


def move_aside(path: Path, to: Path) -> Path:
    """Move a file to `to`, with a number added if that is taken. Returns where it now is."""
    names = (to.with_name(f"{to.name}-{k}") if k > 1 else to for k in itertools.count(1))
    _move_to_free_name(path, free := next(name for name in names if not os.path.lexists(name)))
    return free


def _check_free(path: Path) -> None:
    if os.path.lexists(path):
        raise FileExistsError(errno.EEXIST, f"another's {path.name} is in the way", str(path))


def _move_to_free_name(source: Path, path: Path) -> None:
    """Unlike a rename, a link fails if the name is taken, however recently."""
    try:
        os.link(source, path, follow_symlinks=False)
    except (OSError, NotImplementedError):  # it is taken, or the file system has no links
        _check_free(path)
        source.rename(path)
    else:
        source.unlink()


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

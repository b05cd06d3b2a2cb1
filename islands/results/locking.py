"""One writer to a folder."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import filelock

from islands.formats.files import file_error

# Locking the folder itself leaves nothing behind. Windows cannot open one, so it locks a file.
_LOCK_FILE = ".islands.lock" if os.name == "nt" else None


@contextlib.contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Make the folder if need be, and hold it. If it is left empty, what was made is removed.

    The lock ends with the process, however that ends.
    """
    created = [folder for folder in (directory, *directory.parents) if not os.path.lexists(folder)]
    file = directory / _LOCK_FILE if _LOCK_FILE else None
    try:
        directory.mkdir(parents=True, exist_ok=True)
        handle = os.open(file or directory, os.O_RDONLY | (os.O_CREAT if file else 0), 0o666)
    except OSError as error:
        raise file_error(directory, f"{error.strerror}; choose another output folder") from None
    try:
        with contextlib.suppress(OSError):  # some network file systems cannot lock a folder
            if not filelock.lock_descriptor(handle, blocking=False):
                created, file = [], None
                raise file_error(
                    directory, "another run or campaign is using it; wait, or choose another folder"
                )
        if not os.access(directory, os.W_OK):
            raise file_error(directory, "it is not writable; choose another folder")
        yield
    finally:
        with contextlib.ExitStack() as closing, contextlib.suppress(OSError):
            closing.callback(os.close, handle)
            if file:
                closing.close()  # Windows removes no open file, so none that the next writer holds
                if not file.stat().st_size:
                    file.unlink()
            for folder in created:
                folder.rmdir()

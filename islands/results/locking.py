"""One writer to a folder."""

import contextlib
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path

from islands.formats.files import file_error


@contextlib.contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Make the folder if need be, and hold it. If it is left empty, what was made is removed.

    The lock ends with the process, however that ends.
    """
    created = [folder for folder in (directory, *directory.parents) if not os.path.lexists(folder)]
    try:
        directory.mkdir(parents=True, exist_ok=True)
        handle = os.open(directory, os.O_RDONLY)
    except OSError as error:
        raise file_error(directory, f"{error.strerror}; choose another output folder") from None
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            created = []
            raise file_error(
                directory, "another run or campaign is using it; wait, or choose another folder"
            ) from None
        except OSError:
            pass  # some network file systems cannot lock a directory
        if not os.access(directory, os.W_OK):
            raise file_error(directory, "it is not writable; choose another folder")
        yield
    finally:
        with contextlib.suppress(OSError):
            for folder in created:
                folder.rmdir()
        os.close(handle)

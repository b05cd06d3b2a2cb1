"""The mathematics behind `islands`. Internal: import `islands` instead."""

from pathlib import Path


def file_edition(path: Path) -> tuple[int, ...] | None:
    """What changes when a file is written or replaced."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


# Noted before any of them is imported, so that the cache of compiled code can tell whether the
# source on disk is still the source that runs.
FIRST_EDITIONS = {path: file_edition(path) for path in Path(__file__).parent.rglob("*.py")}

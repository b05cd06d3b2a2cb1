"""Opening users' files, and naming the file and line in whatever goes wrong."""

import io
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from solvers.errors import InputError

AnyPath = str | os.PathLike[str]


class LineError(InputError):
    """A fault on one line. `opened` adds the file's name."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")


def file_error(path: AnyPath, message: str) -> InputError:
    name = os.fspath(path)
    return InputError(f"{name if name.isprintable() else repr(name)}: {message}")


def note(about: object, message: str) -> None:
    """Tell the user how a file was read."""
    logging.getLogger("islands").info(f"{about}: {message}.", extra={"note": True})


@contextmanager
def naming(path: AnyPath) -> Iterator[None]:
    """Put the file's name before any InputError."""
    try:
        yield
    except InputError as error:
        raise file_error(path, str(error)) from None


@contextmanager
def opened(path: AnyPath) -> Iterator[io.BufferedReader]:
    """The file, to read. Any InputError or OSError inside becomes an InputError that names it."""
    try:
        if Path(path).is_dir():
            raise file_error(path, "it is a folder; name a file in it")
        with naming(path), Path(path).open("rb") as file:
            yield file
    except FileNotFoundError:
        raise file_error(path, "no such file; check the name and the folder") from None
    except OSError as error:
        reason = error.strerror or error
        raise file_error(path, f"cannot be read: {reason}; check the path and its rights") from None


@contextmanager
def writing(path: AnyPath) -> Iterator[None]:
    """Turn a failure to write to a path that the user chose into an InputError."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise file_error(path, f"cannot be written: {reason}; choose another place") from None

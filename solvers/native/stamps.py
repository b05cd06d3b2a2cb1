"""Whether compiled code is still that of the source."""

import functools
import hashlib
import re
from pathlib import Path

import llvmlite
import numba

from solvers import FIRST_EDITIONS, file_edition

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^(?:from|import) (solvers[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)
_COMPILED = re.compile(r"^@(?:kernel|subroutine|inline)$", re.MULTILINE)
# Kernels take no constant from these folders, so editing their plain Python recompiles nothing.
_PYTHON_FOLDERS = (PACKAGE / "problems", PACKAGE / "method")


def note_import(source: Path) -> None:
    """For a file outside the package, whose edition is not yet known."""
    if source not in FIRST_EDITIONS and not source.is_relative_to(PACKAGE):
        FIRST_EDITIONS[source] = file_edition(source)


def current_stamp(source: Path) -> bytes:
    """A digest that changes with the file and with all it imports, which numba's own check misses.

    Raises:
        OSError: if one of them has changed under this process. The stamp would be that of code
            which it does not run.
    """
    stamp = _stamp(source)  # read first, and checked afterwards
    for path in source_files(source):
        if file_edition(path) != FIRST_EDITIONS.get(path):
            raise OSError(f"{path} has changed since it was imported")
    return stamp


@functools.cache
def _stamp(source: Path) -> bytes:
    compiler = numba.__version__, llvmlite.__version__, numba.config.OPT, numba.config.BOUNDSCHECK
    digest = hashlib.sha256(repr(compiler).encode())
    for path in source_files(source):
        digest.update(path.read_bytes())
    return digest.digest()


@functools.cache
def source_files(source: Path) -> list[Path]:
    """The files that the compiled code of `source` can take functions or constants from."""
    reached, waiting = set(), [source]
    while waiting:
        if (path := waiting.pop()) not in reached:
            reached.add(path)
            waiting += _imported_files(path)
    return sorted(reached)


@functools.cache
def _imported_files(source: Path) -> list[Path]:
    stems = [
        name.replace(".", "/")
        for module, members in _IMPORT.findall(source.read_text(encoding="utf-8"))
        for name in (module, *(f"{module}.{member}" for member in re.findall(r"\w+", members)))
    ]
    paths = (PACKAGE.parent / f"{stem}{end}" for stem in stems for end in (".py", "/__init__.py"))
    return [path for path in paths if path.is_file() and _bears_on_kernels(path)]


@functools.cache
def _bears_on_kernels(path: Path) -> bool:
    if any(path.is_relative_to(folder) for folder in _PYTHON_FOLDERS):
        return bool(_COMPILED.search(path.read_text(encoding="utf-8")))
    return True

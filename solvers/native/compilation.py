"""How kernels are compiled and cached.

Kernels cannot allocate: all memory, scratch included, comes from the state they are given. That
removes reference counting from the hot loops and about halves the time to compile them.
"""

import contextlib
import functools
import hashlib
import pickle
import re
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from solvers import FIRST_EDITIONS, file_edition

Scalars = Any  # a numpy record, whose fields kernels read and write as attributes

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^(?:from|import) (solvers[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)
_COMPILED = re.compile(r"^@(?:kernel|subroutine|inline)$", re.MULTILINE)
# Kernels take no constant from these folders, so editing their plain Python recompiles nothing.
_PYTHON_FOLDERS = (_SOURCE_ROOT / "solvers" / "problems", _SOURCE_ROOT / "solvers" / "method")


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    return _cached(numba.njit(nogil=True, **_OPTIONS)(function))


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a large function that only compiled code calls. It is cached on disk."""
    return _cached(numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small function into its callers. Called from Python, it stays Python."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def scalars(**fields: float) -> Scalars:
    """Mutable numbers for a state tuple: int64 or float64, as each starting value is."""
    layout = [(name, "f8" if isinstance(value, float) else "i8") for name, value in fields.items()]
    return np.rec.array([tuple(fields.values())], dtype=layout)[0]


def _cached(dispatcher: Any) -> Any:
    with contextlib.suppress(RuntimeError):  # no writable folder: compile on every run
        cache = _Cache(dispatcher.py_func)
        cache._cache_file = _CacheFiles(
            Path(cache.cache_path, cache._impl.filename_base), Path(cache._impl._locator._py_file)
        )
        dispatcher._cache = cache
    return dispatcher


class _Cache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Without numba's first step, which takes a second to import what only compiling needs."""
        return self._load_overload(signature, context)


class _CacheFiles:
    """One file a signature, valid while the function's module and all it imports are unchanged.

    numba's own index misses edits to callees in other files, and two processes compiling at once
    can leave it pointing one signature at another's code.

    A process whose source has changed under it neither reads nor writes them: the stamp would be
    that of code it does not run.
    """

    def __init__(self, stem: Path, source: Path) -> None:
        self._stem = stem
        self._source = source
        if not source.is_relative_to(_SOURCE_ROOT / "solvers"):
            FIRST_EDITIONS.setdefault(source, file_edition(source))

    def _current_stamp(self) -> bytes:
        """Raises OSError if the source has changed. It is read first, and checked afterwards."""
        stamp = _stamp(self._source)
        for path in source_files(self._source):
            if file_edition(path) != FIRST_EDITIONS.get(path):
                raise OSError(f"{path} has changed since it was imported")
        return stamp

    def _path(self, key: object) -> Path:
        return Path(f"{self._stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.nbc")

    def load(self, key: object) -> object:
        try:
            with self._path(key).open("rb") as file:
                return pickle.load(file) if file.readline() == self._current_stamp() else None
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        except (ImportError, AttributeError):  # the class of an argument has moved since
            return None

    def save(self, key: object, data: object) -> None:
        draft = Path(f"{self._stem}.{uuid.uuid4().hex}.tmp")
        try:
            draft.write_bytes(self._current_stamp() + numba.core.serialize.dumps(data))
            draft.replace(self._path(key))
        except OSError:  # a full disk must not end the run
            draft.unlink(missing_ok=True)


@functools.cache
def _stamp(source: Path) -> bytes:
    digest = hashlib.sha256(numba.__version__.encode())
    for path in source_files(source):
        digest.update(path.read_bytes())
    return digest.hexdigest().encode() + b"\n"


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
    paths = (_SOURCE_ROOT / f"{stem}{end}" for stem in stems for end in (".py", "/__init__.py"))
    return [path for path in paths if path.is_file() and _bears_on_kernels(path)]


@functools.cache
def _bears_on_kernels(path: Path) -> bool:
    if any(path.is_relative_to(folder) for folder in _PYTHON_FOLDERS):
        return bool(_COMPILED.search(path.read_text(encoding="utf-8")))
    return True

"""Machine code on disk: that which came with the package, and that which was compiled here.

A variant has a file of its own. With numba's shared index, two processes that compile at once can
leave one signature pointing at another's code.
"""

import contextlib
import functools
import hashlib
import pickle
import tempfile
import uuid
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, cast

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import compile_result
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from solvers.native.linking import Unit, Variant
from solvers.native.processors import target_name
from solvers.native.stamps import PACKAGE, current_stamp, note_import

SHIPPED = PACKAGE / "compiled"  # only an installation from a wheel has it


@functools.cache
def own_folders() -> tuple[Path, ...]:
    """Where code compiled here is kept: in the first of them that can be written."""
    installation = f"kernels-{hashlib.sha256(bytes(PACKAGE)).hexdigest()[:12]}"
    if numba.config.CACHE_DIR:
        return (Path(numba.config.CACHE_DIR, installation),)
    users = platformdirs.user_cache_path("islands") / installation  # ~/... if there is no home
    return PACKAGE / "__pycache__" / "kernels", *([users] if users.is_absolute() else [])


def writable_folder() -> Path | None:
    for root in own_folders():
        with contextlib.suppress(OSError):
            (folder := root / target_name()).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class _Entry(NamedTuple):
    code: bytes
    callees: tuple[Variant, ...]
    description: Any  # numba's, as the next two are
    signature: Any
    environment: Any


class Cache(NullCache):
    """Of one function. numba calls it under its compiler's lock."""

    def __init__(self, function: Any) -> None:
        self._function, self._source = function, Path(function.__code__.co_filename)
        note_import(self._source)

    def _variant(self, signature: Any) -> Variant:
        return Variant.of(self._function, normalize_signature(signature)[0])

    def load_overload(self, signature: Any, context: Any) -> Any:
        variant = self._variant(signature)
        if (entry := self._read(variant)) is None:
            return None
        for callee in entry.callees:
            getattr(import_module(callee.module), callee.name).compile(callee.arguments)
        symbol = entry.description.llvm_func_name
        unit = Unit.loaded(variant, symbol, entry.code)
        return compile_result(
            typing_context=context.typing_context,
            target_context=context,
            entry_point=context.get_executable(unit, entry.description, entry.environment),
            signature=entry.signature,
            objectmode=False,
            lifted=(),
            fndesc=entry.description,
            library=unit,
            environment=entry.environment,
        )

    def _read(self, variant: Variant) -> _Entry | None:
        for root in (SHIPPED, *own_folders()):
            path = _file(root / target_name(), variant)
            # The last two, if the class of an argument has moved since.
            with contextlib.suppress(OSError, ImportError, AttributeError):
                seal, _, content = path.read_bytes().partition(b"\n")
                if seal == _seal(self._source, content):
                    return cast(_Entry, pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        unit, description = compiled.library, compiled.fndesc
        description.typemap = description.calltypes = None  # large, and only needed to compile
        callees = tuple(unit.callees())
        content = dumps(
            _Entry(unit.code, callees, description, compiled.signature, compiled.environment)
        )
        if folder := writable_folder():
            path = _file(folder, self._variant(signature))
            with contextlib.suppress(OSError):  # a full disk must not end the run
                _replace(path, _seal(self._source, content) + b"\n" + content)


def _file(folder: Path, variant: Variant) -> Path:
    return folder / f"{variant.label}.nbc"


def _seal(source: Path, content: bytes) -> bytes:
    """It covers the content too, since damaged machine code would crash the process."""
    return hashlib.sha256(current_stamp(source) + content).hexdigest().encode()


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

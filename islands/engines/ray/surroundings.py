"""The caller's working directory and import path, for workers on the same machine.

Ray's own settings for these act before a worker has imported islands, so that a user's solvers.py
would hide ours. Here they travel in front of the user's code, and act as that is unpickled.
"""

import importlib
import inspect
import os
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any


class InSurroundings:
    """Unpickles as `value`, in a process that has first taken on this one's surroundings."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __reduce__(self) -> tuple[Any, ...]:
        return _second, (_Surroundings(), self._value)


class _Surroundings:
    def __reduce__(self) -> tuple[Any, ...]:
        return _enter, (Path.cwd(), [*sys.path, *_homes_of_modules()])


def _homes_of_modules() -> list[str]:
    """A solver's folder is on the path only while it is imported, and may hold its helpers."""
    homes = []
    for name, module in list(sys.modules.items()):
        # Not getattr, which would wake a lazy module.
        spec = inspect.getattr_static(module, "__spec__", None)
        if "." not in name and isinstance(spec, ModuleSpec) and spec.name == name:
            file = [spec.origin] if spec.origin and spec.has_location else []
            homes += [str(Path(place).parent) for place in spec.submodule_search_locations or file]
    return list(dict.fromkeys(homes))


def _enter(folder: Path, path: list[str]) -> None:
    os.chdir(folder)
    sys.path[:] = dict.fromkeys([*path, *sys.path])
    importlib.invalidate_caches()


def _second(_: object, value: Any) -> Any:
    return value

"""Finding a user's solver class: by `module:Class`, or by an entry point's name."""

import importlib
import inspect
import sys
from importlib import metadata
from pathlib import Path

from solvers.errors import InputError
from solvers.method.plain import Solver

ENTRY_POINT_GROUP = "islands.solvers"


def entry_points() -> dict[str, str]:
    """The `module:Class` behind each name that an installed package offers."""
    return {e.name.lower(): e.value for e in metadata.entry_points(group=ENTRY_POINT_GROUP)}


def reference(solver: type) -> str:
    return f"{solver.__module__}:{solver.__name__}"


def load_solver(text: str) -> type[Solver]:
    """The class that `module:Class` names. The working directory is searched last."""
    module, _, name = text.partition(":")
    module = module.removesuffix(".py")
    folder = str(Path.cwd())
    sys.path.append(folder)
    try:
        importlib.invalidate_caches()
        found = getattr(importlib.import_module(module), name)
    except Exception as error:
        raise InputError(
            f"solver {text}: cannot be imported: {type(error).__name__}: {error}"
        ) from error
    finally:
        del sys.path[len(sys.path) - 1 - sys.path[::-1].index(folder)]
    return checked_solver(found, text)


def checked_solver(found: object, name: str) -> type[Solver]:
    if not (isinstance(found, type) and issubclass(found, Solver)):
        raise InputError(f"solver {name}: it must be a class that extends islands.Solver")
    if inspect.isabstract(found):
        missing = " and ".join(sorted(found.__abstractmethods__))
        raise InputError(f"solver {name}: it must define {missing}")
    return found

"""Finding a user's solver class: by `module:Class`, or by an entry point's name."""

import contextlib
import importlib
import importlib.util
import inspect
import logging
import sys
from collections.abc import Iterator
from importlib import metadata
from importlib.machinery import PathFinder
from pathlib import Path

from solvers.errors import InputError
from solvers.method.plain import Solver

ENTRY_POINT_GROUP = "islands.solvers"


def entry_points() -> dict[str, str]:
    """The `module:Class` behind each name that an installed package offers."""
    return {e.name.lower(): e.value for e in metadata.entry_points(group=ENTRY_POINT_GROUP)}


def reference(solver: type) -> str:
    return f"{solver.__module__}:{solver.__name__}"


def module_of(text: str) -> str:
    return text.partition(":")[0].removesuffix(".py")


def module_files(module: str) -> list[Path]:
    """Without running them: the files of its packages, then its own. Empty if it is not found."""
    top, *parts = module.split(".")
    with importing_from(Path.cwd()), contextlib.suppress(ImportError, KeyError, ValueError):
        specs = [importlib.util.find_spec(top)]
        for part in parts:
            if not (parent := specs[-1]):
                break
            folders = parent.submodule_search_locations or []
            specs.append(PathFinder.find_spec(f"{parent.name}.{part}", folders))
        if specs[-1]:
            return [Path(s.origin) for s in specs if s and s.origin and s.has_location]
    return []


def load_solver(text: str, asked: bool = True) -> type[Solver]:
    """The class that `module:Class` names.

    The working directory is searched last. If the user has not just `asked` for the class, the
    import is a warning, and an installed module gets nothing from that directory.
    """
    module = module_of(text)
    if module not in sys.modules and (files := module_files(module)):
        message = f"Importing solver {text} from {files[-1]}"
        level = logging.INFO if asked else logging.WARNING
        logging.getLogger("islands").log(level, message, extra={"urgent": True})
    try:
        here = (
            asked or module in sys.modules or not importlib.util.find_spec(module.partition(".")[0])
        )
        with importing_from(Path.cwd()) if here else contextlib.nullcontext():
            found = getattr(importlib.import_module(module), text.partition(":")[2])
    except Exception as error:
        raise InputError(
            f"solver {text}: cannot be imported: {type(error).__name__}: {error}"
        ) from error
    return checked_solver(found, text)


@contextlib.contextmanager
def importing_from(place: Path) -> Iterator[None]:
    """What a module adds to the path meanwhile stays there."""
    sys.path.append(folder := str(place.resolve()))
    try:
        importlib.invalidate_caches()
        yield
    finally:
        del sys.path[len(sys.path) - 1 - sys.path[::-1].index(folder)]


def checked_solver(found: object, name: str) -> type[Solver]:
    if not (isinstance(found, type) and issubclass(found, Solver)):
        raise InputError(f"solver {name}: it must be a class that extends islands.Solver")
    if inspect.isabstract(found):
        missing = " and ".join(sorted(found.__abstractmethods__))
        raise InputError(f"solver {name}: it must define {missing}")
    return found

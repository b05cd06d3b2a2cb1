"""Island-model solver for quadratic assignment problems: QAP, mQAP and Q3AP.

The names below are the whole public interface. They load on first use, to keep start-up short.
"""

import importlib
import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from islands.api.errors import Interrupted, RunError
    from islands.api.solving import load, solve
    from islands.formats.instances import read
    from islands.model.stopping import Progress
    from islands.results.result import Result, Solution
    from solvers.errors import InputError
    from solvers.problems import MQAP, Q3AP, QAP

__all__ = [
    "MQAP",
    "Q3AP",
    "QAP",
    "InputError",
    "Interrupted",
    "Progress",
    "Result",
    "RunError",
    "Solution",
    "load",
    "read",
    "solve",
]

_HOMES = {
    "islands.api.errors": ("Interrupted", "RunError"),
    "islands.api.solving": ("load", "solve"),
    "islands.formats.instances": ("read",),
    "islands.model.stopping": ("Progress",),
    "islands.results.result": ("Result", "Solution"),
    "solvers.errors": ("InputError",),
    "solvers.problems": ("MQAP", "Q3AP", "QAP"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(home), name)
    raise AttributeError(f"module 'islands' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def _refuse_shadowed_solvers() -> None:
    spec = importlib.util.find_spec("solvers")
    ours = Path(__file__).resolve().parents[1] / "solvers" / "__init__.py"
    if spec and spec.origin and Path(spec.origin).resolve() != ours.resolve():
        raise ImportError(
            f"{spec.origin} hides the `solvers` package that islands is built on; rename it"
        )


_refuse_shadowed_solvers()

"""Island-model solver for quadratic assignment problems: QAP, mQAP and Q3AP.

The names below are the whole public interface. They load on first use, to keep start-up short.
"""

import importlib
import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from islands.analysis.analysis import Analysis, analyse
    from islands.api.errors import Interrupted, RunError
    from islands.api.resuming import resume
    from islands.api.scipy_style import quadratic_assignment
    from islands.api.solving import load, solve
    from islands.campaign.running import Campaign, run_campaign
    from islands.formats.inputs import read
    from islands.formats.sheets.assembly import read_tables
    from islands.model.stopping import Progress
    from islands.report.writing import write_report
    from islands.results.result import Result, Solution
    from solvers.contract import check_solver
    from solvers.errors import InputError
    from solvers.method.plain import Solver
    from solvers.problems import MQAP, Q3AP, QAP, PermutationProblem

__all__ = [
    "MQAP",
    "Q3AP",
    "QAP",
    "Analysis",
    "Campaign",
    "InputError",
    "Interrupted",
    "PermutationProblem",
    "Progress",
    "Result",
    "RunError",
    "Solution",
    "Solver",
    "analyse",
    "check_solver",
    "load",
    "quadratic_assignment",
    "read",
    "read_tables",
    "resume",
    "run_campaign",
    "solve",
    "write_report",
]

_HOMES = {
    "islands.analysis.analysis": ("Analysis", "analyse"),
    "islands.api.errors": ("Interrupted", "RunError"),
    "islands.api.resuming": ("resume",),
    "islands.api.scipy_style": ("quadratic_assignment",),
    "islands.api.solving": ("load", "solve"),
    "islands.campaign.running": ("Campaign", "run_campaign"),
    "islands.formats.inputs": ("read",),
    "islands.formats.sheets.assembly": ("read_tables",),
    "islands.model.stopping": ("Progress",),
    "islands.report.writing": ("write_report",),
    "islands.results.result": ("Result", "Solution"),
    "solvers.contract": ("check_solver",),
    "solvers.errors": ("InputError",),
    "solvers.method.plain": ("Solver",),
    "solvers.problems": ("MQAP", "Q3AP", "QAP", "PermutationProblem"),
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

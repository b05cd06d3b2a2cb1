"""Island-model solver for quadratic assignment problems: QAP, mQAP and Q3AP.

__init__.pyi lists the whole public interface. Its names load on first use, to keep start-up short.
"""

import importlib.util
from pathlib import Path

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _refuse_shadowed_solvers() -> None:
    spec = importlib.util.find_spec("solvers")
    ours = Path(__file__).resolve().parents[1] / "solvers" / "__init__.py"
    if spec and spec.origin and Path(spec.origin).resolve() != ours.resolve():
        raise ImportError(
            f"{spec.origin} hides the `solvers` package that islands is built on; rename it"
        )


_refuse_shadowed_solvers()

"""The three ways in which a function is compiled.

Kernels cannot allocate: all memory, scratch included, comes from the state they are given. That
removes reference counting from the hot loops and about halves the time to compile them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from solvers.native.cache import Cache
from solvers.native.linking import FragmentCompiler, UnitCompiler

Scalars = Any  # a numpy record, whose fields kernels read and write as attributes

# Any of these that is left out is inherited from whichever caller happens to be compiled first.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": False,
    "no_cfunc_wrapper": True,
}
INLINE_OPTIONS = {**_OPTIONS, "forceinline": True, "pipeline_class": FragmentCompiler}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    return _Dispatcher(function, nogil=True)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a large function that only compiled code calls. It is cached, and never inlined."""
    return _Dispatcher(function, no_cpython_wrapper=True)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a function into each of its callers. Called from Python, it stays Python."""
    return register_jitable(**INLINE_OPTIONS)(function)


def scalars(**fields: float) -> Scalars:
    """Mutable numbers for a state tuple: int64 or float64, as each starting value is."""
    layout = [(name, "f8" if isinstance(value, float) else "i8") for name, value in fields.items()]
    return np.rec.array([tuple(fields.values())], dtype=layout)[0]


class _Dispatcher(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        options |= {**_OPTIONS, "nopython": True, "forceinline": False}
        super().__init__(function, targetoptions=options, pipeline_class=UnitCompiler)
        self._cache = Cache(function)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """numba would compile a variant for each constant that a caller passes."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)

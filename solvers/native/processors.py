"""What machine code is made for: a level of x86 processors, or else exactly this processor.

Code for a level can be shipped in a wheel, and shared by unlike nodes.
"""

import functools
import hashlib
import sys
from typing import Any, NamedTuple

from numba.core.codegen import JITCPUCodegen
from numba.core.registry import cpu_target

_AVX2 = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sse3 sse4.1 sse4.2 ssse3 xsave"
_AVX512 = f"{_AVX2} avx512bw avx512cd avx512dq avx512f avx512vl"


class Level(NamedTuple):
    name: str
    features: str  # in LLVM's terms

    @property
    def flags(self) -> str:
        """As NUMBA_CPU_FEATURES, they keep a process to this level."""
        return ",".join(f"+{feature}" for feature in self.features.split())

    @property
    def runs_here(self) -> bool:
        return set(self.flags.split(",")) <= set(_numbas_codegen().magic_tuple()[2].split(","))


# One for each choice of instructions that x86.py makes, the fastest first.
LEVELS = (
    Level("avx512-vnni", f"{_AVX512} avx512vnni"),
    Level("avx512", _AVX512),
    Level("avx2", _AVX2),
)


def own_level() -> Level | None:
    return next((level for level in LEVELS if level.runs_here), None)


def _numbas_codegen() -> Any:
    return cpu_target.target_context.codegen()


@functools.cache
def codegen() -> Any:
    """The generator of our machine code. numba's own serves the user's, and is left as it is."""
    if (level := own_level()) is None:
        return _numbas_codegen()
    flags = level.flags

    class LevelCodegen(JITCPUCodegen):
        def _get_host_cpu_name(self) -> str:
            return "x86-64"  # which brings no instructions of its own

        def _get_host_cpu_features(self) -> str:
            return flags

    return LevelCodegen("islands")


def tuning() -> tuple[str, ...]:
    """LLVM's attributes of a function. Its generic tuning unrolls too little: 5 % of a move."""
    return ('"tune-cpu"="znver4"',) if own_level() else ()


@functools.cache
def target_name() -> str:
    """Machine code is good for every process with the same one."""
    triple, cpu, features = _numbas_codegen().magic_tuple()
    level, exact = own_level(), f"{cpu}-{hashlib.sha256(features.encode()).hexdigest()[:8]}"
    return f"{sys.implementation.cache_tag}-{triple}-{level.name if level else exact}"

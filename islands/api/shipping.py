"""Compiles the code that a wheel carries: `python -m islands.api.shipping FOLDER LEVELS`."""

import os
import sys

from islands.api.compiling import compile_ahead
from solvers.native.processors import LEVELS, Level, own_level


def chosen_levels(wanted: str) -> list[Level | None]:
    """None stands for exactly this processor. Compiling runs the code, so this one must be able."""
    if not wanted:
        return [own_level()]
    known = {level.name: level for level in LEVELS}
    names = list(known) if wanted == "all" else [name.strip() for name in wanted.split(",")]
    for name in names:
        if name not in known:
            sys.exit(f"error: ISLANDS_COMPILE takes none, all, or some of {', '.join(known)}")
        if not known[name].runs_here:
            sys.exit(f"error: ISLANDS_COMPILE: this processor lacks {name}; build on a newer one")
    return [known[name] for name in names]


if __name__ == "__main__":
    os.environ["NUMBA_CACHE_DIR"], wanted = sys.argv[1:]
    for level in chosen_levels(wanted):
        if level:
            os.environ["NUMBA_CPU_FEATURES"] = level.flags
        for name in compile_ahead():
            print(f"Compiled for {level.name if level else 'this processor'}: {name}", flush=True)

"""A solver's nested state tuples as a flat dictionary of arrays, and back."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray


def export_arrays(parts: Mapping[str, Any]) -> dict[str, NDArray]:
    """Copies of the writable arrays and scalars. Read-only arrays follow from the problem."""
    return {
        name: np.array(holder[key])
        for part in parts.items()
        for name, holder, key in _leaves(*part)
    }


def restore_arrays(parts: Mapping[str, Any], saved: Mapping[str, NDArray]) -> None:
    """Write `saved` back in place, so that routines bound to the arrays stay valid."""
    for part in parts.items():
        for name, holder, key in _leaves(*part):
            holder[key] = saved[name]


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(value, tuple):
        for field, item in zip(getattr(value, "_fields", range(len(value))), value, strict=True):
            yield from _leaves(f"{name}.{field}", item)
    elif isinstance(value, np.void):
        yield from ((f"{name}.{field}", value, field) for field in value.dtype.names or ())
    elif isinstance(value, np.ndarray) and value.flags.writeable:
        yield name, value, ...

"""A solver's nested state tuples as a flat dictionary of arrays, and back."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_LARGE = 2**16  # bytes


class StateError(ValueError):
    """Saved state has other parts or shapes than this solver's."""


def export_arrays(parts: Mapping[str, Any]) -> dict[str, NDArray]:
    """Copies of the writable arrays and scalars. Read-only arrays follow from the problem.

    A large array loses its trailing rows of zeros: fronts and populations are mostly unused room.
    """
    return {name: np.array(_used(holder[key])) for name, holder, key in _leaves("", parts)}


def restore_arrays(parts: Mapping[str, Any], saved: Mapping[str, NDArray]) -> None:
    """Write `saved` back in place, so that routines bound to the arrays stay valid."""
    for name, holder, key in _leaves("", parts):
        ours, theirs = holder[key], saved.get(name)
        if theirs is None or theirs.dtype != ours.dtype or not _fits(theirs, ours):
            raise StateError(f"{name} is missing or has another shape")
        if ours.nbytes > _LARGE:
            _used(ours[len(theirs) :])[...] = 0  # leaves untouched pages untouched
            ours[: len(theirs)] = theirs
        else:
            holder[key] = theirs


def _fits(theirs: NDArray, ours: NDArray) -> bool:
    return theirs.shape == (ours[: len(theirs)] if ours.nbytes > _LARGE else ours).shape


def _used(values: NDArray) -> NDArray:
    if values.nbytes <= _LARGE:
        return values
    filled = np.flatnonzero(values.reshape(len(values), -1).view(np.uint8).any(axis=1))
    return values[: filled[-1] + 1 if len(filled) else 0]


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(value, Mapping):
        for part in value.items():
            yield from _leaves(*part)
    elif isinstance(value, tuple):
        for field, item in zip(getattr(value, "_fields", range(len(value))), value, strict=True):
            yield from _leaves(f"{name}.{field}", item)
    elif isinstance(value, np.void):
        yield from ((f"{name}.{field}", value, field) for field in value.dtype.names or ())
    elif isinstance(value, np.ndarray) and value.flags.writeable:
        yield name, value, ...

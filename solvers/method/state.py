"""A solver's nested state tuples as a flat dictionary of arrays, and back."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

State = dict[str, NDArray]
Upgrades = Mapping[int, Callable[[dict[str, Any]], dict[str, Any]]]  # from a version to the next

VERSION = "version"  # its key in a state
_LARGE = 2**16  # bytes


class StateError(ValueError):
    """Saved state does not fit this solver."""


def version_of(state: Mapping[str, Any]) -> int:
    """A state that names none is of version 1."""
    version = np.asarray(state.get(VERSION, 1))
    if version.shape or version.dtype.kind != "i":
        raise StateError("its version is not a whole number")
    return int(version)


def are_shares(weights: NDArray) -> bool:
    """Whether these can be the weights of objectives."""
    return bool(((weights >= 0) & (weights <= 1)).all() and abs(weights.sum() - 1) < 1e-6)


def export_arrays(parts: Mapping[str, Any]) -> State:
    """Copies of the writable arrays and scalars. Read-only arrays follow from the problem."""
    return {name: np.array(used(holder[key])) for name, holder, key in leaves(parts)}


def restore_arrays(parts: Mapping[str, Any], saved: Mapping[str, NDArray]) -> None:
    """Write `saved` back in place, so that routines bound to the arrays stay valid.

    Only shapes and number types are checked: `solvers.restoring` checks the values.
    """
    for name, holder, key in leaves(parts):
        ours, theirs = holder[key], saved.get(name)
        if not isinstance(theirs, np.ndarray):
            raise StateError(f"{name} is missing")
        if theirs.dtype != ours.dtype:
            raise StateError(f"{name} is of {theirs.dtype}, not {ours.dtype}")
        trimmed = ours.nbytes > _LARGE and theirs.ndim
        if theirs.shape != (ours[: len(theirs)] if trimmed else ours).shape:
            raise StateError(f"{name} has the shape {theirs.shape}, not {ours.shape}")
        if trimmed:
            overwrite(ours, theirs)
        else:
            holder[key] = theirs


def used(values: NDArray) -> NDArray:
    """A large array without its trailing rows of zeros: fronts are mostly unused room."""
    if values.nbytes <= _LARGE:
        return values
    filled = np.flatnonzero(values.reshape(len(values), -1).view(np.uint8).any(axis=1))
    return values[: filled[-1] + 1 if len(filled) else 0]


def overwrite(array: NDArray, rows: NDArray) -> None:
    """Undoes `used`, and leaves untouched pages untouched."""
    used(array[len(rows) :])[...] = 0
    array[: len(rows)] = rows


def nodes(parts: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Every value in the parts with its dotted name, a tuple after what it holds."""
    for name, value in parts.items():
        if isinstance(value, tuple):
            fields = getattr(value, "_fields", range(len(value)))
            yield from nodes({f"{name}.{f}": item for f, item in zip(fields, value, strict=True)})
        yield name, value


def leaves(parts: Mapping[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    """The name of each writable array or scalar, which is `holder[key]`."""
    for name, value in nodes(parts):
        if isinstance(value, np.void):
            yield from ((f"{name}.{field}", value, field) for field in value.dtype.names or ())
        elif isinstance(value, np.ndarray) and value.flags.writeable:
            yield name, value, ...

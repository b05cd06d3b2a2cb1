"""Locations that several facilities share, and those that an infinite cost closes to one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.errors import InputError
from solvers.problems.names import Directory
from solvers.problems.validation import MAX_SIZE, frozen, no_matrices


def checked_capacity(given: Any, where: Directory, size: int) -> NDArray[np.intp] | None:
    """How many facilities each location takes, up to all `size`; None if that is one each."""
    if given is None:
        return None
    places = len(where.names)
    try:
        if hasattr(given, "items"):
            by_place = {where.find(place): count for place, count in given.items()}
            given = [by_place.get(place, 1) for place in range(places)]
        counts = np.array(given if np.ndim(given) else [given] * places, float).reshape(places)
    except InputError as error:
        raise InputError(f"capacity: {error}") from None
    except (TypeError, ValueError):
        raise InputError(f"capacity must be one number, or {places}: one a location") from None
    if len(bad := np.flatnonzero(~(counts >= 0) | (counts != np.floor(counts)))):
        raise InputError(
            f"the capacity of {where.names[bad[0]]!r} is {counts[bad[0]]:g}; it counts facilities, "
            "so it must be a whole number, 0 or more"
        )
    capacity = np.minimum(counts, size).astype(np.intp)
    if (capacity == 1).all():
        return None
    if places > MAX_SIZE:
        raise no_matrices(places, "a capacity")
    if (seats := capacity.sum()) < size:
        raise InputError(
            f"there are {size:,} facilities, but the capacities add up to only {seats:,}; "
            "raise one, or add a location"
        )
    if seats > MAX_SIZE:
        raise InputError(
            f"the capacities leave room for {seats:,} facilities, over the limit of {MAX_SIZE:,}; "
            "lower them"
        )
    return frozen(capacity)


def earlier_alike(rows: NDArray) -> NDArray[np.intp]:
    """For each entry, how many before it in its row are equal to it."""
    order, steps = np.argsort(rows, kind="stable"), np.arange(rows.shape[-1])
    is_first = np.diff(np.take_along_axis(rows, order, -1), prepend=-np.inf) > 0
    counts = np.empty(rows.shape, np.intp)
    np.put_along_axis(counts, order, steps - np.maximum.accumulate(is_first * steps, -1), -1)
    return counts


def without_infinities(costs: Any) -> tuple[Any, Any]:
    """Placement costs with 0 for +inf, and where that stood. Other faults are left in."""
    try:
        barred = np.asarray(costs) == np.inf
    except (TypeError, ValueError):
        return costs, False
    return (np.where(barred, 0, costs), barred) if np.any(barred) else (costs, False)

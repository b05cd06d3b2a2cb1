"""The limits within which a state is safe to run. Kernels check no bounds, so these do.

Each kind of state tuple declares its own with `limits_of`. A field that is not declared must still
hold its initial value if it is of whole numbers, and may hold anything but NaN if it is of reals.
So a method that declares nothing is safe, but never resumes exactly.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.method.state import StateError, leaves, nodes, overwrite, used

# By field, such as "status.turn": whether it is within its limits, or SCRATCH.
Verdicts = dict[str, Any]
Limits = Callable[[Any, int], Verdicts]

SCRATCH = object()  # always written before it is read, so it goes back to its initial value
MOST = 2**62  # leaves a counter room to grow
HUGE = 1e30  # leaves room for sums in 32 bits

_DECLARED: dict[type, Limits] = {}


def limits_of(kind: type) -> Callable[[Limits], Limits]:
    """Declares `function(state, n)`. It is called once the tuples inside `state` have passed."""

    def declare(function: Limits) -> Limits:
        _DECLARED[kind] = function
        return function

    return declare


def within(values: ArrayLike, low: float, high: float) -> bool:
    """Both ends included."""
    values = np.asarray(values)
    return bool(values.size == 0 or (values.min() >= low and values.max() <= high))


def finite(values: ArrayLike) -> bool:
    return bool(np.isfinite(values).all())


def counts(state: Any, record: str, names: str) -> Verdicts:
    """Fields of a record that count something, and index nothing."""
    fields = getattr(state, record)
    return {f"{record}.{name}": within(fields[name], 0, MOST) for name in names.split()}


def scratch(names: str) -> Verdicts:
    return dict.fromkeys(names.split(), SCRATCH)


def permutations(values: NDArray, n: int) -> bool:
    """Whether each stretch of n values is a permutation of 0..n-1."""
    if n == 0:
        return values.size == 0
    return values.size % n == 0 and bool((np.sort(values.reshape(-1, n)) == np.arange(n)).all())


def assignments(rows: NDArray, n: int, live: Any) -> bool:
    """Whether every entry is a location, and `rows[live]` are whole assignments."""
    return within(rows, 0, n - 1) and permutations(rows[live], n)


def enforce(parts: Mapping[str, Any], initial: Mapping[str, NDArray], n: int) -> None:
    """Check restored parts, and reset their scratch. `initial` is their export from before.

    Raises:
        StateError: naming the first field that is out of its limits.
    """
    places = {name: (holder, key) for name, holder, key in leaves(parts)}
    undeclared = {(id(holder), key): name for name, (holder, key) in places.items()}
    for name, node in nodes(parts):
        if type(node) in _DECLARED:
            for field, verdict in _DECLARED[type(node)](node, n).items():
                holder, key = places[path := f"{name}.{field}"]
                undeclared.pop((id(holder), key), None)  # several tuples may share an array
                if verdict is SCRATCH:
                    overwrite(holder, initial[path])
                elif not verdict:
                    raise StateError(f"{path} is out of its limits")
    for name in undeclared.values():
        holder, key = places[name]
        values = used(holder[key])
        if values.dtype.kind == "f":
            if np.isnan(values).any():
                raise StateError(f"{name} is not a number")
        elif values.tobytes() != initial[name].tobytes():
            raise StateError(f"{name} has changed, and no limits are declared for it")

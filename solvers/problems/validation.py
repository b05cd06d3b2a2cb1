"""The limits on problems, and the checks that enforce them."""

from collections.abc import Iterator, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError

Floats = NDArray[np.float64]

MAX_SIZE = 2000  # of a matrix
MAX_PLACES = 250_000  # under a rule, with sparse flows
MAX_FLOWS = 10_000_000
MAX_OBJECTIVES = 16
MAX_Q3AP_SIZE = 256
MAX_TENSOR_SIZE = 20  # n⁶ float64 values: 512 MB
EXACT_INTEGERS = 2**53
BATCH = 1 << 20  # values worked on at a time
_LARGEST_COST = 1e300  # leaves room for sums of a few costs


def check_size(size: int, what: str, limit: int = MAX_SIZE, remedy: str = "") -> None:
    """Refuse a size outside 1..limit."""
    if size < 1:
        raise InputError(f"{what} has size {size}; it needs at least one facility")
    if size > limit:
        advice = remedy and f"; {remedy}"
        raise InputError(f"{what} has size {size:,}, over the limit of {limit:,}{advice}")


def no_matrices(places: int, what: str = "a matrix") -> InputError:
    return InputError(f"{what} needs at most {MAX_SIZE:,} locations; this problem has {places:,}")


def row_blocks(size: int) -> Iterator[slice]:
    """The rows of a square matrix, a batch at a time."""
    step = max(1, BATCH // size)
    return (slice(start, start + step) for start in range(0, size, step))


def cube(
    values: ArrayLike,
    name: str,
    axes: int = 2,
    size: int | None = None,
    limit: int = MAX_SIZE,
    remedy: str = "",
) -> Floats:
    """A read-only float64 copy of `values`, which must have `axes` axes of one length."""
    given = _array(values, name, limit, remedy)
    if given.ndim != axes or len(set(given.shape)) != 1 or size not in (None, len(given)):
        wanted = " × ".join([str(size or "n")] * axes)
        raise InputError(f"{name} has shape {given.shape}; it must be {wanted}")
    return _real(given, name)


def shaped(
    values: ArrayLike, name: str, shape: tuple[int | None, ...], limit: int = MAX_SIZE
) -> Floats:
    """A read-only float64 copy of `values`, which must have this shape. None is any length."""
    given = _array(values, name, limit)
    if given.ndim != len(shape) or any(
        wanted not in (None, length) for wanted, length in zip(shape, given.shape, strict=True)
    ):
        wanted = " × ".join(str(length or "nk"[axis]) for axis, length in enumerate(shape))
        raise InputError(f"{name} has shape {given.shape}; it must be {wanted}")
    return _real(given, name)


def _array(values: Any, name: str, limit: int, remedy: str = "") -> NDArray:
    """The size is checked before any copy is made."""
    if hasattr(values, "toarray"):  # a sparse matrix
        check_size(max(values.shape), name, limit, remedy)
        values = values.toarray()
    if isinstance(values, Sized) and getattr(values, "shape", None) != ():
        check_size(len(values), name, limit, remedy)
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None


def _real(given: NDArray, name: str) -> Floats:
    try:
        if given.dtype.kind not in "biufO":
            raise TypeError
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold real numbers only") from None
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{name}{place} is {given[tuple(place)]}; every value must be finite")
    return frozen(array)


def frozen(array: NDArray) -> NDArray:
    """The array, contiguous and read-only."""
    array = np.ascontiguousarray(array)
    array.flags.writeable = False
    return array


class Frozen:
    """Pickling forgets that arrays are read-only, and kernels would be compiled again for them."""

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__ = {k: frozen(v) if isinstance(v, np.ndarray) else v for k, v in state.items()}


def is_integral(*arrays: Floats | None) -> bool:
    """Whether every value is a whole number."""
    return all(
        np.array_equal(part, np.rint(part))
        for array in arrays
        if array is not None
        for part in (array if array.ndim > 2 else [array])
    )


def product_bound(*factors: Floats) -> float:
    """The most that Σ |a|·|b|·… can be under any pairing: sorted against sorted."""
    count = min(factor.size for factor in factors)
    largest = [np.sort(np.abs(factor), axis=None)[-count:] for factor in factors]
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.prod(largest, axis=0).sum())


def placement_bound(linear: Floats | None) -> float:
    """The most that a linear term can add: each facility at its dearest place."""
    return 0.0 if linear is None else float(np.abs(linear).reshape(len(linear), -1).max(1).sum())


def check_cost_bound(bound: float, integral: bool) -> None:
    """Refuse a problem whose costs float64 could not hold."""
    if integral and not bound < EXACT_INTEGERS:
        raise InputError(
            f"costs could reach {bound:.3g}, past 2^53, where whole numbers stop being exact; "
            "divide the values by a common factor"
        )
    if not bound < _LARGEST_COST:
        raise InputError("costs could overflow; divide the values by a common factor")

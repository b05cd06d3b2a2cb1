"""Array types, and the numpy one-liners that kernels need in a form that does not allocate."""

import numpy as np
from numpy.typing import NDArray

from solvers.native.compilation import inline

Assignment = NDArray[np.int32]
Floats = NDArray[np.float64]


@inline
def copy(target: NDArray, source: NDArray) -> None:
    """target[:len(source)] = source."""
    for index in range(len(source)):
        target[index] = source[index]


@inline
def fill(target: NDArray, value: float) -> None:
    """target[:] = value."""
    for index in range(len(target)):
        target[index] = value


@inline
def differences(first: NDArray, second: NDArray) -> int:
    """The number of positions at which two assignments differ."""
    count = np.int32(0)  # twice the lanes of a plain integer
    for index in range(len(first)):
        count = np.int32(count + (first[index] != second[index]))
    return int(count)


@inline
def index_of_least(values: NDArray) -> int:
    """The first position of the least value."""
    best = 0
    for index in range(1, len(values)):
        if values[index] < values[best]:
            best = index
    return best


@inline
def index_of_greatest(values: NDArray) -> int:
    """The first position of the greatest value."""
    best = 0
    for index in range(1, len(values)):
        if values[index] > values[best]:
            best = index
    return best

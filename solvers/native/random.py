"""Random numbers: xoshiro256++ (Blackman and Vigna), whose whole state is four integers."""

from typing import cast

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from solvers.native.compilation import INLINE_OPTIONS, inline, kernel

Random = NDArray[np.uint64]


def new_random(seed: np.random.SeedSequence | int) -> Random:
    """An independent stream."""
    sequence = np.random.SeedSequence(seed) if isinstance(seed, int) else seed
    return sequence.generate_state(4, np.uint64).astype(np.uint64)


def numpy_generator(random: Random) -> np.random.Generator:
    """A numpy generator seeded from the stream, for work outside the hot loops."""
    return np.random.default_rng(bits(random))


def bits(random: Random) -> np.uint64:
    """64 random bits. Compiled callers inline the step, and Python calls a kernel."""
    return cast(np.uint64, draw(random))


def _step(random: Random) -> np.uint64:
    a, b, c, d = random[0], random[1], random[2], random[3]
    mixed = a + d
    result = ((mixed << np.uint64(23)) | (mixed >> np.uint64(41))) + a
    c ^= a
    d ^= b
    random[0] = a ^ d
    random[1] = b ^ c
    random[2] = c ^ (b << np.uint64(17))
    random[3] = (d << np.uint64(45)) | (d >> np.uint64(19))
    return result


draw = kernel(_step)
overload(bits, jit_options=INLINE_OPTIONS, strict=False)(lambda random: _step)


@inline
def uniform(random: Random) -> float:
    """Uniform on [0, 1)."""
    return float(np.int64(bits(random) >> np.uint64(11))) * 2.0**-53


@inline
def below(random: Random, limit: int) -> np.int64:
    """A whole number from 0 to limit - 1."""
    return np.int64(uniform(random) * limit)


@inline
def distinct_pair(random: Random, limit: int) -> tuple[np.int64, np.int64]:
    """Two different whole numbers under `limit`; (0, 0) if limit is 1."""
    first = below(random, limit)
    second = first + 1 + below(random, limit - 1)
    return first, second if second < limit else second - limit


@inline
def shuffle(random: Random, values: NDArray) -> None:
    """Put `values` in random order."""
    for last in range(len(values) - 1, 0, -1):
        other = below(random, last + 1)
        values[last], values[other] = values[other], values[last]


@inline
def scramble(random: Random, values: NDArray, swaps: int) -> None:
    """Make this many random swaps."""
    for _ in range(swaps):
        r, s = distinct_pair(random, len(values))
        values[r], values[s] = values[s], values[r]


@inline
def randomise(random: Random, assignment: NDArray[np.int32], size: int) -> None:
    """Fill `assignment` with random permutations of 0..size-1, end to end."""
    for start in range(0, len(assignment), size):
        for item in range(size):
            other = start + below(random, item + 1)
            assignment[start + item] = assignment[other]
            assignment[other] = item

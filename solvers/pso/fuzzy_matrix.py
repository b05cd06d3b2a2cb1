"""Fuzzy assignment matrices: the positions and velocities of the fuzzy particle swarms.

Entry [f, l] is the degree to which facility f belongs at location l. That is the papers' matrix
transposed, so that a facility's memberships are contiguous. Rows are padded to whole vectors, and
a Q3AP's two matrices stand one above the other.

No vector product here feeds a vector sum directly: the two would be fused on some machines only,
and one seed would no longer give one search.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from solvers.native.arrays import Assignment, fill
from solvers.native.compilation import inline, kernel
from solvers.native.random import Random, bits, uniform
from solvers.native.simd import (
    aligned_zeros,
    lanes,
    less_bits,
    load,
    lowest_bit,
    minimum,
    padded,
    pointer,
    row,
    smallest,
    splat,
    store,
    total,
    where_less,
)

Matrix = NDArray[np.float32]

# Smaller values count as 0. Left to decay they turn subnormal, and arithmetic on them is slow.
_NEGLIGIBLE = np.float32(1e-12)
_JUST_OVER_ONE = np.float32(1 + 2**-20)


class Frame(NamedTuple):
    """What the matrices of one problem share."""

    size: int
    floors: Matrix  # by column: the least membership that counts; infinite in the padding
    scratch: Matrix


class Pull(NamedTuple):
    """The coefficients of one flight."""

    inertia: float
    c1: float
    c2: float
    max_velocity: float
    max_position: float
    by_entry: bool = True  # each entry has its own r1 and r2; otherwise one pair serves them all


def new_frame(size: int) -> Frame:
    floors, scratch = aligned_zeros((2, padded(size, np.float32)), np.float32)
    floors[:size], floors[size:] = _NEGLIGIBLE, np.inf
    floors.flags.writeable = False
    return Frame(size, floors, scratch)


def new_matrices(count: int, length: int, size: int) -> Matrix:
    """`count` matrices of zeros, for assignments of `length` entries."""
    return aligned_zeros((count, length, padded(size, np.float32)), np.float32)


def matrix_bytes(length: int, size: int) -> int:
    return 4 * length * padded(size, np.float32)


@inline
def copy_matrix(target: Matrix, source: Matrix) -> None:
    for at in range(0, source.size, lanes(source)):
        store(pointer(target), at, load(pointer(source), at))


@intrinsic
def _noise(_: Any, seed: Any, index: Any) -> Any:
    """32 random bits, by MurmurHash3's finaliser. Unlike draws from a stream, these vectorise.

    Written in LLVM's terms because numba would widen the products to 64 bits.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(32)
        start, count = (builder.trunc(value, word) for value in args)
        mixed = builder.add(start, builder.mul(count, word(0x9E3779B9)))
        for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
            mixed = builder.mul(builder.xor(mixed, builder.lshr(mixed, word(shift))), word(factor))
        return mixed

    return types.uint32(types.uint64, types.int64), emit


@inline
def _two_fractions(noise: np.uint32) -> tuple[np.float32, np.float32]:
    """Independent and uniform on [0, 1), to 16 bits."""
    low, high = np.int32(noise & np.uint32(0xFFFF)), np.int32(noise >> np.uint32(16))
    return np.float32(low) * np.float32(2**-16), np.float32(high) * np.float32(2**-16)


@inline
def _bell(noise: np.uint32) -> np.float32:
    """Nearly normal, yet within [-1, 1]: the sum of four random bytes, centred and scaled."""
    mask = np.uint32(0x00FF00FF)
    pairs = np.uint32((noise & mask) + ((noise >> np.uint32(8)) & mask))
    summed = np.int32((pairs & np.uint32(0xFFFF)) + (pairs >> np.uint32(16)))
    return (np.float32(summed) - np.float32(510)) * np.float32(1 / 510)


@kernel
def scatter(random: Random, matrix: Matrix, low: float, high: float) -> None:
    """Draw every entry uniformly from low..high."""
    entries, seed = pointer(matrix), bits(random)
    start, step = np.float32(low), np.float32((high - low) * 2.0**-24)
    for at in range(matrix.size):
        entries[at] = start + step * np.float32(np.int32(_noise(seed, at) >> np.uint32(8)))


@kernel
def shake(random: Random, velocity: Matrix, threshold: float, reach: float) -> None:
    """Liu and Abraham's equation 20: entries slower than `threshold` are drawn from ±`reach`."""
    entries, seed = pointer(velocity), bits(random)
    slow, scale = np.float32(threshold), np.float32(reach)
    for at in range(velocity.size):
        drawn, speed = scale * _bell(_noise(seed, at)), entries[at]
        entries[at] = drawn if abs(speed) < slow else speed


@kernel
def fly(
    random: Random, position: Matrix, velocity: Matrix, own_best: Matrix, leader: Matrix, pull: Pull
) -> None:
    """Equations 17 and 18 of both papers, within the limits. Normalise the position afterwards."""
    x, v, own, led = pointer(position), pointer(velocity), pointer(own_best), pointer(leader)
    inertia, c1, c2 = np.float32(pull.inertia), np.float32(pull.c1), np.float32(pull.c2)
    fastest, furthest = np.float32(pull.max_velocity), np.float32(pull.max_position)
    seed, stride = bits(random), 1 if pull.by_entry else 0
    for at in range(position.size):
        here = x[at]
        r1, r2 = _two_fractions(_noise(seed, at * stride))
        speed = inertia * v[at] + c1 * r1 * (own[at] - here) + c2 * r2 * (led[at] - here)
        speed = speed if speed < fastest else fastest
        speed = speed if speed > -fastest else -fastest
        v[at] = np.float32(0) if abs(speed) < _NEGLIGIBLE else speed
        x[at] = here + speed if here + speed < furthest else furthest


@inline
def _counted(frame: Frame, values: Any, at: int) -> Any:
    """One vector of a row, with zeros for negative and negligible values and for the padding."""
    return where_less(values, load(pointer(frame.floors), at), splat(0, values), values)


@kernel
def normalise(random: Random, frame: Frame, position: Matrix) -> None:
    """Zero what is negative, draw empty facilities anew, and make each facility's sum 1."""
    n, width = frame.size, lanes(position)
    zero = splat(0, load(pointer(position), 0))
    for facility in range(len(position)):
        degrees = row(position, facility)
        while True:
            sums = zero
            for at in range(0, n, width):
                sums += _counted(frame, load(degrees, at), at)
            whole = total(sums)
            if whole > 0:
                break
            for location in range(n):
                degrees[location] = uniform(random)
        scale = splat(np.float32(1) / whole, zero)
        for at in range(0, n, width):
            store(degrees, at, _counted(frame, load(degrees, at), at) * scale)


@kernel
def normalise_locations(random: Random, frame: Frame, position: Matrix) -> None:
    """Draw empty locations of one normalised matrix anew, and make each location's sum 1."""
    n, sums = frame.size, pointer(frame.scratch)
    for at in range(0, n, lanes(position)):
        column_sums = load(pointer(position), at)
        for facility in range(1, n):
            column_sums += load(row(position, facility), at)
        store(sums, at, column_sums)
    for location in range(n):
        while sums[location] == 0:
            for facility in range(n):
                row(position, facility)[location] = uniform(random)
                sums[location] += row(position, facility)[location]
        sums[location] = np.float32(1) / sums[location]
    for facility in range(n):
        degrees = row(position, facility)
        for at in range(0, n, lanes(position)):
            store(degrees, at, load(degrees, at) * load(sums, at))


@kernel
def defuzzify(frame: Frame, position: Matrix, assignment: Assignment) -> None:
    """Give each facility in turn the free location of greatest membership; of equals, the first."""
    n, width, barred = frame.size, lanes(position), pointer(frame.scratch)
    for first in range(0, len(assignment), n):
        fill(frame.scratch, np.inf)
        fill(frame.scratch[:n], 0)
        for facility in range(first, first + n):
            degrees = row(position, facility)
            least = load(barred, 0) - load(degrees, 0)
            for at in range(width, n, width):
                least = minimum(least, load(barred, at) - load(degrees, at))
            least = splat(smallest(least), least)
            at, lane = -width, width
            while lane == width:
                at += width
                lane = lowest_bit(~less_bits(least, load(barred, at) - load(degrees, at)))
            pointer(assignment)[facility] = at + lane
            barred[at + lane] = np.inf


@kernel
def imprint(frame: Frame, position: Matrix, assignment: Assignment, margin: float) -> None:
    """Make a normalised position defuzzify to `assignment`, and leave it as fuzzy as it was.

    Each facility's greatest membership changes places with that of its location, and gains
    `margin`, or just enough to break a tie.
    """
    for facility in range(len(assignment)):
        degrees, location = row(position, facility), assignment[facility]
        favourite, greatest = 0, degrees[0]
        for other in range(1, frame.size):
            if degrees[other] > greatest:
                favourite, greatest = other, degrees[other]
        degrees[favourite] = degrees[location]
        degrees[location] = greatest * _JUST_OVER_ONE + np.float32(margin)


@inline
def exchange_facilities(position: Matrix, first: int, second: int) -> None:
    """Give two facilities each other's memberships."""
    one, other = row(position, first), row(position, second)
    for at in range(0, position.shape[1], lanes(position)):
        held = load(one, at)
        store(one, at, load(other, at))
        store(other, at, held)

"""Matrix products in float32. Each entry is summed in the order of its terms, on every machine.

BLAS would be no faster than twice this, and its order depends on the processor.
Matrices are padded with zeros to whole panels, in both directions. Kernels return their work.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.compilation import inline, kernel
from solvers.native.simd import aligned_zeros, load, pointer, row, splat, store

Matrix = NDArray[np.float32]

LANES = 16
PANEL = 2 * LANES  # columns of the right factor that are worked on together, from the cache
_SUMS = 2  # rows that a sparse product appends to the panel


def whole_panels(size: int) -> int:
    """`size` rounded up; not to a multiple of 256, whose rows would share their cache sets."""
    width = -(-size // PANEL) * PANEL
    return width if width % 256 else width + PANEL


def new_matrix(rows: int, columns: int) -> Matrix:
    return aligned_zeros((whole_panels(rows), whole_panels(columns)), np.float32)


def new_panel(size: int) -> Matrix:
    """Scratch for products whose right factor has this many rows."""
    return aligned_zeros((whole_panels(size) + _SUMS, PANEL), np.float32)


class SparseRows(NamedTuple):
    """Compressed rows. The first two are sums over the right factor, which later rows can use.

    So a sparse matrix stays sparse when a number is taken from each of its rows and columns.
    """

    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    values: Matrix


def sparse_rows(matrix: Matrix, by_row: NDArray, by_column: NDArray) -> SparseRows:
    """For matrix[i,j] − by_row[i] − by_column[j], where `matrix` is mostly zeros."""
    n, width = len(matrix), whole_panels(len(matrix))
    whole = np.zeros((_SUMS + n, width + _SUMS), np.float32)
    whole[0, :n], whole[1, :n] = 1, by_column
    whole[_SUMS:, :n], whole[_SUMS:, width], whole[_SUMS:, width + 1] = matrix, -by_row, -1
    filled = np.flatnonzero(whole.ravel() != 0)
    starts = np.searchsorted(filled, np.arange(len(whole) + 1) * whole.shape[1])
    columns = filled % whole.shape[1]
    return SparseRows(starts.astype(np.int32), columns.astype(np.int32), whole.ravel()[filled])


@inline
def _pack(panel: Matrix, right: Matrix, first: int) -> None:
    for k in range(len(right)):
        store(row(panel, k), 0, load(row(right, k), first))
        store(row(panel, k), LANES, load(row(right, k), first + LANES))


@inline
def _put(out: Matrix, i: int, j: int, sums: NDArray, scale: float, adding: bool) -> None:
    scaled = sums * splat(scale, sums)
    store(row(out, i), j, load(row(out, i), j) + scaled if adding else scaled)


def dense_work(left: Matrix) -> int:
    """Of one panel."""
    return int(0.9 * left.size + 8 * sum(left.shape))


def sparse_work(left: SparseRows) -> int:
    """Of one panel."""
    return int(1.3 * len(left.values) + 24 * len(left.starts))


@kernel
def dense_product(
    out: Matrix,
    left: Matrix,
    right: Matrix,
    panel: Matrix,
    first: int,
    last: int,
    scale: float,
    adding: bool,
) -> None:
    """Write, or add, scale · left · right to the columns first..last of `out`."""
    packed = pointer(panel)
    for j in range(first, last, PANEL):
        _pack(panel, right, j)
        for i in range(0, len(left), 4):
            a, b, c, d = row(left, i), row(left, i + 1), row(left, i + 2), row(left, i + 3)
            a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = splat(0, load(packed, 0))
            for k in range(len(right)):
                low, high = load(packed, k * PANEL), load(packed, k * PANEL + LANES)
                a0, a1 = a0 + splat(a[k], low) * low, a1 + splat(a[k], low) * high
                b0, b1 = b0 + splat(b[k], low) * low, b1 + splat(b[k], low) * high
                c0, c1 = c0 + splat(c[k], low) * low, c1 + splat(c[k], low) * high
                d0, d1 = d0 + splat(d[k], low) * low, d1 + splat(d[k], low) * high
            for offset, (low, high) in enumerate(((a0, a1), (b0, b1), (c0, c1), (d0, d1))):
                _put(out, i + offset, j, low, scale, adding)
                _put(out, i + offset, j + LANES, high, scale, adding)


@kernel
def sparse_product(
    out: Matrix,
    starts: NDArray[np.int32],
    columns: NDArray[np.int32],
    values: Matrix,
    right: Matrix,
    panel: Matrix,
    first: int,
    last: int,
    scale: float,
    adding: bool,
) -> None:
    """As `dense_product`, with the fields of a `SparseRows` on the left."""
    packed, column, value = pointer(panel), pointer(columns), pointer(values)
    for j in range(first, last, PANEL):
        _pack(panel, right, j)
        for i in range(len(starts) - 1):
            low = high = splat(0, load(packed, 0))
            for entry in range(starts[i], starts[i + 1]):
                at, amount = column[entry] * PANEL, splat(value[entry], low)
                low += amount * load(packed, at)
                high += amount * load(packed, at + LANES)
            if i < _SUMS:
                store(row(panel, len(right) + i), 0, low)
                store(row(panel, len(right) + i), LANES, high)
            else:
                _put(out, i - _SUMS, j, low, scale, adding)
                _put(out, i - _SUMS, j + LANES, high, scale, adding)


@kernel
def transpose(out: Matrix, source: Matrix, scale: float, adding: bool) -> int:
    """Write, or add, scale · sourceᵀ to `out`."""
    factor, width = np.float32(scale), source.shape[1]
    for top in range(0, len(out), PANEL):
        for left in range(0, len(source), LANES):
            for i in range(top, top + PANEL):
                target, column = row(out, i), row(source, left)
                for j in range(LANES):
                    value = factor * column[j * width + i]
                    target[left + j] = target[left + j] + value if adding else value
    return out.size


def product(left: Matrix, right: Matrix) -> Matrix:
    """In one piece, for a thin factor."""
    out = aligned_zeros((len(left), right.shape[1]), np.float32)
    dense_product(out, left, right, new_panel(len(right)), 0, right.shape[1], 1.0, False)
    return out

"""What a matrix's blank cells mean: a margin, a facility without flows, or half of a triangle."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.kinds import BLANK
from islands.formats.sheets.tables.table import Known
from solvers.problems.validation import Floats


class Frame(NamedTuple):
    """The positions that a block's rows and columns take in a matrix of this shape."""

    down: NDArray[np.intp]
    across: NDArray[np.intp]
    shape: tuple[int, ...]

    @property
    def idle(self) -> list[int]:
        return sorted(set(range(self.shape[0])) - {*self.down.tolist(), *self.across.tolist()})


def block_of(
    grid: Grid, rows: list[int], columns: list[int], has_top: bool, has_side: bool, known: Known
) -> tuple[list[int], list[int]]:
    """The rows and columns of amounts, with any that have none but complete the square."""
    body, data = rows[has_top:], columns[has_side:]
    start = columns[0] + 1 if has_side else 0
    if has_top:  # a dash may be a name
        dashes = np.flatnonzero(grid.written[rows[0]] & (grid.kinds[rows[0]] == BLANK)).tolist()
        data = sorted({*data, *(column for column in dashes if column >= start)})
    if not (has_top or has_side):
        lines = sorted({*body, *np.flatnonzero(grid.written.any(1) & ~grid.kinds.any(1)).tolist()})
        across = np.flatnonzero(grid.written[lines].any(axis=0)).tolist()
        fits = (len(lines), len(across)) == (known.shape or (len(lines),) * 2)
        return (lines, across) if fits else (body, data)
    if (has_top and has_side) or known.shape or not (body and data):
        return body, data
    empty = np.count_nonzero(grid.kinds[:, start:], axis=1) == 0
    lone = empty & grid.written[:, columns[0]] & has_side
    # A name with a dash on the diagonal is no remark.
    body = sorted({*body, *np.flatnonzero(lone & (grid.written.sum(axis=1) == 2)).tolist()})
    if _has_zeros(grid, body, data):
        return body, data
    if has_top:
        below = range(rows[0] + 1, min(len(grid.rows), rows[0] + 1 + len(data)))
        lines = [row for row in below if row in body or (empty[row] and grid.rows[row])]
        return (lines if len(lines) == len(data) and set(lines) >= set(body) else body), data
    # A name alone counts if no blank row sets it apart.
    part = np.cumsum(~grid.written.any(axis=1))
    near = np.flatnonzero(lone & np.isin(part, part[body])).tolist()
    lines = sorted({*body, *(row for row in near if grid.key((row, start - 1))[:2] != "# ")})
    for own in (lines, body):
        across = list(range(start, start + len(own)))
        if data[-1] <= across[-1] <= grid.width and (
            all(map(grid.is_nil, zip(own, across, strict=True)))
            or starts_at_diagonal(grid, own, across)
        ):
            if across[-1] < grid.width or own[-1] in body or grid.written[own[-1], start]:
                return own, across
            if grid.sheet:  # which keeps no blank column at its end
                cell = own[-1], columns[0]
                raise grid.error("this could be a name or a remark; add names along the top", cell)
    return body, data


def _has_zeros(grid: Grid, rows: list[int], columns: list[int]) -> bool:
    """Whether the diagonal is written out, so that a facility without flows would have its 0."""
    diagonal = zip(rows, columns, strict=False)
    return len(rows) == len(columns) and all(grid.written[c] and grid.is_nil(c) for c in diagonal)


def frame_of(
    grid: Grid, rows: list[int], columns: list[int], values: Floats, known: Known
) -> Frame:
    """With no names to go by, a blank row or column may be a margin, or may be all zeros.

    The frame that leaves the diagonal empty is preferred.
    """
    written, (n, m) = grid.written[np.ix_(rows, columns)], values.shape
    down, across = np.array(rows), np.array(columns)
    is_even = all(len(grid.rows[row]) == grid.width for row in rows)
    blank = [
        row
        for row in np.flatnonzero(~grid.written.any(axis=1)).tolist()
        if len(grid.rows[row]) == grid.width or (not is_even and row < rows[-1])
    ]
    lines = sorted({*rows, *blank})
    whole = Frame(np.searchsorted(lines, down), across, (len(lines), grid.width))
    span = Frame(down - down[0], across - across[0], (np.ptp(down) + 1, np.ptp(across) + 1))
    packed = Frame(np.arange(n), np.arange(m), (n, m))
    # A workbook does not keep blank rows and columns at its end.
    padded = whole._replace(shape=known.shape or (max(whole.shape),) * 2)
    open_ended = grid.sheet and not written.all() and np.less_equal(whole.shape, padded.shape).all()

    def fits(frame: Frame) -> bool:
        if known.shape:
            return frame.shape == known.shape
        return frame.shape[0] == frame.shape[1] and (
            frame.shape[0] <= known.places or not frame.idle
        )

    def has_diagonal(frame: Frame) -> bool:
        return bool(np.nan_to_num(values[frame.down[:, None] == frame.across]).any())

    if not known.shape and _has_zeros(grid, rows, columns):
        return whole if fits(whole) and not (whole.idle or written.all()) else packed
    frames = list(filter(fits, [whole, span, *[padded] * bool(open_ended), packed]))
    frame = min(frames, key=lambda f: not known.shape and has_diagonal(f), default=None)
    if frame is None:
        wanted = " × ".join(map(str, known.shape)) or "square"
        fault = f"is {n} × {m}; it must be {wanted}, or a list headed from, to, amount"
    elif known.shape:
        return frame
    elif has_diagonal(frame):
        if fits(packed) and written.all():
            return packed
        lower, filled = np.tri(n, m, dtype=bool), ~np.isnan(values)
        if n != m or (filled[lower & ~lower.T].any() and filled[~lower].any()):
            return frame
        for half, shift in ((lower, (1, 0)), (lower.T, (0, 1))):
            if np.array_equal(filled, half) and values.diagonal().all():
                return Frame(packed.down + shift[0], packed.across + shift[1], (n + 1, n + 1))
        fault = "is a triangle that may lack its diagonal; add that, or names"
    elif 0 in frame.idle and frame.shape[0] != known.places and written.sum() >= n * m - n:
        fault = "has a blank row and column before it; remove them, or write 0 on the diagonal"
    else:
        return frame
    raise grid.error(f"the matrix that starts here {fault}", (rows[0], columns[0]))


def starts_at_diagonal(grid: Grid, rows: list[int], columns: list[int]) -> bool:
    """Whether an upper triangle's rows were each typed from their cell on the diagonal."""
    if not _is_staircase(grid.written[np.ix_(rows, columns)]) or len(rows) < 3:
        return False
    firsts = [(row, columns[0]) for row in rows[:-1]]
    written = [grid.written[cell] for cell in firsts]
    return all(map(grid.is_nil, firsts)) and (
        all(written) or (not any(written) and _rows_shorten(grid, rows[:-1]))
    )


def is_pushed_left(grid: Grid, rows: list[int], columns: list[int], values: Floats) -> bool:
    """Whether a triangle without its diagonal seems to have been typed from the left."""
    signs = _rows_shorten(grid, rows) + bool(np.nan_to_num(values.diagonal()).any())
    return _is_staircase(grid.written[np.ix_(rows, columns)]) and signs > (len(rows) < 3)


def _is_staircase(written: NDArray[np.bool_]) -> bool:
    n, m = written.shape
    return n == m > 1 and not np.tril(np.fliplr(written), -1).any()


def _rows_shorten(grid: Grid, rows: list[int]) -> bool:
    return bool((np.diff([len(grid.rows[row]) for row in rows]) == -1).all())

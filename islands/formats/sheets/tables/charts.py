"""Closeness charts. Their letters are told from names by where they stand."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from islands.formats.sheets.cells.grid import Cell, Grid
from islands.formats.sheets.cells.kinds import NUMBER, TEXT
from islands.formats.sheets.tables.blanks import starts_at_diagonal
from islands.formats.sheets.tables.headings import heads_list, list_columns
from islands.formats.sheets.tables.lists import has_dates, likeliest_ends, listed_ends
from islands.formats.sheets.tables.ratings import Scale
from islands.formats.sheets.tables.table import (
    Known,
    Listing,
    Matrix,
    check_same_names,
    left_out,
    unmatched,
)
from solvers.problems.names import name_key
from solvers.problems.validation import MAX_SIZE

Mask = NDArray[np.bool_]
Block = dict[tuple[int, int], Cell]  # where the rating of each pair stands

_MOST_TITLE_ROWS, _WIDEST_LIST = 12, 20
_SAYS_RATING = re.compile(r"\b(rat(ing|e)|closeness|rel(ation\w*)?|proximity|adjacency|letter)s?\b")


def find_chart(grid: Grid, scale: Scale) -> Callable[[], Matrix | Listing] | None:
    """If the grid holds a chart, what reads it or says what is wrong with it."""
    rated = scale.cells(grid)
    if not rated.any():
        return None
    rows = np.flatnonzero(grid.written.any(axis=1)).tolist()
    finders = (_with_both_margins, _with_names_once, _as_list)
    return next((read for finder in finders for read in finder(grid, scale, rated, rows)), None)


def _is_rated(grid: Grid, scale: Scale, rated: Mask, cells: list[Cell], share: float) -> bool:
    """Crosses alone may only mark pairs."""
    letters = [cell for cell in cells if rated[cell]]
    telling = scale.is_given or any(grid.key(cell) != "x" for cell in letters)
    return telling and len(letters) > share * sum(bool(grid.kinds[cell]) for cell in cells)


def _ratings(grid: Grid, rated: Mask, block: Block) -> Block:
    """Without the diagonal, and without numbers that face a letter: those are its reasons."""
    return {
        (i, j): cell
        for (i, j), cell in block.items()
        if i != j and not (grid.text(cell)[:1].isdecimal() and rated[block.get((j, i), cell)])
    }


def _with_both_margins(
    grid: Grid, scale: Scale, rated: Mask, rows: list[int]
) -> Iterator[Callable[[], Matrix]]:
    for side, top in itertools.product(grid.columns_of(rows)[:3], rows[:_MOST_TITLE_ROWS]):
        below = [row for row in rows if row > top][: 2 * MAX_SIZE]
        # R writes no corner.
        is_wide = below and len(grid.filled(top)) > 2
        shift = bool(is_wide and grid.text((top, side)) == grid.text((below[0], side)) != "")
        heads = {c + shift: (top, c) for c in grid.filled(top) if c + shift > side}
        keys = set(map(grid.key, heads.values()))
        if len(keys) < 2 or not rated[top + 1 :, side + 1 :].any():
            continue
        first = {grid.key((row, side)): row for row in reversed(below)}
        if len(shared := keys & first.keys()) < max(2, len(keys) / 2):
            continue
        # A gap sets a key apart. Other lines without letters hold totals, areas or reasons.
        bottom = _end(grid.written, max(first[key] for key in shared))
        last = max(column for column, cell in heads.items() if grid.key(cell) in shared)
        right = _end(grid.written[top:bottom].T, last)
        down = [
            row
            for row in range(top + 1, bottom)
            if rated[row, side + 1 : last + 1].any()
            or (grid.key((row, side)) in shared and first[grid.key((row, side))] == row)
        ]
        across = {
            column: cell
            for column in range(side + 1, right)
            if grid.key(cell := heads.get(column, (top, column))) in shared
            or rated[down, column].any()
        }
        margins = [(row, side) for row in down], list(across.values())
        names, numbers = _merged(grid, *margins)
        above = np.count_nonzero(grid.kinds[:top], axis=1).max(initial=0)  # cells in the widest row
        is_inside = above > 2 or rated[:top, side:].any() or grid.text((top, side)) == "-"
        if (is_inside or rated[:, :side].any()) and all(rated[cell] for cell in names):
            continue  # they are ratings too
        block = {
            (i, j): (row, column)
            for i, row in zip(numbers[0], down, strict=True)
            for j, column in zip(numbers[1], across, strict=True)
        }
        if numbers[0] == numbers[1] and starts_at_diagonal(grid, down, columns := list(across)):
            block = {(i, j): (down[i], columns[j - i]) for i, j in block if i <= j}
        # A row of a list can look like a small chart's heading, but for these.
        starts = [key for row in range(top + 1, bottom) if (key := grid.key((row, side)))]
        is_plain = len(set(starts)) == len(starts) and above < len(grid.filled(top))
        is_nil = all(grid.is_nil(cell) for (i, j), cell in block.items() if i == j)
        cells = list(_ratings(grid, rated, block).values())
        if ((is_nil and is_plain) or len(shared) > 3) and _is_rated(grid, scale, rated, cells, 0.5):
            corner = [(top, side)]
            yield functools.partial(_checked, grid, scale, rated, names, block, margins, corner)


def _end(written: Mask, start: int) -> int:
    """The first blank row after this one."""
    return start + 1 + int(np.append(written[start + 1 :].any(axis=1), False).argmin())


def _merged(grid: Grid, side: list[Cell], top: list[Cell]) -> tuple[list[Cell], list[list[int]]]:
    """The names of both margins, and each line's number. A triangle may lack its blank line."""
    keys = [list(map(grid.key, margin)) for margin in (side, top)]
    if any(len(set(own)) < len(own) for own in keys):  # then letter case counts
        keys = [list(map(grid.text, margin)) for margin in (side, top)]
    names = dict(zip(keys[1][:1], top, strict=False)) if keys[1][0] not in keys[0] else {}
    for key, cell in zip(keys[0] + keys[1], side + top, strict=True):
        names.setdefault(key, cell)
    numbers = {key: number for number, key in enumerate(names)}
    return list(names.values()), [[numbers[key] for key in own] for own in keys]


def _checked(
    grid: Grid,
    scale: Scale,
    rated: Mask,
    names: list[Cell],
    block: Block,
    margins: tuple[list[Cell], list[Cell]],
    corner: list[Cell],
) -> Matrix:
    down, across = map(grid.names, margins)
    if all(rated[cell] for cell in names) and grid.is_nil(corner[0]):
        fault = "the first row and column could be names or ratings"
        raise grid.error(f"{fault}; if names, write a word here, and else add names", corner[0])
    # A triangle may lack its blank row, its blank column, or both. Its top may run backwards.
    keys = [list(map(name_key, axis)) for axis in (down, across)]
    cuts = [(slice(1, None), slice(None)), (slice(None), slice(-1)), (slice(1, None), slice(-1))]
    orders = [keys, keys[::-1], [keys[0], keys[1][::-1]], [keys[1][::-1], keys[0]]]
    if not any(one[a] == other[b] for one, other in orders for a, b in cuts):
        check_same_names(grid, down, across)
    matrix = _matrix(grid, scale, rated, names, block, [*margins[0], *margins[1], *corner])
    lone = unmatched(down, across) + unmatched(across, down)
    notes = [f"{name!r} has no row or no column, but is taken for a facility" for name, _ in lone]
    return replace(matrix, notes=[*matrix.notes, *notes * (len(lone) == 1)])


def _with_names_once(
    grid: Grid, scale: Scale, rated: Mask, rows: list[int]
) -> Iterator[Callable[[], Matrix]]:
    """Down the side, along the top, on the diagonal, or nowhere."""
    for top in itertools.takewhile(lambda row: not heads_list(grid, row), rows[:_MOST_TITLE_ROWS]):
        left = int(grid.written[top].argmax())
        for down, across in ((1, 0), (0, 1), (1, 1), (0, 0)):
            line = ((top + down * k, left + across * k) for k in range(grid.width - left))
            names = list(
                itertools.takewhile(lambda c: c[0] < len(grid.rows) and grid.kinds[c], line)
            )
            if not (down or across):
                names = []
            size = len(names) or int(grid.written[top].sum())
            row, column = top + (across > down), left + (down > across)
            square = np.s_[row : row + size, column : column + size]
            is_wordy = 2 * rated[square].sum() + size >= np.count_nonzero(grid.kinds[square])
            if size < 3 or not is_wordy or (names and all(rated[cell] for cell in names)):
                continue
            block = {
                (i, j): (row + i, column + j)
                for i in range(min(size, len(grid.rows) - row))
                for j in range(min(size, grid.width - column))
            }
            inside = {*names, *block.values()}
            is_nil = all(grid.is_nil(c) or c in names for (i, j), c in block.items() if i == j)
            cells = [cell for (i, j), cell in block.items() if i != j]
            if (
                is_nil
                and _is_rated(grid, scale, rated, cells, 0.8)
                and all((r, c) in inside for r, c in np.argwhere(rated[: row + size]).tolist())
                and not rated[row + size : row + size + 1, column + 1 :].any()
            ):
                yield functools.partial(_matrix, grid, scale, rated, names, block, names)


def _matrix(
    grid: Grid, scale: Scale, rated: Mask, names: list[Cell], block: Block, margins: list[Cell]
) -> Matrix:
    size, ratings = len(names) or 1 + max(map(max, block)), _ratings(grid, rated, block)
    diagonal = [cell for (i, j), cell in block.items() if i == j]
    selves = [c for c in diagonal if rated[c] and not grid.is_nil(c) and c not in names]
    if selves and len(set(map(grid.key, diagonal))) > 1:
        fault = "a facility is rated against itself"
        raise grid.error(f"{fault}; move the letters under their columns, or clear it", selves[0])
    values = np.full((size, size), np.nan)
    for pair, cell in ratings.items():
        values[pair] = scale.value(grid, cell)
    notes = scale.notes(grid, list(ratings.values()))
    if len(ratings) + len(diagonal) < len(block):
        notes.append("numbers that face a letter across the diagonal are left out as its reasons")
    notes += left_out(grid, tuple(np.array([*margins, *block.values()]).T))
    axis = grid.names(names)
    return Matrix(grid, notes, axis, axis, values, {}, {}, unrated=scale.values["u"])


def _as_list(
    grid: Grid, scale: Scale, rated: Mask, rows: list[int]
) -> Iterator[Callable[[], Listing]]:
    for column in np.flatnonzero(rated[:, :_WIDEST_LIST].any(axis=0)).tolist():
        own = np.flatnonzero(rated[:, column]).tolist()
        top = next((r for r in rows if grid.kinds[r, column] and len(grid.filled(r)) > 2), own[0])
        named = {} if top in own else list_columns(grid.rows[top])
        before = [c for c in grid.columns_of(own) if c < column]
        words = [c for c in before if grid.mostly(TEXT, own, [c])]
        ends = likeliest_ends(grid, own, words) if len(words) > 1 else before[-2:]
        ends = [named["from"], named["to"]] if "from" in named else ends
        if len(ends) < 2 or column in ends:
            continue
        sources, targets = ({grid.key((r, c)) for r in own} for c in ends)
        is_headed = top not in own and grid.key((top, ends[0])) not in sources | targets
        bottom = _end(grid.written, own[-1])
        body = [
            row
            for row in rows
            if top + is_headed <= row < bottom
            and (grid.kinds[row, column] or grid.kinds[row, ends].all())
            and (grid.kinds[row, ends].all() or not grid.first_text(row).startswith("#"))
        ]
        if not _is_rated(grid, scale, rated, [(row, column) for row in body], 0.5):
            continue
        heading = grid.key((top, column)) * is_headed
        is_said = scale.is_given or _SAYS_RATING.search(heading) or named.get("amount") == column
        numeric = [c for c in grid.columns_of(body) if grid.mostly(NUMBER, body, [c])]
        are_names = not (sources & targets or "from" in named)
        # A log's letters are shifts, beds or classes.
        is_log = is_headed and (
            len({scale.word(grid.text((row, column))) for row in own}) == 1
            or any(has_dates(grid, body, c) for c in grid.columns_of(body) if c not in ends)
        )
        if ((are_names or is_log) and not is_said) or (
            named.get("amount") in numeric and not scale.is_given
        ):
            continue
        rivals = [c for c in numeric if c > max(ends)]
        doubt = (top, column) if rivals and not is_said else None
        used = [top] * is_headed + body
        yield functools.partial(_listing, grid, scale, body, [*ends, column], used, doubt)


def _listing(
    grid: Grid,
    scale: Scale,
    body: list[int],
    columns: list[int],
    used: list[int],
    doubt: Cell | None,
) -> Listing:
    if doubt:
        fault = "either these letters or the numbers beside them could be the flows"
        raise grid.error(f"{fault}; head the letters 'rating', or the numbers 'amount'", doubt)
    cells = [(row, columns[2]) for row in body]
    axes, ends = listed_ends(grid, body, columns, Known())
    values = np.array([scale.value(grid, cell) for cell in cells])
    notes = scale.notes(grid, cells) + left_out(grid, np.ix_(used, columns))
    unrated = scale.values["u"]
    return Listing(
        grid, notes, axes[0], axes[1], (*ends, values), body, columns[2], unrated=unrated
    )

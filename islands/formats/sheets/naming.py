"""Recognised tables to matrices in the order of the problem's names."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from islands.formats.sheets.cells.grid import Cell, Grid, cell_name
from islands.formats.sheets.tables.table import Listing, Matrix, Triples, check_same_names
from solvers.errors import InputError
from solvers.problems.names import Directory, name_key
from solvers.problems.validation import MAX_SIZE, Floats


def find(grid: Grid, directory: Directory, cell: Cell) -> int:
    name = grid.name(cell)
    try:
        return directory.find(name)
    except InputError as error:
        raise grid.error(str(error), cell) from None


def square_names(matrix: Matrix) -> list[str]:
    """The names that a square matrix's rows and columns share; none if it has none."""
    grid, down, across = matrix.grid, list(matrix.down), list(matrix.across)
    if not down or not across:
        axis = matrix.down or matrix.across
        if axis and matrix.values.shape != (len(axis), len(axis)):
            found = " × ".join(map(str, matrix.values.shape))
            raise grid.error(
                f"there are {len(axis)} names but {found} amounts; make the matrix square",
                next(iter(axis.values())),
            )
        return list(axis)
    # A triangle without its diagonal may lack the first name on one axis and the last on the other.
    for early, late in ((across, down), (down, across)) if len(down) > 1 else ():
        for key in (str, name_key):
            if [*map(key, early[1:])] == [*map(key, late[:-1])]:
                if key(early[0]) != key(late[-1]):
                    return early + late[-1:]
                break
    check_same_names(grid, matrix.down, matrix.across)
    return down


def listed_names(lists: Sequence[Listing], places: int) -> tuple[list[str], list[list[str]]]:
    """All that square lists name, and the notes for each list."""
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for each in lists for name in each.down):
        spellings.setdefault(name_key(name), []).append(name)
    alike = [names for names in spellings.values() if len(names) > 1]
    key = (
        str
        if alike and _case_counts(lists, alike, sum(map(len, spellings.values())), places)
        else name_key
    )
    names: dict[str, str] = {}
    bare: dict[str, str] = {}
    notes: list[list[str]] = []
    for each in lists:
        before, doubts = len(names), []
        for name, cell in each.down.items():
            same = names.setdefault(key(name), name)
            # In a list, a slip of the finger makes a new facility.
            near = bare.setdefault(letters, same) if (letters := letters_of(name)) else same
            if same != name:
                doubts.append(f"{name!r} in cell {cell_name(cell)} is taken for {same!r}")
            elif near != name:
                doubts.append(
                    f"{name!r} in cell {cell_name(cell)} is not taken for {near!r}; if they are "
                    "one, spell them alike"
                )
        new = ", ".join(map(repr, list(names.values())[before:]))
        notes.append(doubts[:3] + [f"it adds the facilities {new}"] * bool(before and new))
    return list(names.values()), notes


def letters_of(name: str) -> str:
    """Without case or punctuation; nothing for a number, in which punctuation counts."""
    letters = re.sub(r"[\s.,;:_-]", "", name_key(name))
    return "" if letters.isdecimal() else letters


def _case_counts(lists: Sequence[Listing], alike: list[list[str]], count: int, places: int) -> bool:
    """Whether names that differ only in case are different facilities, or slips of the finger."""
    uses: Counter[str] = Counter()
    clashes = False
    for each in lists:
        names, (sources, targets, amounts) = np.array(list(each.down), object), each.triples
        keys = np.unique([name_key(name) for name in names], return_inverse=True)[1]
        if not np.isin(sources, targets).any() and count > places:
            continue  # each end is spelt in its own way
        if ((keys[sources] == keys[targets]) & (sources != targets) & (abs(amounts) > 0)).any():
            return True
        pairs = keys[sources] * len(names) + keys[targets]
        spelt = len(np.unique(sources * len(names) + targets))
        clashes |= len(np.unique(pairs)) < spelt == len(pairs)  # a log repeats its pairs anyway
        uses.update([*names[sources], *names[targets]])
    if count > places:
        return False
    if any(len(names[0]) == 1 for names in alike):  # as on a keyboard
        return True
    if clashes or (count == places and all(uses[name] > 1 for names in alike for name in names)):
        one, other = alike[0][:2]
        each = next(each for each in lists if other in each.down)
        raise each.grid.error(
            f"{one!r} and {other!r} could be one name or two; spell them alike, or rename one",
            each.down[other],
        )
    return False


def triples(listing: Listing, down: Directory, across: Directory, once: bool = True) -> Triples:
    """A list's sources, targets and amounts, with the ends numbered as in two directories.

    With `once`, the rows that repeat a pair must agree, and one of them is kept.
    """
    grid, (*ends, amounts) = listing.grid, listing.triples
    sources, targets = (
        np.array([find(grid, directory, cell) for cell in axis.values()])[end]
        for axis, directory, end in zip(
            (listing.down, listing.across), (down, across), ends, strict=True
        )
    )
    if not once:
        return sources, targets, amounts
    kept, clash = agreeing(sources * len(across.names) + targets, amounts)
    if clash:
        first, again = ((listing.rows[at], listing.column) for at in clash)
        raise grid.error(
            f"{down.names[sources[clash[1]]]!r} to {across.names[targets[clash[1]]]!r} has another "
            f"value in cell {cell_name(first)}; keep one",
            again,
        )
    return sources[kept], targets[kept], amounts[kept]


def agreeing(pairs: NDArray, amounts: Floats) -> tuple[NDArray[np.intp], tuple[int, int] | None]:
    """One entry for each pair, and two that disagree if there are any. A blank agrees with all."""
    order = np.argsort(np.isnan(amounts), kind="stable")
    _, firsts, which = np.unique(pairs[order], return_index=True, return_inverse=True)
    kept, given = order[firsts], amounts[order]
    wrong = np.flatnonzero((given != amounts[kept][which]) & ~np.isnan(given))
    return np.sort(kept), (int(kept[which[wrong[0]]]), int(order[wrong[0]])) if len(wrong) else None


def _repeat(numbers: NDArray) -> tuple[int, int] | None:
    """Where the first number that comes twice stands."""
    _, firsts, which = np.unique(numbers, return_index=True, return_inverse=True)
    again = np.flatnonzero(firsts[which] != np.arange(len(numbers)))
    return (int(firsts[which[again[0]]]), int(again[0])) if len(again) else None


def positions(matrix: Matrix, down: Directory, across: Directory) -> list[list[int]]:
    """The number of each row and each column. An axis without names goes by position."""
    grid, found = matrix.grid, []
    axes = [matrix.down, matrix.across]
    if down is across:
        axes = [matrix.down or matrix.across, matrix.across or matrix.down]
    for axis, count, directory in zip(axes, matrix.values.shape, (down, across), strict=True):
        if axis and directory.named:
            cells = list(axis.values())
            found.append([find(grid, directory, cell) for cell in cells])
            if repeat := _repeat(np.array(found[-1])):
                first, again = (cells[at] for at in repeat)
                also = f"is also in cell {cell_name(first)}; rename or remove one"
                raise grid.error(f"the name {grid.name(again)!r} {also}", again)
        elif count == len(directory.names):
            found.append(list(range(count)))
        else:
            raise grid.error(
                f"it is {' × '.join(map(str, matrix.values.shape))}, but {len(directory.names)} "
                f"{directory.what} names are in use; add what is missing, or name every row"
            )
    return found


def arranged(table: Matrix | Listing, down: Directory, across: Directory) -> Floats:
    """The amounts in the order of two directories, with NaN where none is given."""
    shape = len(down.names), len(across.names)
    if max(shape) > MAX_SIZE:
        raise table.grid.error(f"it has more names than the limit of {MAX_SIZE:,}")
    values = np.full(shape, np.nan)
    if isinstance(table, Listing):
        sources, targets, amounts = triples(table, down, across)
        values[sources, targets] = amounts
    else:
        values[np.ix_(*positions(table, down, across))] = table.values
    return values

"""A sheet's flows or distances as a whole matrix, in the order of the problem's names."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.kinds import BLANK, INFINITE, kind_of
from islands.formats.sheets.naming import arranged, listed_names, positions, square_names
from islands.formats.sheets.tables.lists import read_list
from islands.formats.sheets.tables.matrices import read_matrix
from islands.formats.sheets.tables.table import Known, Listing, Matrix
from islands.formats.sheets.tables.titles import table_rows
from solvers.problems.names import Directory
from solvers.problems.validation import Floats

# A spreadsheet has no infinity. Its solver writes 1E+30 for it, and people write more.
_BARRING = re.compile(r"(?i)forbidden|[1-9]([.,]\d+)?e\+?([3-9]\d|[1-9]\d\d)")


def recognised(grid: Grid, known: Known = Known()) -> Matrix | Listing:  # noqa: B008 (immutable)
    rows = table_rows(grid, known)
    return read_list(grid, rows, known) or read_matrix(grid, rows, known)


def directory_of(what: str, matrix: Matrix, names: Sequence[str]) -> Directory:
    return Directory(what, len(matrix.values), names or None)


def _lone_triangle(given: np.ndarray) -> str | None:
    upper, lower = np.triu(given, 1).any(), np.tril(given, -1).any()
    return None if upper == lower else "upper" if upper else "lower"


def flow_matrix(table: Matrix, who: Directory, triangle: str) -> tuple[Floats, list[str]]:
    own = directory_of("facility", table, square_names(table))
    as_typed, values, notes = arranged(table, own, own), arranged(table, who, who), []
    if (side := _lone_triangle(~np.isnan(as_typed))) and triangle == "mirror":
        values = np.where(np.isnan(values), values.T, values)
        notes.append(f"only the {side} triangle is filled; it is mirrored, so flows go both ways")
    elif side := _lone_triangle(np.nan_to_num(as_typed) != 0):
        notes.append(f"only the {side} triangle has flows; they are taken as given, one way")
    # Subtotals and means add up nothing whole, but they show on the diagonal.
    selves = np.flatnonzero(np.nan_to_num(as_typed.diagonal()))
    if 0 < 2 * len(selves) < len(as_typed):
        notes.append(
            f"{own.names[selves[0]]!r} has a flow to itself; if it holds totals, remove them"
        )
    return np.nan_to_num(values), notes


def chart_matrix(
    table: Matrix | Listing, who: Directory, triangle: str
) -> tuple[Floats, list[str]]:
    """Closeness has no direction, so a pair may be rated from either side."""
    values, notes = arranged(table, who, who), []
    np.fill_diagonal(values, 0)
    blank = np.isnan(values)
    if len(both := np.argwhere(~blank & ~blank.T & (values != values.T))):
        pair = " and ".join(repr(who.names[end]) for end in both[0])
        more = f", as are {len(both) // 2 - 1:,} more pairs" * (len(both) > 2)
        notes.append(f"{pair} are rated differently each way{more}; each rating counts one way")
    if (blank & ~blank.T).any():
        values = np.where(blank, values.T if triangle == "mirror" else 0, values)
        ways = "both ways" if triangle == "mirror" else "one way"
        notes.append(f"a pair that is rated once counts {ways}")
    if (unrated := blank & blank.T).any() and table.unrated:
        values[unrated] = table.unrated if triangle == "mirror" else table.unrated / 2
        notes.append("a pair with no rating counts as U")
    return np.nan_to_num(values), notes


def placement_costs(
    grid: Grid, who: Directory, where: Directory
) -> tuple[Matrix | Listing, Floats]:
    """With infinity where a cell says so, unless that is a name, such as INF."""
    texts = set().union(*grid.rows) - {*who.names, *where.names}
    words = {text for text in texts if INFINITE.fullmatch(text) or _BARRING.fullmatch(text)}
    barred, rows = np.zeros_like(grid.written), list(grid.rows)
    for at, row in enumerate(rows):
        if not words.isdisjoint(row):
            barred[at, : len(row)] = [text in words for text in row]
            rows[at] = ["0" if text in words else text for text in row]
    finite = grid.rewritten(rows, ", or write inf to forbid the place")
    table = recognised(finite, Known(axes=(who, where), role="linear"))
    if isinstance(table, Listing):
        amounts = np.where(barred[table.rows, table.column], np.inf, table.triples[2])
        table = replace(table, triples=(*table.triples[:2], amounts))
    else:
        cells = np.ix_(list(table.rows.values()), list(table.columns.values()))
        table.values[np.ix_(list(table.rows), list(table.columns))] += np.where(
            barred[cells], np.inf, 0
        )
    costs = np.nan_to_num(arranged(table, who, where), posinf=np.inf)
    notes = list(table.notes)
    if count := int(np.isinf(costs).sum()):
        notes.append(f"an infinite cost forbids the place, in {count:,} case{'s' * (count > 1)}")
    if any(text and kind_of(text) == BLANK for text in texts):
        notes.append("a dash is a cost of 0; to forbid the place, write inf")
    return replace(table, notes=notes), costs


def distance_matrix(table: Matrix | Listing) -> tuple[Directory, Floats, list[str]]:
    if isinstance(table, Listing):
        names, (notes,) = listed_names([table], places=0)
        where = Directory("location", len(names), names)
    else:
        where, notes = directory_of("location", table, square_names(table)), []
    values = arranged(table, where, where)
    others = ~np.eye(len(values), dtype=bool)
    side = None if isinstance(table, Listing) else _lone_triangle(np.nan_to_num(values) != 0)
    if side:
        half = np.triu(values, 1) if side == "upper" else np.tril(values, -1)
        values = np.where(others, half + half.T, values)
        notes.append(f"only the {side} triangle is filled; it is mirrored")
    elif (np.isnan(values) & others).any():
        values = np.where(np.isnan(values), values.T, values)
        notes.append("a distance given one way only is mirrored, to hold both ways")
    if (missing := np.isnan(values) & others).any():
        i, j = np.argwhere(missing & (np.tri(len(values), dtype=bool) == (side == "lower")))[0]
        cell = table.down.get(where.names[j])
        if isinstance(table, Matrix):
            down, across = positions(table, where, where)
            rows = {down[at]: row for at, row in table.rows.items()}
            columns = {across[at]: column for at, column in table.columns.items()}
            cell = (rows[i], columns[j]) if i in rows and j in columns else cell
        between = f"{where.names[i]!r} and {where.names[j]!r}"
        raise table.grid.error(f"no distance between {between}; give one", cell)
    return where, np.nan_to_num(values), notes

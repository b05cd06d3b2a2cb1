"""Locations given by their coordinates."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from islands.formats.numbers import quoted
from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.kinds import INFINITE, NUMBER
from islands.formats.sheets.tables.headings import check_not_split, headed_columns
from islands.formats.sheets.tables.table import Known, Matrix, left_out
from islands.formats.sheets.tables.titles import table_rows
from islands.formats.sheets.tables.totals import is_sum, says_total
from solvers.errors import InputError
from solvers.problems.names import name_key
from solvers.problems.validation import MAX_PLACES, Floats

_NAME = {"name": ("name", "location", "place", "room", "site", "id")}
# The words for a pair of axes, in the order of trust. Other headings may be of anything.
_AXES = (
    (
        "[cp]?x|х|xs|x(pos|coord)\\w*|(pos|coord)x|east|easting",
        "[cp]?y|у|ys|y(pos|coord)\\w*|(pos|coord)y|north|northing",
    ),
    ("lat|latitude|latitud|breitengrad", "lon|lng|long|longitude|longitud|längengrad"),
    ("row|r|zeile|reihe|ligne|fila|aisle", "col|column|c|spalte|colonne|columna|bay"),
    (
        "e|horizontal|left|across|rechtswert|ost|abscisse",
        "n|vertical|top|down|hochwert|nord|ordonnée",
    ),
)
_SIZES = {"size", "width", "length", "depth", "extent", "span", "w"}
_CAPACITY = re.compile(
    r"(max(imum)?\W*_?)?(capacit(y|ies|é|eit|à)|capacidade?|kapazität)( ?[(\[].*)?"
)


@dataclass(frozen=True)
class Points(Matrix):
    """A row of two or three coordinates for each location, and how many facilities it takes."""

    capacity: Floats | None


def read_points(grid: Grid, need_coordinates: bool = True) -> Points:
    """Unless they are needed, a list with capacities may have no coordinates."""
    rows = [row for row in table_rows(grid, Known()) if not grid.is_remark(row)]
    heading = rows[: bool(rows) and not grid.has_number(rows[0])]
    body = rows[len(heading) :]
    if not body or len(body) > MAX_PLACES + 1:  # with a total
        raise grid.error(
            f"it lists {len(body):,} locations; give 1 to {MAX_PLACES:,}, as name, x, y"
        )
    rooms = [c for r in heading for c in grid.filled(r) if _CAPACITY.fullmatch(grid.key((r, c)))]
    if len(rooms) > 1:
        raise grid.error("two columns could hold the capacity; rename one", (rows[0], rooms[1]))
    columns = [column for column in grid.columns_of(body) if column not in rooms] or rooms
    side = headed_columns(grid, rows[0], _NAME).get("name") if heading else None
    numeric = [column for column in columns if grid.mostly(NUMBER, body, [column])]
    try:
        axes, notes = _axes(grid, heading, body, columns, numeric, side)
    except InputError:
        if need_coordinates or not rooms:
            raise
        axes, notes = [], []
    others = [column for column in columns if column not in axes + rooms]
    if side is None or side in axes:
        side = next(iter([column for column in others if column not in numeric] or others), None)
    check_not_split(grid, heading, body, axes + rooms)
    notes = left_out(grid, np.ix_(rows, rooms + axes + ([] if side is None else [side]))) + notes
    values = grid.numbers(body, axes)
    for at in (len(body) - 1, 0) if len(body) > 1 else ():
        cell, rest = (body[at], columns[0] if side is None else side), np.delete(values, at, axis=0)
        adds_up, word = is_sum(values[at], rest), says_total(grid.text(cell))
        if word and (adds_up or np.isnan(values[at]).any()):
            notes.append(f"its totals are left out: row {body[at] + 1}")
            body, values = body[:at] + body[at + 1 :], rest
            break
        # The centre of a ring adds up too, and so does the far corner of a rectangle.
        if axes and adds_up and values[at].all() and (np.count_nonzero(rest, axis=0) > 2).all():
            raise grid.error(
                "this row adds up the others; remove a total, or move a place among the rest", cell
            )
        if word:
            notes.append(
                f"{grid.text(cell)!r} is taken for a name; if it holds totals, remove them"
            )
    if np.isnan(values).any():
        i, j = np.argwhere(np.isnan(values))[0]
        raise grid.error("a coordinate is missing; fill it in", (body[i], axes[j]))
    names = {} if side is None else grid.names([(row, side) for row in body])
    capacity = _capacity(grid, body, rooms[0]) if rooms else None
    if capacity is not None and (capacity != 1).any():
        notes.append(
            f"{grid.text((rows[0], rooms[0]))!r} counts facilities; if it does not, rename it"
        )
    down, across = dict(enumerate(body)), dict(enumerate(axes))
    return Points(grid, notes, names, {}, values, down, across, capacity=capacity)


def _capacity(grid: Grid, body: list[int], column: int) -> Floats:
    cells = [(row, column) for row in body]
    endless = [bool(INFINITE.fullmatch(key)) or key == "unlimited" for key in map(grid.key, cells)]
    counts = grid.numbers(body, [column], itertools.compress(cells, endless))[:, 0]
    counts[endless] = np.inf
    for at in np.flatnonzero(~(counts >= 0) | (counts != np.floor(counts))):
        fault = "missing" if np.isnan(counts[at]) else quoted(grid.text(cells[at]))
        remedy = "write how many whole facilities the location takes, or 0 to close it"
        raise grid.error(f"the capacity is {fault}; {remedy}", cells[at])
    return counts


def _axes(
    grid: Grid,
    heading: list[int],
    body: list[int],
    columns: list[int],
    numeric: list[int],
    side: int | None,
) -> tuple[list[int], list[str]]:
    """Columns are positions if their headings say so, or say nothing."""
    texts = {column: grid.text((row, column)) for row in heading for column in columns}
    spaced = {c: name_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)) for c, text in texts.items()}
    words = {column: re.findall(r"[^\W\d_]+", text) for column, text in spaced.items()}

    def headed(pattern: str) -> list[int]:
        found = [c for c, own in words.items() if any(re.fullmatch(pattern, word) for word in own)]
        return [c for c in found if re.fullmatch(pattern, words[c][0])] or found

    sizes = [column for column, own in words.items() if _SIZES.intersection(own)]
    usable = [column for column in columns if column not in sizes]
    for kind, pair in enumerate(_AXES):
        found = [[column for column in headed(axis) if column in usable] for axis in pair]
        axes = found[0] + found[1]
        is_pair = len(found[0]) == len(found[1]) == 1 and found[0] != found[1]
        if is_pair and (not kind or set(axes) <= set(numeric)):
            if kind:
                degrees = "degrees are taken as plain x and y; for true distances, give metres"
                return sorted(axes), [degrees] * (kind == 1)
            # Beside a width, a height is a size.
            z = [c for c in headed("z") or ([] if sizes else headed("height")) if c in usable][:1]
            return axes + z, [f"{texts[c]!r} is taken for z" for c in z if "z" not in words[c]]
    axes = [column for column in numeric if column != side]
    if len(axes) != 2 and (len(axes) != 3 or heading or axes == columns):
        fault = "it is not clear which columns are coordinates"
    elif heading and (set(axes) & set(sizes) or not _say_nothing(*(words[c] for c in axes))):
        fault = f"the columns {texts[axes[0]]!r} and {texts[axes[1]]!r} may not be positions"
    else:
        return axes, []
    remedy = "head the coordinates x, y and perhaps z"
    raise grid.error(f"{fault}; {remedy}", ((heading + body)[0], (axes or columns)[0]))


def _say_nothing(first: list[str], second: list[str]) -> bool:
    """As V1 and V2 do, or a and b."""
    one, other = ("".join(words[:1]) for words in (first, second))
    if len(one) == len(other) == 1 and ord(other) - ord(one) in (0, 1):
        return True
    return first == second and bool(re.fullmatch("|dim|axis|col\\w*|pos\\w*|[ck]oord\\w*", one))

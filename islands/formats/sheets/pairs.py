"""Facilities paired with locations: pins, forbidden places, and layouts."""

import difflib
import os
from collections.abc import Iterable

from islands.formats.files import AnyPath
from islands.formats.sheets.grid import Cell, Grid, cell_name
from islands.formats.sheets.lists import headed_columns
from islands.formats.sheets.sources import open_grid, split_source
from solvers.errors import InputError
from solvers.problems import Problem
from solvers.problems.names import Directory, name_key

_HEADINGS = {
    "facility": ("facility", "department", "name"),
    "location": ("location", "place", "room", "site"),
}


def parse_pairs(
    items: Iterable[AnyPath], role: str, problem: Problem, encoding: str | None = None
) -> list[tuple[int, int]]:
    """The pairs that `--pin` or `--forbid` options give: each is NAME=PLACE, or a file."""
    pairs = []
    for item in map(str, items):
        if "=" in item and not os.path.lexists(split_source(item)[0]):
            try:
                pairs.append(_split(item, *problem.directories()))
            except InputError as error:
                raise InputError(f"{role} {item!r}: {error}") from None
        elif not os.path.lexists(split_source(item)[0]):
            raise InputError(f"{role} {item!r}: it is neither NAME=PLACE nor a file")
        else:
            pairs += [pair[:2] for pair in _read(open_grid(item, role, encoding), problem)]
    return pairs


def read_layouts(source: AnyPath, problem: Problem, encoding: str | None = None) -> list[list[int]]:
    """The assignment in a file that places every facility once, or those of a front's CSV."""
    grid = open_grid(source, "start", encoding)
    return _front(grid, problem) or [_assignment(grid, _read(grid, problem), problem)]


def _front(grid: Grid, problem: Problem) -> list[list[int]]:
    """A front has columns of costs and then one for each facility, and a layout on each row."""
    who, where = problem.directories()
    heading, *rows = (row for row in range(len(grid.rows)) if grid.filled(row))
    columns = grid.filled(heading)[-len(who.names) :]
    heads = [grid.text((heading, column)) for column in columns]
    if len(heads) < max(3, len(who.names)) or not all(head in who for head in heads):
        return []
    facilities = [who.find(name) for name in grid.names([(heading, c) for c in columns])]

    def layout(row: int) -> list[int]:
        cells = zip(facilities, ((row, column) for column in columns), strict=True)
        return _assignment(grid, [(f, grid.find(where, cell), cell) for f, cell in cells], problem)

    return [layout(row) for row in rows]


def _assignment(grid: Grid, pairs: list[tuple[int, int, Cell]], problem: Problem) -> list[int]:
    who, where = problem.directories()
    for end, directory in enumerate((who, where)):
        first: dict[int, Cell] = {}
        for pair in pairs:
            number, cell = pair[:2][end], pair[2]
            if first.setdefault(number, cell) != cell:
                raise grid.error(
                    f"{directory.what} {directory.names[number]!r} is also in the row of cell "
                    f"{cell_name(first[number])}; keep one",
                    cell,
                )
    places = {facility: location for facility, location, _ in pairs}
    if missing := [name for number, name in enumerate(who.names) if number not in places]:
        raise grid.error(f"it gives no location for {missing[0]!r}; add one")
    return [places[facility] for facility in range(problem.size)]


def _split(text: str, who: Directory, where: Directory) -> tuple[int, int]:
    """At the equals sign that leaves two known names, since a name may hold one itself."""
    cuts = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == "="]
    known = [cut for cut in cuts if cut[0] in who]
    facility, place = ([cut for cut in known if cut[1] in where] or known or cuts)[0]
    return who.find(facility.strip()), where.find(place.strip())


def _is_heading(grid: Grid, cells: list[Cell], who: Directory, where: Directory) -> bool:
    """Or a title. A pair with both names misspelt is neither, and must not be passed over."""
    texts = [grid.text(cell) for cell in cells]
    if any(text in who or text in where for text in texts):
        return False
    return not (_is_misspelt(texts[0], who) and _is_misspelt(texts[1], where))


def _is_misspelt(text: str, directory: Directory) -> bool:
    """The heading "Room" is close to the name "Room 1", but is no misspelling of it."""
    key = name_key(text)
    close = difflib.get_close_matches(key, list(map(name_key, directory.names)))
    return bool(close) and not any(name.startswith(key) for name in close)


def _read(grid: Grid, problem: Problem) -> list[tuple[int, int, Cell]]:
    """Rows of a facility and its locations, or of NAME=PLACE; each with the facility's cell."""
    who, where = problem.directories()
    rows = [row for row in range(len(grid.rows)) if grid.filled(row)]
    if grid.separator == " " and any("=" in " ".join(grid.rows[row]) for row in rows):
        grid = Grid(grid.path, None, [[" ".join(cells)] for cells in grid.rows], "")
    pairs: list[tuple[int, int, Cell]] = []
    headed: dict[str, int] = {}
    skipped = []
    for row in rows:
        cells = [(row, column) for column in grid.filled(row)]
        if len(headed) == 2 and len(cells) > 1:
            cells = [(row, headed[role]) for role in _HEADINGS]
        first = grid.text(cells[0])
        if len(cells) == 1 and "=" in first and not first.startswith("#"):
            try:
                pairs.append((*_split(first, who, where), cells[0]))
            except InputError as error:
                raise grid.error(str(error), cells[0]) from None
        elif first.startswith("# ") and first not in who:
            continue
        elif len(cells) == 1:  # a remark, unless it is half of a pair
            if first in who:
                raise grid.error(f"{first!r} has no location; add one", (row, cells[0][1] + 1))
            if first in where and headed:
                raise grid.error(f"{first!r} has no facility; add one", (row, headed["facility"]))
        elif not pairs and not headed and _is_heading(grid, cells, who, where):
            found = headed_columns(grid, row, _HEADINGS)
            headed = found if len(found) == 2 else {}
            skipped.append(cells[0])
        else:
            facility = grid.find(who, cells[0])
            pairs += [(facility, grid.find(where, cell), cells[0]) for cell in cells[1:]]
    if not pairs and not headed:
        if skipped:
            grid.find(who, skipped[-1])
        raise grid.error("it has no pairs; give a facility and a location on each row")
    return pairs

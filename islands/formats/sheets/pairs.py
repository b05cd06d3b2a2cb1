"""Facilities paired with locations: pins, forbidden places, and layouts."""

import os
from collections.abc import Iterable

from islands.formats.files import AnyPath
from islands.formats.sheets.grid import Cell, Grid, cell_name
from islands.formats.sheets.lists import headed_columns
from islands.formats.sheets.sources import open_grid, split_source
from solvers.errors import InputError
from solvers.problems import Problem
from solvers.problems.names import Directory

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


def read_layout(source: AnyPath, problem: Problem, encoding: str | None = None) -> list[int]:
    """The assignment in a file that places every facility once."""
    grid = open_grid(source, "start", encoding)
    who, where = problem.directories()
    pairs = _read(grid, problem)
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
        elif len(cells) == 1 or first.startswith("# "):
            if first in who:
                raise grid.error(f"{first!r} has no location; add one", (row, cells[0][1] + 1))
        elif (
            not pairs
            and not headed
            and not any(
                grid.text(cell) in names
                for cell in cells
                if grid.text(cell)
                for names in (who, where)
            )
        ):
            found = headed_columns(grid, row, _HEADINGS)  # a title, or the heading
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

"""Facilities paired with locations: pins, forbidden places, and layouts."""

import difflib
import os
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from islands.formats.files import AnyPath, note
from islands.formats.sheets.cells.grid import Cell, Grid, cell_name
from islands.formats.sheets.cells.kinds import NUMBER
from islands.formats.sheets.cells.sources import open_grid, split_source
from islands.formats.sheets.naming import find
from islands.formats.sheets.tables.comments import MARK
from islands.formats.sheets.tables.headings import headed_columns
from islands.formats.sheets.tables.table import left_out
from solvers.errors import InputError
from solvers.problems import Problem
from solvers.problems.names import Directory, name_key
from solvers.problems.validation import Floats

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


class Layouts(NamedTuple):
    """A front has the row of each layout, counted from 1, and may state their costs."""

    assignments: list[list[int]]
    lines: list[int]
    costs: Floats | None = None


def read_layouts(source: AnyPath, problem: Problem, encoding: str | None = None) -> list[list[int]]:
    """The assignment in a file that places every facility once, or those of a front's table."""
    return stated_layouts(source, problem, encoding).assignments


def stated_layouts(source: AnyPath, problem: Problem, encoding: str | None = None) -> Layouts:
    grid = open_grid(source, "start", encoding)
    return _front(grid, problem) or Layouts([_assignment(grid, _read(grid, problem), problem)], [1])


def _front(grid: Grid, problem: Problem) -> Layouts | None:
    """A front has columns of costs and then one for each facility, and a layout on each row."""
    who, where = problem.directories()
    heading, *rows = np.flatnonzero(grid.written.any(axis=1)).tolist()
    headed = np.flatnonzero(grid.written[heading]).tolist()
    before, columns = headed[: -problem.size], headed[-problem.size :]
    heads = [grid.name((heading, column)) for column in columns]
    if not rows or len(headed) < max(3, problem.size) or not all(head in who for head in heads):
        return None
    facilities = [find(grid, who, (heading, column)) for column in columns]

    def layout(row: int) -> list[int]:
        cells = zip(facilities, ((row, column) for column in columns), strict=True)
        return _assignment(grid, [(f, find(grid, where, cell), cell) for f, cell in cells], problem)

    costs = None
    if len(before) == problem.objectives and (grid.kinds[np.ix_(rows, before)] == NUMBER).all():
        costs = grid.numbers(rows, before)
    return Layouts([layout(row) for row in rows], [row + 1 for row in rows], costs)


def _assignment(grid: Grid, pairs: list[tuple[int, int, Cell]], problem: Problem) -> list[int]:
    who, where = problem.directories()
    for end, directory in enumerate((who, where) if problem.capacity is None else (who,)):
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
    if len(pairs) > len(places):
        raise grid.error("a facility has several locations; keep one")
    if pairs and (full := problem.overfull(np.array([*places.values()]))).any():
        _, place, cell = pairs[full.argmax()]
        fault = f"has a capacity of {problem.seats()[place]}, and is full"
        raise grid.error(f"location {where.names[place]!r} {fault}; move a facility", cell)
    if missing := [name for number, name in enumerate(who.names) if number not in places]:
        raise grid.error(f"it gives no location for {missing[0]!r}; add one")
    return [places[facility] for facility in range(problem.size)]


def _split(text: str, who: Directory, where: Directory) -> tuple[int, int]:
    """At the equals sign that leaves two known names, since a name may hold one itself."""
    cuts = _cuts(text)
    known = [cut for cut in cuts if cut[0] in who]
    facility, place = ([cut for cut in known if cut[1] in where] or known or cuts)[0]
    return who.find(facility.strip()), where.find(place.strip())


def _cuts(text: str, signs: str = "=") -> list[tuple[str, str]]:
    return [(text[: sign.start()], text[sign.end() :]) for sign in re.finditer(signs, text)]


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


def _is_comment(text: str, who: Directory) -> bool:
    """Unless it starts with a facility's name, perhaps misspelt, that has the same mark."""
    names = [text, *(name for name, _ in _cuts(text))]
    if not MARK.match(text) or any(name in who for name in names):
        return False
    marked = [name_key(name) for name in who.names if MARK.match(name)]
    put_aside = any(MARK.sub("", name, count=1) in who for name in names)
    return put_aside or not any(difflib.get_close_matches(name_key(n), marked) for n in names)


def _equation(grid: Grid, row: int, who: Directory, where: Directory) -> str | None:
    """A row that is one NAME=PLACE, joined again where a name holds the separator."""
    gap = grid.separator or ""
    for line in (gap.join(grid.rows[row]), f"{gap} ".join(grid.rows[row])):
        if any(name in who and place in where for name, place in _cuts(line)):
            return line
    line = " ".join(grid.rows[row]).strip()
    is_one = grid.separator == " " or grid.written[row].sum() == 1
    return line if is_one and "=" in line else None


def _read(grid: Grid, problem: Problem) -> list[tuple[int, int, Cell]]:
    """Rows of a facility and its locations, or of NAME=PLACE; each with the facility's cell."""
    who, where = problem.directories()
    pairs: list[tuple[int, int, Cell]] = []
    headed: dict[str, int] = {}
    skipped: list[Cell] = []
    used = np.zeros_like(grid.written)
    for row in np.flatnonzero(grid.written.any(axis=1)).tolist():
        cells = [(row, column) for column in np.flatnonzero(grid.written[row]).tolist()]
        # A dash is a blank, unless it is a name.
        cells = [c for c in cells if grid.kinds[c] or grid.text(c) in who or grid.text(c) in where]
        if not cells:
            continue
        if headed and len(cells) > 1:
            unheaded = [c for c in cells if not grid.text((skipped[-1][0], c[1]))]
            cells = [(row, headed[role]) for role in _HEADINGS]
            cells += [cell for cell in unheaded if grid.text(cell) in where]
        first, line = grid.text(cells[0]), _equation(grid, row, who, where)
        spaced = grid.separator == " " and first in who and len(cells) > 1
        is_pair = spaced and all(grid.text(cell) in where for cell in cells[1:])
        if _is_comment(line or first, who) and not is_pair:
            continue
        if line and not is_pair:
            try:
                pairs.append((*_split(line, who, where), cells[0]))
            except InputError as error:
                raise grid.error(str(error), cells[0]) from None
            used[row] = True
        elif len(cells) == 1:  # a remark, unless it is half of a pair, or a pair without its sign
            if first in who:
                raise grid.error(f"{first!r} has no location; add one", (row, cells[0][1] + 1))
            if first in where and headed:
                raise grid.error(f"{first!r} has no facility; add one", (row, headed["facility"]))
            if any(a in who and b in where for a, b in _cuts(first, r"[\s:;,>→-]+")):
                raise grid.error(f"{first!r} is one cell; write NAME=PLACE, or two cells", cells[0])
        elif not pairs and not headed and _is_heading(grid, cells, who, where):
            found = headed_columns(grid, row, _HEADINGS)
            headed = found if len(found) == 2 else {}
            used[row, list(headed.values())] = True
            skipped.append(cells[0])
        else:
            facility = find(grid, who, cells[0])
            pairs += [(facility, find(grid, where, cell), cells[0]) for cell in cells[1:]]
            used[row, [column for _, column in cells]] = True
    if not pairs and not headed:
        if skipped:
            find(grid, who, skipped[-1])
        raise grid.error("it has no pairs; give a facility and a location on each row")
    for text in left_out(grid, np.nonzero(used)):
        note(grid.label, text)
    return pairs

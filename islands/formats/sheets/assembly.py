"""A problem from its tables, matched by name."""

import os
from collections.abc import Sequence

import numpy as np

from islands.formats.files import AnyPath, file_error, note
from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.sources import open_grid
from islands.formats.sheets.naming import arranged, listed_names, positions, square_names
from islands.formats.sheets.tables.coordinates import read_points
from islands.formats.sheets.tables.lists import read_list
from islands.formats.sheets.tables.matrices import read_matrix
from islands.formats.sheets.tables.table import Known, Listing, Matrix, Table
from islands.formats.sheets.tables.titles import table_rows
from solvers.errors import InputError, unknown_name
from solvers.problems import MQAP, QAP
from solvers.problems.names import Directory, name_key
from solvers.problems.validation import MAX_OBJECTIVES, Floats

# Each metric's order of norm.
METRICS = {"euclidean": 2, "manhattan": 1, "rectilinear": 1, "chebyshev": np.inf}
TRIANGLES = ("mirror", "zero")

Sources = AnyPath | Sequence[AnyPath]
Notes = list[tuple[Table, str]]


def read_tables(
    flow: Sources,
    distance: AnyPath | None = None,
    linear: Sources = (),
    *,
    locations: AnyPath | None = None,
    metric: str = "euclidean",
    triangle: str = "mirror",
    encoding: str | None = None,
) -> QAP | MQAP:
    """A problem from CSV, TSV, workbook or `.npy` files. FILE:SHEET names a workbook's sheet.

    How each table was read goes to the `islands` logger.

    Args:
        flow: a matrix or a from, to, amount list; several for several objectives.
        distance: likewise, between locations.
        linear: the cost of each facility at each location; one table, or one for each flow.
        locations: a list of name, x, y. With `distance` too, it only serves to draw the layout.
        metric: euclidean, manhattan or chebyshev.
        triangle: a flow matrix's blank triangle is the other's mirror, or zero.
        encoding: of text files; by default detected.

    Raises:
        InputError: naming the file, the cell, the cause and the remedy.
    """
    flows, linears = ([s] if isinstance(s, str | os.PathLike) else list(s) for s in (flow, linear))
    for what, name, known in (("metric", metric, METRICS), ("triangle rule", triangle, TRIANGLES)):
        if name not in known:
            raise unknown_name(what, name, known)
    if not 1 <= len(flows) <= MAX_OBJECTIVES:
        raise InputError(f"give 1 to {MAX_OBJECTIVES} flow tables, not {len(flows)}")
    if distance is None and locations is None:
        raise InputError("flows need a table of distances, or of locations with coordinates")
    if len(linears) not in (0, 1, len(flows)):
        raise InputError(f"give one table of placement costs, or {len(flows)}: one for each flow")
    grids = [open_grid(source, "flow", encoding) for source in flows]
    # Locations come first: their number settles doubts about the flows.
    distances = None if distance is None else recognised(open_grid(distance, "distance", encoding))
    points = None if locations is None else read_points(open_grid(locations, "locations", encoding))
    where, apart, coordinates, about_places = _locations(distances, points, metric)
    tables = [recognised(grid, Known(len(where.names))) for grid in grids]
    who, notes = _facilities(tables, len(where.names))
    amounts, about_flows = zip(*(_flows(table, who, triangle) for table in tables), strict=True)
    places = [table for table in (distances, points) if table]
    if len(who.names) > len(where.names):
        raise grids[0].error(
            f"it has {len(who.names)} facilities, but {places[-1].grid.label} has only "
            f"{len(where.names)} locations; add locations, or look for a misspelt name"
        )
    rents = [
        recognised(open_grid(s, "linear", encoding), Known(axes=(who, where))) for s in linears
    ]
    costs = [np.nan_to_num(arranged(table, who, where)) for table in rents]
    notes += [each for own in (*about_flows, about_places) for each in own]
    if len(costs) == 1 < len(flows):
        costs *= len(flows)
        notes.append((rents[0], "its costs are added to every objective"))
    for table in (*tables, *places, *rents):
        for text in dict.fromkeys([*table.notes, *(text for own, text in notes if own is table)]):
            note(table.grid.label, text)
    labels = {"facilities": who.names, "locations": where.names, "coordinates": coordinates}
    try:
        if len(flows) == 1:
            return QAP(amounts[0], apart, costs[0] if costs else None, **labels)
        return MQAP(amounts, apart, costs or None, objective_names=_titles(grids), **labels)
    except InputError as error:
        raise file_error(grids[0].path, str(error)) from None


def recognised(grid: Grid, known: Known = Known()) -> Matrix | Listing:  # noqa: B008 (immutable)
    rows = table_rows(grid, known)
    return read_list(grid, rows, known) or read_matrix(grid, rows, known)


def _titles(grids: list[Grid]) -> list[str] | None:
    stems = [grid.path.stem for grid in grids]
    for option in ([grid.sheet or grid.path.stem for grid in grids], stems):
        if len(set(map(name_key, option))) == len(option):
            return option
    return None


def _directory(what: str, matrix: Matrix, names: Sequence[str]) -> Directory:
    return Directory(what, len(matrix.values), names or None)


def _facilities(tables: list[Matrix | Listing], places: int) -> tuple[Directory, Notes]:
    """Those of the first matrix with names; failing that, all that the lists name."""
    for table in tables:
        if isinstance(table, Matrix) and (names := square_names(table)):
            return _directory("facility", table, names), []
    if isinstance(tables[0], Matrix):
        return _directory("facility", tables[0], ()), []
    lists = [table for table in tables if isinstance(table, Listing)]
    names, notes = listed_names(lists, places)
    pairs = zip(lists, notes, strict=True)
    return Directory("facility", len(names), names), [(t, text) for t, own in pairs for text in own]


def _lone_triangle(given: np.ndarray) -> str | None:
    upper, lower = np.triu(given, 1).any(), np.tril(given, -1).any()
    return None if upper == lower else "upper" if upper else "lower"


def _flows(table: Matrix | Listing, who: Directory, triangle: str) -> tuple[Floats, Notes]:
    if isinstance(table, Listing):
        count = len({who.find(name) for name in table.down if name in who})
        text = f"a list of one-way flows between {count} facilities"
        return np.nan_to_num(arranged(table, who, who)), [(table, text)]
    own = _directory("facility", table, square_names(table))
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
    return np.nan_to_num(values), [(table, text) for text in notes]


def _distances(table: Matrix | Listing) -> tuple[Directory, Floats, Notes]:
    if isinstance(table, Listing):
        names, (notes,) = listed_names([table], places=0)
        where = Directory("location", len(names), names)
    else:
        where, notes = _directory("location", table, square_names(table)), []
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
    return where, np.nan_to_num(values), [(table, text) for text in notes]


def _locations(
    distances: Matrix | Listing | None, points: Matrix | None, metric: str
) -> tuple[Directory, Floats, Floats | None, Notes]:
    if not distances:
        assert points
        apart = np.linalg.norm(points.values[:, None] - points.values, METRICS[metric], axis=2)
        notes: Notes = [(points, f"distances between its locations are {metric}")]
        return _directory("location", points, list(points.down)), apart, points.values[:, :2], notes
    where, apart, notes = _distances(distances)
    if not points:
        return where, apart, None, notes
    if len(points.values) != len(apart) and not (where.named and points.down):
        raise points.grid.error(f"it has {len(points.values)} locations, not {len(apart)}")
    where = where if where.named else _directory("location", points, list(points.down))
    coordinates = arranged(points, where, Directory("coordinate", points.values.shape[1]))[:, :2]
    if np.isnan(coordinates).any():
        name = where.names[np.argwhere(np.isnan(coordinates))[0, 0]]
        raise points.grid.error(f"it has no coordinates for {name!r}; add them")
    return where, apart, coordinates, notes

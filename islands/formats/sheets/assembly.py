"""A problem from its tables, matched by name."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from islands.formats.files import AnyPath, file_error
from islands.formats.sheets.coordinates import METRICS, read_points
from islands.formats.sheets.grid import Grid
from islands.formats.sheets.lists import list_layout, read_list
from islands.formats.sheets.matrices import Shape, read_matrix
from islands.formats.sheets.sources import open_grid
from islands.formats.sheets.table import Table
from islands.formats.sheets.titles import table_rows
from solvers.errors import InputError, unknown_name
from solvers.problems import MQAP, QAP
from solvers.problems.names import Directory, name_key
from solvers.problems.validation import MAX_OBJECTIVES, Floats

TRIANGLES = ("mirror", "zero")

Sources = AnyPath | Sequence[AnyPath]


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
    grids: list[Grid] = []

    def grid(source: AnyPath, role: str) -> Grid:
        grids.append(open_grid(source, role, encoding))
        return grids[-1]

    tables = [_table(grid(source, "flow"), None) for source in flows]
    who = _facilities(tables)
    amounts = [_flows(table, who, triangle) for table in tables]
    where, apart, coordinates = _locations(
        None if distance is None else grid(distance, "distance"),
        None if locations is None else grid(locations, "locations"),
        metric,
    )
    if len(who.names) > len(where.names):
        raise tables[0].grid.error(
            f"it has {len(who.names)} facilities, but {grids[-1].label} has only "
            f"{len(where.names)} locations; add locations, or look for a misspelt name"
        )
    shape = len(who.names), len(where.names)
    costs = [np.nan_to_num(_table(grid(s, "linear"), shape).arranged(who, where)) for s in linears]
    if len(costs) == 1 < len(flows):
        costs *= len(flows)
        grids[-1].notes.append("its costs are added to every objective")
    for each in grids:
        for note in dict.fromkeys(each.notes):
            logging.getLogger("islands").info(f"{each.label}: {note}.", extra={"note": True})
    labels = {"facilities": who.names, "locations": where.names, "coordinates": coordinates}
    try:
        if len(flows) == 1:
            return QAP(amounts[0], apart, costs[0] if costs else None, **labels)
        return MQAP(amounts, apart, costs or None, objective_names=_titles(tables), **labels)
    except InputError as error:
        raise file_error(grids[0].path, str(error)) from None


def _table(grid: Grid, shape: Shape) -> Table:
    rows = table_rows(grid)
    if layout := list_layout(grid, rows):
        return read_list(grid, *layout, square=shape is None)
    return read_matrix(grid, rows, shape)


def _titles(tables: list[Table]) -> list[str] | None:
    titles = [table.grid.sheet or Path(table.grid.path).stem for table in tables]
    for option in (titles, [Path(table.grid.path).stem for table in tables]):
        if len(set(map(name_key, option))) == len(option):
            return option
    return None


def _facilities(tables: list[Table]) -> Directory:
    """Those of the first matrix with names; failing that, all that the lists name."""
    for table in tables:
        if table.rows and not table.is_list:
            return Directory("facility", len(table.rows), list(table.rows))
    if not tables[0].is_list:
        return Directory("facility", len(tables[0].values))
    names: dict[str, str] = {}
    for table in tables:
        new = {name_key(name): name for name in table.rows or () if name_key(name) not in names}
        if names and new:
            table.grid.notes.append(f"it adds the facilities {', '.join(map(repr, new.values()))}")
        names |= new
    return Directory("facility", len(names), list(names.values()))


def _lone_triangle(given: np.ndarray) -> str | None:
    upper, lower = np.triu(given, 1).any(), np.tril(given, -1).any()
    return None if upper == lower else "upper" if upper else "lower"


def _flows(table: Table, who: Directory, triangle: str) -> Floats:
    values, notes = table.values, table.grid.notes
    if table.is_list:
        notes.append(f"a list of one-way flows between {len(values)} facilities")
    elif (side := _lone_triangle(~np.isnan(values))) and triangle == "mirror":
        table.values = np.where(np.isnan(values), values.T, values)
        notes.append(f"only the {side} triangle is filled; it is mirrored, so flows go both ways")
    elif side := _lone_triangle(np.nan_to_num(values) != 0):
        notes.append(f"only the {side} triangle has flows; they are taken as given, one way")
    return np.nan_to_num(table.arranged(who, who))


def _distances(table: Table) -> Floats:
    values, grid = table.values, table.grid
    others = ~np.eye(len(values), dtype=bool)
    side = None if table.is_list else _lone_triangle(np.nan_to_num(values) != 0)
    if side:
        half = np.triu(values, 1) if side == "upper" else np.tril(values, -1)
        values = np.where(others, half + half.T, values)
        grid.notes.append(f"only the {side} triangle is filled; it is mirrored")
    elif (np.isnan(values) & others).any():
        values = np.where(np.isnan(values), values.T, values)
        grid.notes.append("a distance given one way only is mirrored, to hold both ways")
    if (missing := np.isnan(values) & others).any():
        i, j = np.argwhere(missing & (np.tri(len(values), dtype=bool) == (side == "lower")))[0]
        names = list(table.rows or map(str, range(len(values))))
        cell = table.cell(i, j) or (table.rows and table.rows[names[j]]) or None
        raise grid.error(f"no distance between {names[i]!r} and {names[j]!r}; give one", cell)
    return np.nan_to_num(values)


def _locations(
    distances: Grid | None, places: Grid | None, metric: str
) -> tuple[Directory, Floats, Floats | None]:
    points = read_points(places) if places else None
    if not distances:
        assert places and points
        places.notes.append(f"distances between its locations are {metric}")
        where = Directory(
            "location", len(points.coordinates), list(points.names) if points.names else None
        )
        return where, points.distances(metric), points.coordinates[:, :2]
    table = _table(distances, None)
    apart, names = _distances(table), table.rows or (points and points.names)
    if (
        points
        and places
        and len(points.coordinates) != len(apart)
        and not (table.rows and points.names)
    ):
        raise places.error(f"it has {len(points.coordinates)} locations, not {len(apart)}")
    where = Directory("location", len(apart), list(names) if names else None)
    if not points or not places:
        return where, apart, None
    plan = Table(places, points.coordinates[:, :2], points.names, None, lambda i, j: None)
    coordinates = plan.arranged(where, Directory("coordinate", 2))
    if np.isnan(coordinates).any():
        name = where.names[np.argwhere(np.isnan(coordinates))[0, 0]]
        raise places.error(f"it has no coordinates for {name!r}; add them")
    return where, apart, coordinates

"""Locations given by their coordinates."""

from typing import NamedTuple

import numpy as np

from islands.formats.sheets.cells import NUMBER, TOTALS
from islands.formats.sheets.grid import Grid
from islands.formats.sheets.lists import headed_columns
from islands.formats.sheets.table import Axis
from islands.formats.sheets.titles import note_rows_left_out, table_rows
from solvers.problems.names import name_key
from solvers.problems.validation import MAX_SIZE, Floats

# Each metric's order of norm.
METRICS = {"euclidean": 2, "manhattan": 1, "rectilinear": 1, "chebyshev": np.inf}
_HEADINGS = {
    "name": ("name", "location", "place", "room", "site", "id"),
    "x": ("x", "east", "easting"),
    "y": ("y", "north", "northing"),
    "z": ("z", "height"),
}
_DEGREES = {"latitude": ("lat", "latitude")}


class Points(NamedTuple):
    names: Axis | None
    coordinates: Floats  # two or three columns

    def distances(self, metric: str) -> Floats:
        apart = self.coordinates[:, None] - self.coordinates
        return np.asarray(np.linalg.norm(apart, METRICS[metric], axis=2))


def read_points(grid: Grid) -> Points:
    rows = [row for row in table_rows(grid) if not grid.is_remark(row)]
    if rows and name_key(grid.first_text(rows[-1])) in TOTALS:
        del rows[-1]
    has_header = bool(rows) and not grid.has_number(rows[0])
    body = rows[has_header:]
    if not body or len(body) > MAX_SIZE:
        raise grid.error(f"it lists {len(body):,} locations; give 1 to {MAX_SIZE:,}, as name, x, y")
    note_rows_left_out(grid, rows)
    columns = grid.columns_of(body)
    named = headed_columns(grid, rows[0], _HEADINGS) if has_header else {}
    numeric = [column for column in columns if grid.mostly(NUMBER, body, [column])]
    if {"x", "y"} <= named.keys():
        axes = [named[axis] for axis in "xyz" if axis in named]
    else:
        axes = [column for column in numeric if column != named.get("name")]
        if len(axes) != 2 and (len(axes) != 3 or has_header or axes == columns):
            raise grid.error(
                "it is not clear which columns are coordinates; head them name, x, y and perhaps z",
                (rows[0], columns[0]),
            )
    others = [column for column in columns if column not in axes]
    if len(others) > 1:
        grid.notes.append("only its names and its x, y and z columns are used")
    if has_header and headed_columns(grid, rows[0], _DEGREES):
        grid.notes.append("degrees are taken as plain x and y; for true distances, give metres")
    grid.check_not_split(rows[0] if has_header else None, body, axes)
    values = grid.numbers(body, axes)
    if np.isnan(values).any():
        i, j = np.argwhere(np.isnan(values))[0]
        raise grid.error("a coordinate is missing; fill it in", (body[i], axes[j]))
    textual = [column for column in others if column not in numeric]
    side = named.get("name", next(iter(textual or others), None))
    return Points(None if side is None else grid.names([(row, side) for row in body]), values)

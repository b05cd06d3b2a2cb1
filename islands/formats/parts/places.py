"""The locations and their distances, from whichever option gives them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from islands.formats.files import naming
from islands.formats.parts.flows import Flows, label_of, open_flows
from islands.formats.parts.links import shortest_paths
from islands.formats.sheets.assembly import directory_of, distance_matrix, recognised
from islands.formats.sheets.cells.sources import open_grid
from islands.formats.sheets.naming import arranged
from islands.formats.sheets.tables.coordinates import Points, read_points
from islands.formats.sheets.tables.numbered import with_names_along_top
from islands.model.options import TABLES
from solvers.errors import InputError
from solvers.problems import Coordinates, Grid, Hierarchy, Torus
from solvers.problems.distances import Distance
from solvers.problems.names import Directory
from solvers.problems.validation import MAX_SIZE, Floats

RULES = ("hierarchy", "grid", "torus")
WAYS = "--distance, --locations, --hierarchy, --grid, --torus or --links"


@dataclass
class Places:
    """`label` names their source in errors. `read` has each table, with further notes on it."""

    where: Directory
    distance: Floats | Distance
    label: str
    read: list[tuple[Flows, list[str]]]
    coordinates: Floats | None = None
    capacity: Floats | None = None

    @property
    def room(self) -> int:
        """For facilities."""
        count = len(self.where.names)
        return (
            count if self.capacity is None else int(min(self.capacity.sum(), max(count, MAX_SIZE)))
        )


def check_places(given: Mapping[str, Any]) -> None:
    """That the options which are `given` describe the places in exactly one way."""
    ways = [name for name in ("distance", "links", *RULES, "locations") if name in given]
    if ways[1:] == ["locations"] and ways[0] not in RULES:  # they only give a plan and capacities
        ways.pop()
    if len(ways) > 1:
        flags = " and ".join(TABLES[name].flag for name in ways)
        raise InputError(f"{flags} each give the distances; keep one")
    if ("hierarchy" in given) != ("level_costs" in given):
        raise InputError(
            "--hierarchy and --level-costs go together, as in --hierarchy 4:16:32 --level-costs "
            "1:10:100"
        )
    if not ways:
        raise InputError(f"flows need a table of distances, or a rule for them; give {WAYS}")
    own = ("manhattan", "rectilinear") if ways[0] in ("grid", "torus") else ()
    if ways[0] in (*RULES, "links") and given.get("metric") not in (None, *own):
        flag = TABLES[ways[0]].flag
        raise InputError(f"--metric is for --locations, and {flag} has its own; leave it out")


def read_places(given: Mapping[str, Any], encoding: str | None) -> Places:
    if name := next((name for name in RULES if name in given), None):
        lengths = _numbers(name, given[name], int)
        if name == "hierarchy":
            rule: Distance = Hierarchy(
                lengths, _numbers("level_costs", given["level_costs"], float)
            )
        else:
            rule = (Grid if name == "grid" else Torus)(lengths)
        return Places(Directory("location", rule.places), rule, f"the {name}", [])
    table: Flows | None = None
    if "links" in given:
        table = open_flows(given["links"], "links", 0, encoding)
        where, apart, notes = shortest_paths(table)
    elif "distance" in given:
        table = recognised(with_names_along_top(open_grid(given["distance"], "distance", encoding)))
        where, apart, notes = distance_matrix(table)
    places = table and Places(where, apart, label_of(table), [(table, notes)])
    if places and "locations" not in given:
        return places
    points = read_points(open_grid(given["locations"], "locations", encoding), not places)
    if places:
        return _drawn_at(points, places)
    metric = given.get("metric", TABLES["metric"].default)
    with naming(points.grid.label):
        rule = Coordinates(points.values, metric)
    where = directory_of("location", points, list(points.down))
    notes = [f"distances between its locations are {metric}"]
    return Places(where, rule, points.grid.label, [(points, notes)], None, points.capacity)


def _numbers(name: str, given: Any, kind: type) -> Any:
    """Python may give the numbers themselves."""
    if not isinstance(given, str):
        return given
    try:
        return [kind(part) for part in re.split(r"\s*[:xX×*,]\s*|\s+", given.strip())]
    except ValueError:
        option, whole = TABLES[name], "whole " * (kind is int)
        raise InputError(
            f"{option.flag} is {given!r}; give {whole}numbers, such as {option.metavar}"
        ) from None


def _drawn_at(points: Points, places: Places) -> Places:
    where, count = places.where, len(places.where.names)
    if len(points.values) != count and not (where.named and points.down):
        raise points.grid.error(f"it has {len(points.values)} locations, not {count}")
    where = where if where.named else directory_of("location", points, list(points.down))
    coordinates, capacity = _by_name(points, points.values, where, "coordinates"), points.capacity
    if capacity is not None:
        capacity = _by_name(points, capacity[:, None], where, "capacity")[:, 0]
    read, plan = [*places.read, (points, [])], coordinates[:, :2] if coordinates.size else None
    return Places(where, places.distance, points.grid.label, read, plan, capacity)


def _by_name(points: Points, values: Floats, where: Directory, what: str) -> Floats:
    values = arranged(replace(points, values=values), where, Directory(what, values.shape[1]))
    if np.isnan(values).any():
        name = where.names[np.argwhere(np.isnan(values))[0, 0]]
        raise points.grid.error(f"it has no {what} for {name!r}; add them")
    return values

"""A problem from its parts, matched by name."""

import os
from collections.abc import Sequence

from islands.formats.files import AnyPath, file_error, naming
from islands.formats.graphs.edges import Edges
from islands.formats.parts.flows import (
    Flows,
    amounts_of,
    is_chart,
    is_sheet,
    label_of,
    open_flows,
    tell,
    vertices,
)
from islands.formats.parts.places import RULES, check_places, read_places
from islands.formats.sheets.assembly import placement_costs
from islands.formats.sheets.cells.sources import open_grid, split_source
from islands.formats.sheets.tables.ratings import Ratings, Scale
from islands.model.options import check
from solvers.errors import InputError
from solvers.problems import MQAP, QAP
from solvers.problems.names import name_key
from solvers.problems.validation import MAX_OBJECTIVES, MAX_SIZE, no_matrices

Sources = AnyPath | Sequence[AnyPath]


class _Unsaid(str):
    """A default that can be told from the same text given on purpose, which a rule must refuse."""


_USUAL_METRIC = _Unsaid("euclidean")


def read_tables(
    flow: Sources,
    distance: AnyPath | None = None,
    linear: Sources = (),
    *,
    locations: AnyPath | None = None,
    metric: str = _USUAL_METRIC,
    hierarchy: str | Sequence[int] | None = None,
    level_costs: str | Sequence[float] | None = None,
    grid: str | Sequence[int] | None = None,
    torus: str | Sequence[int] | None = None,
    links: AnyPath | None = None,
    triangle: str = "mirror",
    ratings: Ratings = None,
    undirected: bool = False,
    encoding: str | None = None,
) -> QAP | MQAP:
    """A problem from CSV, TSV, workbook, `.npy` or graph files. FILE:SHEET names a sheet.

    How each file was read goes to the `islands` logger.

    Args:
        flow: a matrix, an edge list, a closeness chart, or a METIS, Matrix Market or sparse `.npz`
            file; several for several objectives.
        distance: a matrix or a from, to, amount list, between locations.
        linear: the cost of each facility at each location; one table, or one for each flow. An
            infinite cost forbids the place.
        locations: a list of name, x, y and perhaps capacity. With `distance` or `links`, x and y
            only serve to draw.
        metric: between `locations`: euclidean (the default), manhattan or chebyshev.
        hierarchy, level_costs: the sizes and costs of a `Hierarchy`, as "4:16:32" or as numbers.
        grid, torus: a shape, as "32x32" or as numbers.
        links: a graph of locations, whose shortest paths are the distances.
        triangle: a flow matrix's blank triangle is the other's mirror, or zero.
        ratings: other values for a chart's letters, as "A=16,X=-16" or as a mapping.
        undirected: a flow that is given one way counts both ways.
        encoding: of text files; by default detected.

    Returns:
        A `QAP`, or with several flows an `MQAP`.

    Raises:
        InputError: naming the file, the line or cell, the cause and the remedy.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    flows, linears = ([s] if isinstance(s, str | os.PathLike) else list(s) for s in (flow, linear))
    check(metric=metric, triangle=triangle, undirected=undirected)
    if metric is _USUAL_METRIC:
        del given["metric"]
    if not 1 <= len(flows) <= MAX_OBJECTIVES:
        raise InputError(f"give 1 to {MAX_OBJECTIVES} flow tables, not {len(flows)}")
    check_places(given)
    if len(linears) not in (0, 1, len(flows)):
        raise InputError(f"give one table of placement costs, or {len(flows)}: one for each flow")
    # Locations come first: their number settles doubts about the flows.
    places = read_places(given, encoding)
    where, room = places.where, places.room
    if room > MAX_SIZE and (linears or len(flows) > 1):
        raise no_matrices(room, "--linear" if linears else "more than one --flow")
    scale = Scale(ratings)
    tables = [open_flows(source, "flow", room, encoding, scale) for source in flows]
    if scale.is_given and not any(map(is_chart, tables)):
        raise file_error(label_of(tables[0]), "it is no chart of letters; leave --ratings out")
    # Spreadsheets keep their order, and have names even where those only count.
    typed = room <= MAX_SIZE and not given.keys() & {*RULES, "links"} and all(map(is_sheet, tables))
    who, notes = vertices("facility", tables, room, by_number=not typed)
    amounts, remarks = zip(*(amounts_of(t, who, triangle, undirected) for t in tables), strict=True)
    if len(who.names) > room:
        fault = f"{places.label} has only {room} locations; add locations"
        fault += " or a column headed 'capacity'" * ("locations" in given)
        if places.capacity is not None:
            fault = f"the capacities in {places.label} add up to only {room}; raise one"
        raise file_error(
            label_of(tables[0]),
            f"it has {len(who.names)} facilities, but {fault}"
            + ", or look for a misspelt name" * who.named,
        )
    rents = [placement_costs(open_grid(s, "linear", encoding), who, where) for s in linears]
    costs = [own for _, own in rents]
    shared = ["its costs are added to every objective"] * (len(costs) == 1 < len(flows))
    costs *= len(flows) if shared else 1
    for table, on_names, on_amounts in zip(tables, notes, remarks, strict=True):
        tell(table, on_names + on_amounts)
    for table, own in (*places.read, *((table, shared) for table, _ in rents)):
        tell(table, own)
    labels = {
        "facilities": who.names if who.named or typed else None,
        "locations": where.names if where.named or typed else None,
        "coordinates": places.coordinates,
        "capacity": places.capacity,
    }
    with naming(split_source(flows[0])[0]):
        if len(flows) == 1:
            return QAP(amounts[0], places.distance, costs[0] if costs else None, **labels)
        titles = _titles(flows, tables)
        return MQAP(amounts, places.distance, costs or None, objective_names=titles, **labels)


def _titles(sources: Sequence[AnyPath], tables: list[Flows]) -> list[str] | None:
    stems = [split_source(source)[0].stem for source in sources]
    sheets = [None if isinstance(table, Edges) else table.grid.sheet for table in tables]
    for option in ([sheet or stem for sheet, stem in zip(sheets, stems, strict=True)], stems):
        if len(set(map(name_key, option))) == len(option):
            return option
    return None

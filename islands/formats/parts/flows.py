"""Flows from graph files and spreadsheets, between one set of facilities. Lists stay sparse."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from islands.formats.files import AnyPath, file_error, naming, note
from islands.formats.graphs.edges import Edges, in_order
from islands.formats.graphs.reading import open_graph
from islands.formats.sheets.assembly import chart_matrix, directory_of, flow_matrix, recognised
from islands.formats.sheets.naming import listed_names, square_names, triples
from islands.formats.sheets.tables.charts import find_chart
from islands.formats.sheets.tables.numbered import with_names_along_top
from islands.formats.sheets.tables.ratings import Scale
from islands.formats.sheets.tables.table import Known, Listing, Matrix
from solvers.problems.names import Directory, Labelled
from solvers.problems.validation import MAX_SIZE

Flows = Edges | Matrix | Listing


def open_flows(
    source: AnyPath, role: str, places: int, encoding: str | None, scale: Scale | None = None
) -> Flows:
    """With a `scale`, it may be a closeness chart."""
    found = open_graph(source, role, encoding, scale)
    if isinstance(found, Edges):
        return found
    found = with_names_along_top(found)
    read_chart = scale and find_chart(found, scale)
    known = Known(places, role="distance" if role == "links" else "flow")
    return read_chart() if read_chart else recognised(found, known)


def is_chart(table: Flows) -> bool:
    return not isinstance(table, Edges) and table.unrated is not None


def label_of(table: Flows) -> str:
    return table.label if isinstance(table, Edges) else table.grid.label


def tell(table: Flows, notes: Sequence[str]) -> None:
    for text in dict.fromkeys([*table.notes, *notes]):
        note(label_of(table), text)


def is_sheet(table: Flows) -> bool:
    return table.is_sheet if isinstance(table, Edges) else len(table.down) <= MAX_SIZE


def vertices(
    what: str, tables: Sequence[Flows], places: int, by_number: bool
) -> tuple[Directory, list[list[str]]]:
    """Those of the first matrix with names; failing that, all that the lists name. With notes.

    Lists name them in their own order, unless they are numbered and wanted `by_number`.
    """
    notes: list[list[str]] = [[] for _ in tables]
    for table in tables:
        if isinstance(table, Matrix) and (names := square_names(table)):
            return directory_of(what, table, names), notes
    if isinstance(tables[0], Matrix):
        return directory_of(what, tables[0], ()), notes
    if isinstance(tables[0], Edges) and not tables[0].names:
        return Directory(what, tables[0].size), notes
    lists = {at: table for at, table in enumerate(tables) if isinstance(table, Listing)}
    names, remarks = listed_names([*lists.values()], places)
    for at, own in zip(lists, remarks, strict=True):
        notes[at] += own
    for table in (table for table in tables if isinstance(table, Edges) and table.names):
        known = Directory(what, len(names), names)
        names += [n for n in table.names or () if not known.names or n not in known]
    if by_number:
        names, about_numbers = in_order(names, places)
        notes[0] += about_numbers
        if about_numbers and names == list(map(str, range(len(names)))):
            return Directory(what, len(names)), notes
    return Directory(what, len(names), names), notes


def edges_of(table: Edges | Listing, who: Directory, once: bool = False) -> Edges:
    """With the vertices numbered as in the directory."""
    size = len(who.names)
    if isinstance(table, Listing):
        return Edges(size, *triples(table, who, who, once), names=who.names)
    if not table.names:
        if table.size != size:
            fault = f"it has {table.size:,} vertices, but the other flows have {size:,}"
            raise file_error(table.label, f"{fault}; give each the same")
        return replace(table, names=who.names)
    exact = dict(zip(who.names, range(size), strict=True))
    with naming(table.label):
        numbers = np.array([exact[n] if n in exact else who.find(n) for n in table.names], np.int32)
    return Edges(size, numbers[table.sources], numbers[table.targets], table.amounts, [], who.names)


def amounts_of(
    table: Flows, who: Directory, triangle: str, undirected: bool
) -> tuple[Any, list[str]]:
    """A matrix, which is sparse unless the file's was not; and notes."""
    if is_chart(table) and not isinstance(table, Edges):
        return chart_matrix(table, who, triangle)
    if isinstance(table, Matrix):
        values, notes = flow_matrix(table, who, triangle)
        return np.where(values == 0, values.T, values) if undirected else values, notes
    edges, notes = edges_of(table, who), []
    edges.amounts = np.nan_to_num(edges.amounts)  # a sheet's blank
    if (isinstance(table, Listing) or table.names) and (
        repeats := len(edges.amounts) - edges.matrix().nnz
    ):
        notes.append(f"{repeats:,} repeated pair{'s are' if repeats > 1 else ' is'} added up")
    if undirected:
        edges.add_ways_back()
        notes.append("an edge that is given one way counts both ways")
    elif isinstance(table, Listing) or table.names:
        count = np.count_nonzero(np.bincount(np.concatenate([edges.sources, edges.targets])))
        notes.append(f"a list of one-way flows between {count} facilities")
    return edges.matrix(), notes


def read_graph(source: AnyPath, undirected: bool = False, encoding: str | None = None) -> Labelled:
    """A graph on its own, as for matching."""
    table = open_flows(source, "graph", 0, encoding)
    who, (notes,) = vertices("vertex", [table], 0, by_number=True)
    matrix, more = amounts_of(table, who, "mirror", undirected)
    pattern = matrix != 0
    if not undirected and (pattern * pattern.T).sum() == pattern.diagonal().sum() < pattern.sum():
        more.append("no edge is given both ways; if they have no direction, give --undirected")
    tell(table, notes + more)
    return Labelled(matrix, who.names, who.names)

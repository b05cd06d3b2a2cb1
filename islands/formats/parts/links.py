"""Distances as the shortest paths in a graph of corridors or couplings."""

import numpy as np

from islands.formats.files import file_error
from islands.formats.graphs.edges import Edges
from islands.formats.parts.flows import Flows, edges_of, label_of, vertices
from islands.formats.sheets.naming import agreeing, arranged
from islands.formats.sheets.tables.table import Matrix
from solvers.problems.names import Directory
from solvers.problems.validation import MAX_SIZE, Floats

_MOST_NAMED = 5


def shortest_paths(table: Flows) -> tuple[Directory, Floats, list[str]]:
    from scipy.sparse import csgraph

    where, (notes,) = vertices("location", [table], 0, by_number=True)
    label, size = label_of(table), len(where.names)
    if size > MAX_SIZE:
        raise file_error(
            label,
            f"it links {size:,} locations, over the limit of {MAX_SIZE:,}; describe them with "
            "--hierarchy, --grid, --torus or --locations",
        )
    if isinstance(table, Matrix):
        lengths = np.nan_to_num(arranged(table, where, where))
        sources, targets = np.nonzero(lengths)
        links = Edges(size, sources, targets, lengths[sources, targets], names=where.names)
    else:
        links = edges_of(table, where, once=True)
    kept, clash = agreeing(links.pairs(), links.amounts)
    if clash:
        ends = f"{links.name(links.sources[clash[0]])} to {links.name(links.targets[clash[0]])}"
        raise file_error(label, f"the link from {ends} is given two lengths; keep one")
    links = Edges(
        size, links.sources[kept], links.targets[kept], links.amounts[kept], [], links.names
    )
    if len(bad := np.flatnonzero(~(links.amounts >= 0))):
        ends = f"{links.name(links.sources[bad[0]])} to {links.name(links.targets[bad[0]])}"
        raise file_error(label, f"the link from {ends} needs a length of 0 or more; give one")
    links.add_ways_back()
    graph = links.matrix()
    count, parts = csgraph.connected_components(graph, directed=False)
    if count > 1:
        joined = parts == np.bincount(parts).argmax()
        apart = np.flatnonzero(~joined).tolist()
        more = f" and {len(apart) - _MOST_NAMED:,} more" * (len(apart) > _MOST_NAMED)
        raise file_error(
            label,
            f"no path leads from {links.name(int(joined.argmax()))} to "
            f"{', '.join(map(links.name, apart[:_MOST_NAMED]))}{more}; add a link, or remove what "
            "is cut off",
        )
    notes.append(f"distances are shortest paths between its {size:,} locations; links go both ways")
    return where, csgraph.shortest_path(graph), notes

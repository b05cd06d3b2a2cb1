"""Two graphs as the QAP whose cost is their overlap."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.problems.features import is_symmetric
from solvers.problems.flows import is_graph, labelled_flow
from solvers.problems.names import UNMATCHED, Names, checked_names, lined_up
from solvers.problems.qap import QAP
from solvers.problems.validation import Floats, check_size, cube

_REMEDY = "match parts of the graphs"


class Matching(QAP):
    """Its flow and distance are two graphs, to be laid on each other."""

    def stored(self) -> dict[str, NDArray]:
        return super().stored() | {"matches_graphs": np.array(True)}

    def matched_share(self, assignment: NDArray) -> float:
        """Of the graph with fewer edges, the share that lies on an edge of the other."""
        graphs = first, second = self.flow != 0, self.distance != 0
        both = first & second[np.ix_(assignment, assignment)]
        undirected = is_symmetric(first) and is_symmetric(second)
        common, *each = (
            np.count_nonzero(np.triu(edges) if undirected else edges) for edges in (both, *graphs)
        )
        return float(common / min(each)) if min(each) else 1.0


def matching_problem(first: Any, second: Any) -> Matching:
    """The first graph's vertices are the facilities.

    If they outnumber the second's, that gets more, with no edges, which stand for no partner.
    """
    for graph, what in ((first, "graph A"), (second, "graph B")):  # before either is converted
        if is_graph(graph) or getattr(graph, "shape", None):
            check_size(len(graph) if is_graph(graph) else graph.shape[0], what, remedy=_REMEDY)
    (flow, facilities), (distance, locations) = _read(first, "graph A"), _read(second, "graph B")
    spare = max(len(flow) - len(distance), 0)
    locations += tuple(f"{UNMATCHED}{number})" for number in range(1, spare + 1))
    return Matching(flow, np.pad(distance, (0, spare)), facilities=facilities, locations=locations)


def _read(graph: Any, what: str) -> tuple[Floats, Names]:
    table = labelled_flow(graph, what)
    matrix = cube(table.values, what, remedy=_REMEDY)
    names = checked_names(table.rows or map(str, range(len(matrix))), len(matrix), what)
    assert names
    return lined_up(table._replace(values=matrix), what, names, names), names

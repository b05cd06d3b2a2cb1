"""`match`: graph matching, as the QAP that maximises the overlap of two graphs."""

from collections.abc import Iterable
from typing import Any

from islands.api.result import Result
from islands.api.solving import solve
from islands.api.starts import starting_assignments
from islands.model.options import DEFAULT_SECONDS, STOPS
from solvers.errors import InputError
from solvers.problems.bounds import greatest_overlap
from solvers.problems.constraints import Pairs, as_pairs
from solvers.problems.flows import is_graph
from solvers.problems.matching import matching_problem


def match(A: Any, B: Any, *, pin: Pairs = (), forbid: Pairs = (), **options: Any) -> Result:
    """Pair the vertices of two graphs so that Σ A[i,j]·B[p(i),p(j)], the overlap, is greatest.

    That is the result's cost, so an undirected edge counts once each way. `best.placement` gives
    each vertex of A its partner in B, by name. If A is the larger, it leaves out the vertices with
    no partner, whose numbers in `best.assignment` are len(B) or more.

    Args:
        A, B: networkx graphs, or adjacency matrices in any form that `QAP` takes; directed or
            not, weighted or not, of up to 2,000 vertices each.
        pin, forbid: pairs of a vertex of A and one of B that are known to be partners, or not to
            be. A networkx graph's vertices are given as themselves; otherwise text is a name, and
            a whole number a position from 0.
        options: those of `solve`, except `maximize`. Without a `target`, the search also ends if
            the graphs overlap as much as their weights allow.

    Returns:
        The run, whose facilities are the vertices of A, and whose locations those of B.

    Raises:
        InputError, RunError, Interrupted: as `solve` does.
    """
    if not options.pop("maximize", True):
        raise InputError("match maximises the overlap; to minimise, give a QAP to solve")
    problem = matching_problem(A, B)
    pins, barred = (_by_name(pairs, A, B) for pairs in (pin, forbid))
    if hasattr(options.get("start"), "items"):
        options["start"] = dict(_by_name(options["start"], A, B))
    if not options.get("solvers"):
        options["solvers"] = "graduated"
        if not options.get("prove") and all(options.get(stop) is None for stop in STOPS):
            options["seconds"] = DEFAULT_SECONDS
    if options.get("target") is None and any(options.get(stop) is not None for stop in STOPS):
        options["target"] = greatest_overlap(problem)
    return solve(problem, pin=pins, forbid=barred, maximize=True, **options)


def matched_share(A: Any, B: Any, matching: Any) -> float:
    """The share of the edges that lie on an edge of the other graph, whatever their weights.

    It is taken of the graph with fewer edges, and is 1 if that has none.

    Args:
        A, B: as for `match`.
        matching: a `Result`, a `Solution`, an assignment, or a placement by name.

    Returns:
        A share from 0 to 1.

    Raises:
        InputError: for graphs that `match` refuses, or a matching that does not fit them.
    """
    problem = matching_problem(A, B)
    if hasattr(matching, "items"):
        matching = dict(_by_name(matching, A, B))
    chosen = matching.best if isinstance(matching, Result) else matching
    assignments = starting_assignments(chosen, problem)
    if assignments is None:
        raise InputError("matched_share needs a matching")
    return problem.matched_share(assignments[0])


def _by_name(pairs: Any, first: Any, second: Any) -> Any:
    """With networkx's vertices as text, since one that is a number need not be at that position."""

    def named(vertex: Any, graph: Any) -> Any:
        if is_graph(graph) and vertex in graph:
            return str(vertex)
        several = isinstance(vertex, Iterable) and not isinstance(vertex, str)
        return [named(each, graph) for each in vertex] if several else vertex

    try:
        return [(named(one, first), named(other, second)) for one, other in as_pairs(pairs)]
    except (TypeError, ValueError):
        return pairs  # `solve` says what is wrong with them

"""Dividing a hierarchy among islands, so that their gains do not overlap and can all be kept."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from solvers.moves.sparse.network import Network
from solvers.multilevel.sites import Sites
from solvers.native.arrays import Assignment, Floats

FEWEST_SITES = 32  # in an area; with fewer, its windows have too little room to vary


def area_level(sites: Sites) -> int:
    """The first level with sites enough for two areas; 0 if there is none."""
    enough = (sites.family >= 0) & (np.diff(sites.first) >= 2 * FEWEST_SITES)
    return int(enough.argmax()) if sites.nested else 0


def area_count(sites: Sites, peers: int) -> int:
    """Islands share an area where there are too few for one each."""
    return min(peers, max(1, int(np.diff(sites.first)[area_level(sites)]) // FEWEST_SITES))


def halved(
    members: Assignment, own: int, count: int, order: Callable[[Assignment], NDArray[np.intp]]
) -> Assignment:
    """One of `count` equal parts, by cutting the members again and again in their `order`."""
    while count > 1:
        half = count // 2
        near, far = np.split(members[order(members)], [len(members) * half // count])
        members, count, own = (near, half, own) if own < half else (far, count - half, own - half)
    return members


def area(
    network: Network, sites: Sites, place: Assignment, rank: int, peers: int, seed: int
) -> NDArray[np.bool_]:
    """By site, whether this island may change it. Islands with one `place` and seed divide alike.

    Each cut is between a random site and the farthest from it along the flows.
    """
    level, rng, areas = area_level(sites), np.random.default_rng(seed), area_count(sites, peers)
    first, links = sites.first[level], _links(network, sites, place, level)

    def order(members: Assignment) -> NDArray[np.intp]:
        among = links[members][:, members]
        from_one = _path_lengths(among, int(rng.integers(len(members))))
        return np.argsort(from_one - _path_lengths(among, int(from_one.argmax())), kind="stable")

    members = halved(np.arange(links.shape[0], dtype=np.int32), rank % areas, areas, order)
    allowed = np.isin(sites.containing[level, sites.order[sites.begin]], first + members)
    allowed[:first] = True
    return allowed


def _path_lengths(links: csr_array, source: int) -> Floats:
    """Sites that cannot be reached count as next door, so that they never become the farthest."""
    from scipy.sparse.csgraph import dijkstra  # slow to import, and a lone island never needs it

    return np.nan_to_num(dijkstra(links, indices=source), posinf=0)


def _links(network: Network, sites: Sites, place: Assignment, level: int) -> csr_array:
    """Between a level's sites: a length, which is the shorter the more flow joins them."""
    site, end = sites.containing[level, place] - sites.first[level], network.starts[network.size]
    count, degrees = site.max() + 1, np.diff(network.starts[: network.size + 1])
    rows, columns = (
        site.repeat(degrees),
        np.append(site, -1)[network.partners[:end].clip(0, len(site))],
    )
    across = (rows != columns) & (columns >= 0)
    weights = np.abs(network.weights[:end][across])
    links = csr_array((weights, (rows[across], columns[across])), (count, count))
    links.data = 1 / np.sqrt(links.data)
    return links

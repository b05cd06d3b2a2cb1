"""A window: the facilities at a few sites, as a small problem of its own.

Each facility is to get one of the sites, and each site as many as it has locations. Flows to
facilities elsewhere become a cost for each site. The window's graph and its ever coarser copies lie
end to end in the same arrays.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Assignment
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.simd import aligned_zeros, load, pointer, row, splat, store

Singles = NDArray[np.float32]

WIDTH = 16  # the most sites: one vector
MOST_LAYERS = 24


class Window(NamedTuple):
    first: Assignment  # by layer: its first vertex. Layer 0 has the facilities themselves
    starts: Assignment
    partners: Assignment
    weights: Singles
    sizes: Singles  # the facilities that a vertex stands for
    site: Assignment
    coarser: Assignment  # the vertex of the next layer that holds this one
    outside: Singles  # vertex, site: what its flows out of the window cost from there
    costs: Singles  # vertex, site: what all its flows cost from there
    apart: Singles  # site, site
    room: Singles  # by site
    excess: Singles  # by site: what it holds past its room
    price: Singles  # by site, for each facility: rises while the site is overfull
    charge: Singles
    links: Assignment  # scratch, three rows
    status: Scalars


def new_window(facilities: int, flows: int) -> Window:
    vertices, edges = 2 * facilities + 64, 3 * flows + 64
    room, excess, price, charge = aligned_zeros((4, WIDTH), np.float32)
    return Window(
        np.zeros(MOST_LAYERS + 1, np.int32),
        np.zeros(vertices + 1, np.int32),
        np.zeros(edges, np.int32),
        np.zeros(edges, np.float32),
        np.zeros(vertices, np.float32),
        np.zeros(vertices, np.int32),
        np.zeros(vertices, np.int32),
        aligned_zeros((vertices, WIDTH), np.float32),
        aligned_zeros((vertices, WIDTH), np.float32),
        aligned_zeros((WIDTH, WIDTH), np.float32),
        room,
        excess,
        price,
        charge,
        np.zeros((3, vertices), np.int32),
        scalars(sites=0, nearest=0.0, typical=0.0, evaluations=0, moves=0),
    )


@subroutine
def fill_costs(window: Window, layer: int) -> int:
    """Compute a layer's `costs` and `excess` from its sites. Returns the work done."""
    starts, partners, site = pointer(window.starts), pointer(window.partners), pointer(window.site)
    weights, excess = pointer(window.weights), pointer(window.excess)
    first, end = window.first[layer], window.first[layer + 1]
    for each in range(WIDTH):
        excess[each] = -window.room[each]
    for vertex in range(first, end):
        held = load(row(window.outside, vertex), 0)
        for edge in range(starts[vertex], starts[vertex + 1]):
            held += splat(weights[edge], held) * load(row(window.apart, site[partners[edge]]), 0)
        store(row(window.costs, vertex), 0, held)
        excess[site[vertex]] += window.sizes[vertex]
    return int(8 * (end - first) + starts[end] - starts[first])


@inline
def move(window: Window, vertex: int, target: int) -> int:
    """Send a vertex to another site. Returns how many partners it has."""
    partners, weights, site = (
        pointer(window.partners),
        pointer(window.weights),
        pointer(window.site),
    )
    source, size = site[vertex], pointer(window.sizes)[vertex]
    change = load(row(window.apart, target), 0) - load(row(window.apart, source), 0)
    first, end = pointer(window.starts)[vertex], pointer(window.starts)[vertex + 1]
    for edge in range(first, end):
        costs = row(window.costs, partners[edge])
        store(costs, 0, load(costs, 0) + splat(weights[edge], change) * change)
    site[vertex] = target
    pointer(window.excess)[source] -= size
    pointer(window.excess)[target] += size
    return int(end - first)


@inline
def window_cost(window: Window) -> float:
    """Of layer 0, whose `costs` must be filled."""
    twice = 0.0
    for vertex in range(window.first[1]):
        site = window.site[vertex]
        twice += np.float64(window.costs[vertex, site]) + window.outside[vertex, site]
    return twice / 2

"""Contracting a window's graph along its heavy flows."""

from solvers.multilevel.window import MOST_LAYERS, Window
from solvers.native.compilation import inline, subroutine
from solvers.native.random import Random, below, uniform
from solvers.native.simd import load, pointer, row, splat, store

_LEAST_SHRINKING = 0.8


@inline
def _cluster(window: Window, layer: int, largest: float, random: Random) -> int:
    """Join each vertex to the partner at its site that draws it most. Returns the clusters' end."""
    starts, partners, weights = window.starts, window.partners, window.weights
    sizes, site, coarser = window.sizes, window.site, window.coarser
    first, end = window.first[layer], window.first[layer + 1]
    for vertex in range(first, end):
        coarser[vertex] = -1
    made, lone, turn = end, -1, below(random, end - first)
    for step in range(first + turn, end + turn):
        vertex = step if step < end else step - (end - first)
        if coarser[vertex] >= 0:
            continue
        chosen, strongest = -1, 0.0
        for edge in range(starts[vertex], starts[vertex + 1]):
            partner = partners[edge]
            size = sizes[partner if coarser[partner] < 0 else coarser[partner]]
            pull = weights[edge] / (size * size)
            if 1.3 * pull > strongest and site[partner] == site[vertex]:
                pull *= 1 + 0.3 * uniform(random)
                if pull > strongest and size + sizes[vertex] <= largest:
                    chosen, strongest = partner, pull
        if starts[vertex] == starts[vertex + 1]:  # vertices without flows pair up
            fits = lone >= 0 and site[lone] == site[vertex]
            chosen = lone if fits and sizes[lone] + sizes[vertex] <= largest else -1
            lone = vertex if chosen < 0 else -1
        if chosen < 0 or coarser[chosen] < 0:
            sizes[made], site[made] = 0, site[vertex]
            if chosen >= 0:
                coarser[chosen], sizes[made] = made, sizes[chosen]
            coarser[vertex] = made
            made += 1
        else:
            coarser[vertex] = coarser[chosen]
        sizes[coarser[vertex]] += sizes[vertex]
    return int(made)


@inline
def _contract(window: Window, layer: int) -> None:
    starts, partners, weights = pointer(window.starts), pointer(window.partners), window.weights
    coarser = pointer(window.coarser)
    head, following, slot = row(window.links, 0), row(window.links, 1), row(window.links, 2)
    first, end, last = window.first[layer], window.first[layer + 1], window.first[layer + 2]
    for cluster in range(end, last):
        head[cluster] = slot[cluster] = -1
    for vertex in range(first, end):
        following[vertex], head[coarser[vertex]] = head[coarser[vertex]], vertex
    filled = starts[end]
    for cluster in range(end, last):
        vertex = head[cluster]
        outside = splat(0, load(row(window.outside, vertex), 0))
        while vertex >= 0:
            outside += load(row(window.outside, vertex), 0)
            for edge in range(starts[vertex], starts[vertex + 1]):
                other = coarser[partners[edge]]
                if slot[other] >= starts[cluster]:
                    weights[slot[other]] += weights[edge]
                elif other != cluster:
                    slot[other], partners[filled], weights[filled] = filled, other, weights[edge]
                    filled += 1
            vertex = following[vertex]
        store(row(window.outside, cluster), 0, outside)
        starts[cluster + 1] = filled


@subroutine
def coarsen(window: Window, enough: int, random: Random) -> tuple[int, int]:
    """Add layers until one has about `enough` vertices. Returns the top layer, and the work."""
    first, starts, layer, work = window.first, window.starts, 0, 0
    largest = 2.5 * first[1] / enough
    while layer + 1 < MOST_LAYERS:
        end, count = first[layer + 1], first[layer + 1] - first[layer]
        edges = starts[end] - starts[first[layer]]
        fits = end + count <= len(window.site) and starts[end] + edges <= len(window.partners)
        if count <= 1.5 * enough or not fits:
            break
        first[layer + 2] = _cluster(window, layer, largest, random)
        work += 30 * count + 8 * edges
        if first[layer + 2] - end > _LEAST_SHRINKING * count:
            break
        _contract(window, layer)
        layer += 1
    return layer, work

"""Choosing a window's sites, copying its facilities out of a layout, and putting them back.

Every step leaves a whole assignment: a facility that changes site takes a location left by another.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.sparse.network import Network
from solvers.moves.sparse.space import LEVELS, distance
from solvers.multilevel.sites import Sites
from solvers.multilevel.window import WIDTH, Window, new_window
from solvers.native.arrays import Assignment, Floats, fill
from solvers.native.compilation import Scalars, inline, subroutine
from solvers.native.random import Random, uniform
from solvers.native.simd import row


class Bench(NamedTuple):
    """The problem, and scratch space that holds nothing between steps."""

    network: Network
    sites: Sites
    window: Window
    chosen: Assignment  # the window's sites
    members: Assignment  # by vertex: its facility
    vertex: Assignment  # by facility; -1 outside the window
    before: Assignment  # by vertex: its site as the window was opened
    candidates: Assignment
    pull: Floats  # by site: its flows to the window; -1 inside it
    flow_unit: float
    distance_unit: float


class Layout(NamedTuple):
    place: Assignment
    holder: Assignment
    origin: Assignment  # `place` as the cycle began
    allowed: NDArray[np.bool_]  # by site: in this island's area
    covered: NDArray[np.bool_]  # by site: in a window of this pass
    status: Scalars


def _power_of_two(values: Floats) -> float:
    """A unit in which these values fit single precision, and lose nothing by the division."""
    return math.ldexp(1, math.frexp(np.abs(values).max(initial=0))[1])


def new_bench(network: Network, sites: Sites) -> Bench:
    count, space = len(network.starts) - 1, network.space
    span = _power_of_two(space.scales if space.rule == LEVELS else space.values)
    return Bench(
        network,
        sites,
        new_window(network.size, len(network.partners)),
        np.zeros(WIDTH, np.int32),
        np.zeros(count, np.int32),
        np.full(count, -1, np.int32),
        np.zeros(count, np.int32),
        np.zeros(len(sites.begin), np.int32),
        np.zeros(len(sites.begin)),
        max(_power_of_two(network.weights), _power_of_two(network.linear) / span / 2**40),
        span,
    )


@inline
def choose_parts(bench: Bench, level: int, whole: int) -> None:
    """The sites of this level that make up a site above."""
    sites = bench.sites
    first = sites.containing[level, sites.order[sites.begin[whole]]]
    last = sites.containing[level, sites.order[sites.end[whole] - 1]]
    bench.window.status.sites = last - first + 1
    for slot in range(min(last - first + 1, WIDTH)):
        bench.chosen[slot] = first + slot


@subroutine
def choose_linked(bench: Bench, layout: Layout, level: int, seed: int, random: Random) -> None:
    """Grow a window from one site, by the sites of its family that have most flow to it."""
    network, sites, pull, candidates = bench.network, bench.sites, bench.pull, bench.candidates
    containing, families = row(sites.containing, level), row(sites.containing, sites.family[level])
    family = families[sites.order[sites.begin[seed]]]
    choose_parts(bench, level, family)
    if bench.window.status.sites <= WIDTH:
        return
    candidates[0], known, count, site = seed, 1, 0, seed
    while site >= 0 and count < WIDTH:
        bench.chosen[count], pull[site] = site, -1
        count += 1
        for index in range(sites.begin[site], sites.end[site]):
            facility = layout.holder[sites.order[index]]
            for edge in range(network.starts[facility], network.starts[facility + 1]):
                there, weight = layout.place[network.partners[edge]], abs(network.weights[edge])
                if there < network.size and families[there] == family:
                    other = containing[there]
                    if not layout.allowed[other]:
                        continue
                    if pull[other] == 0:
                        candidates[known] = other
                        known += 1
                    if pull[other] >= 0:
                        pull[other] += weight
        site, strongest = -1, 0.0
        for other in candidates[:known]:
            drawn = pull[other] * (1 + uniform(random))
            if drawn > strongest:
                site, strongest = other, drawn
    for other in candidates[:known]:
        pull[other] = 0
    bench.window.status.sites = count


@inline
def _measure_sites(bench: Bench, level: int) -> None:
    window, sites, count = bench.window, bench.sites, bench.window.status.sites
    nearest, typical, inner = 0.0, 0.0, sites.inner[level]
    for a in range(WIDTH):
        window.price[a], window.room[a], least = 0, 0, np.inf
        for b in range(WIDTH):
            gap = 0.0
            if a != b and max(a, b) < count:
                here, there = sites.centre[bench.chosen[a]], sites.centre[bench.chosen[b]]
                gap = (distance(sites.space, here, there) - inner) / bench.distance_unit
                least = min(least, abs(gap)) if gap else least
            window.apart[a, b] = gap
            typical += abs(gap)
        if a < count:
            window.room[a] = sites.end[bench.chosen[a]] - sites.begin[bench.chosen[a]]
            nearest += least if least < np.inf else 0
    window.status.nearest = nearest / count
    window.status.typical = typical / (count * (count - 1))


@inline
def _spot(bench: Bench, level: int, unsplit: int, location: int) -> int:
    """Where a facility outside the window is taken to be: the centre of its last known site."""
    sites = bench.sites
    if location >= bench.network.size:
        return location
    above = sites.containing[level - 1, location]
    return int(sites.centre[above if above >= unsplit else sites.containing[level, location]])


@subroutine
def open_window(bench: Bench, layout: Layout, level: int, unsplit: int) -> int:
    """Fill the first layer. Sites from `unsplit` on are not yet split. Returns the work."""
    network, sites, window, count = bench.network, bench.sites, bench.window, 0
    _measure_sites(bench, level)
    for slot in range(window.status.sites):
        for index in range(sites.begin[bench.chosen[slot]], sites.end[bench.chosen[slot]]):
            bench.members[count] = facility = layout.holder[sites.order[index]]
            bench.vertex[facility], window.sizes[count] = count, 1
            bench.before[count] = window.site[count] = slot
            count += 1
    filled, work, unit = 0, 1500 + 25 * count, bench.flow_unit * bench.distance_unit
    for vertex in range(count):
        facility, outside = bench.members[vertex], window.outside[vertex]
        fill(outside, 0)
        for edge in range(network.starts[facility], network.starts[facility + 1]):
            partner, weight = network.partners[edge], network.weights[edge]
            work += 6
            if bench.vertex[partner] >= 0:
                window.partners[filled] = bench.vertex[partner]
                window.weights[filled] = weight / bench.flow_unit
                filled += 1
            elif not sites.nested or partner >= network.size:  # else as far from every site
                there = _spot(bench, level, unsplit, layout.place[partner])
                for slot in range(window.status.sites):
                    apart = distance(sites.space, sites.centre[bench.chosen[slot]], there)
                    outside[slot] += weight * (apart or sites.inner[level]) / unit
                work += 3 * window.status.sites
        window.starts[vertex + 1] = filled
        for slot in range(window.status.sites if len(network.linear) else 0):
            least = np.inf
            for index in range(sites.begin[bench.chosen[slot]], sites.end[bench.chosen[slot]]):
                least = min(least, network.linear[facility, sites.order[index]])
                work += 1
            outside[slot] += least / unit
    for facility in bench.members[:count]:
        bench.vertex[facility] = -1
    window.first[1] = count
    return int(work)


@subroutine
def close_window(bench: Bench, layout: Layout) -> None:
    """Give each facility that has changed site a location that another has left there."""
    window = bench.window
    left, following = window.links[0], window.links[1]
    fill(left[:WIDTH], -1)
    for vertex in range(window.first[1]):
        if window.site[vertex] != bench.before[vertex]:
            following[vertex], left[bench.before[vertex]] = left[bench.before[vertex]], vertex
            window.coarser[vertex] = layout.place[bench.members[vertex]]
    for vertex in range(window.first[1]):
        site = window.site[vertex]
        if site != bench.before[vertex]:
            facility, location = bench.members[vertex], window.coarser[left[site]]
            layout.place[facility], layout.holder[location] = location, facility
            left[site] = following[left[site]]

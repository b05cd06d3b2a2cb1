"""Ways to make a QAP solution from others, most of which keep clusters of facilities whole.

Each works on a `Draft`: it places some facilities, and a `complete_*` places the rest.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Assignment, Floats, fill
from solvers.native.compilation import inline, subroutine
from solvers.native.random import Random, below, shuffle, uniform
from solvers.native.simd import (
    aligned_zeros,
    lanes,
    less_bits,
    load,
    lowest_bit,
    minimum,
    padded,
    padded_rows,
    pointer,
    row,
    smallest,
    splat,
    store,
)
from solvers.problems.validation import frozen

FREE = -1


class Draft(NamedTuple):
    place: Assignment  # by facility, or FREE
    holder: Assignment  # by location, or FREE
    flow: NDArray[np.float32]  # both ways summed and scaled: it only guides choices
    distance: NDArray[np.float32]
    alike: NDArray[np.int16]  # by location: all locations, the most similar first
    pull: NDArray[np.float32]  # by facility: minus its flow to those chosen; infinite once chosen
    price: NDArray[np.float32]  # by location
    next_twin: Assignment
    order: Assignment


def new_draft(flow: Floats, distance: Floats, next_twin: Assignment) -> Draft:
    n = len(flow)
    flow, distance = _whole_and_symmetric(flow), _whole_and_symmetric(distance)
    # Locations are alike if they lie equally far from all the others.
    products = distance @ distance.T
    unlikeness = np.diag(products)[None, :] - 2 * products
    np.fill_diagonal(unlikeness, -np.inf)
    return Draft(
        np.zeros(n, np.int32),
        np.zeros(n, np.int32),
        padded_rows(flow, np.float32),
        padded_rows(distance, np.float32),
        frozen(np.argsort(unlikeness, axis=1, kind="stable").astype(np.int16)),
        aligned_zeros(padded(n, np.float32), np.float32),
        aligned_zeros(padded(n, np.float32), np.float32),
        next_twin,
        np.arange(n, dtype=np.int32),
    )


def own_draft(draft: Draft) -> Draft:
    """One that shares only the read-only arrays."""
    own = {name: part for name, part in draft._asdict().items() if part.flags.writeable}
    return draft._replace(**{name: _aligned_copy(part) for name, part in own.items()})


def _aligned_copy(values: NDArray) -> NDArray:
    copy = aligned_zeros(values.shape, values.dtype)
    copy[...] = values
    return copy


def _whole_and_symmetric(matrix: Floats) -> Floats:
    """Scaled to whole numbers from 0 to 4,095, whose products are exact even in float32."""
    both = matrix + matrix.T
    np.fill_diagonal(both, both.min())
    scaled = (both - both.min()) / (np.ptp(both) or 1.0)
    return np.ceil(scaled * 4095)


@inline
def clear(draft: Draft) -> None:
    fill(draft.place, FREE)
    fill(draft.holder, FREE)


@inline
def put(draft: Draft, facility: int, location: int) -> None:
    """Place a facility, or a twin if it is placed already, unless the location is taken."""
    if draft.holder[location] != FREE:
        return
    twin = facility
    while draft.place[twin] != FREE:
        twin = draft.next_twin[twin]
        if twin == facility:
            return
    draft.place[twin], draft.holder[location] = location, twin


@inline
def inherit(draft: Draft, parent: Assignment) -> None:
    """Place every facility that can still go where `parent` has it."""
    for facility in range(len(parent)):
        put(draft, facility, parent[facility])


@inline
def _least(values: NDArray[np.float32]) -> int:
    start, least = pointer(values), load(pointer(values), 0)
    for at in range(0, len(values), lanes(start)):
        least = minimum(least, load(start, at))
    least = splat(smallest(least), least)
    for at in range(0, len(values), lanes(start)):
        lane = lowest_bit(~less_bits(least, load(start, at)))
        if lane < lanes(start):
            return int(at + lane)
    return 0


@inline
def _jitter(values: NDArray[np.float32], count: int, random: Random) -> None:
    """Start values that break ties at random, and keep the padding from being chosen."""
    for index in range(len(values)):
        values[index] = uniform(random) if index < count else np.inf


@inline
def _choose(draft: Draft, facility: int, most: float) -> None:
    """Let a facility pull on the others, each by its flow but no more than `most`."""
    pull, flow = pointer(draft.pull), row(draft.flow, facility)
    for at in range(0, len(draft.pull), lanes(pull)):
        flows = load(flow, at)
        store(pull, at, load(pull, at) - minimum(flows, splat(most, flows)))
    pull[facility] = np.inf


@subroutine
def keep_linked(draft: Draft, parent: Assignment, count: int, random: Random) -> None:
    """Place, as in `parent`, a cluster grown from a random facility along the heaviest flows."""
    _jitter(draft.pull, len(parent), random)
    for _ in range(count):
        facility = _least(draft.pull)
        _choose(draft, facility, np.inf)
        put(draft, facility, parent[facility])


@subroutine
def keep_region(draft: Draft, parent: Assignment, count: int, random: Random) -> None:
    """Place, as in `parent`, the facilities at the locations most like a random one."""
    for facility in range(len(parent)):
        draft.order[parent[facility]] = facility
    for location in draft.alike[below(random, len(parent)), :count]:
        put(draft, draft.order[location], location)


@subroutine
def keep_uniformly(draft: Draft, first: Assignment, second: Assignment, random: Random) -> None:
    """Place each facility as in one parent or the other, where its location is still free."""
    shuffle(random, draft.order)
    for facility in draft.order:
        put(draft, facility, first[facility] if uniform(random) < 0.5 else second[facility])


@subroutine
def exchange_regions(draft: Draft, parent: Assignment, count: int, random: Random) -> None:
    """Let the facilities of two regions of `count` locations change places."""
    n = len(parent)
    for facility in range(n):
        draft.order[parent[facility]] = facility
    here = below(random, n)
    there = draft.alike[here, count + below(random, n - count)]
    for rank in range(count):
        one, other = draft.alike[here, rank], draft.alike[there, rank]
        if draft.holder[one] == FREE and draft.holder[other] == FREE:
            put(draft, draft.order[one], other)
            put(draft, draft.order[other], one)


@subroutine
def complete_randomly(draft: Draft, random: Random) -> None:
    shuffle(random, draft.order)
    facility = 0
    for location in draft.order:
        if draft.holder[location] == FREE:
            while draft.place[facility] != FREE:
                facility += 1
            put(draft, facility, location)


@subroutine
def complete_greedily(draft: Draft, random: Random) -> int:
    """Put the facility with most flow to those placed where it adds least, and repeat.

    Half the time it counts links in place of flow: a facility tied to many has fewer good places.
    Returns the work done.
    """
    n, price = len(draft.place), pointer(draft.price)
    _jitter(draft.pull, n, random)
    most = 1.0 if uniform(random) < 0.5 else np.inf
    missing = passes = n
    for facility in range(n):
        if draft.place[facility] != FREE:
            _choose(draft, facility, most)
            missing -= 1
    for _ in range(missing):
        facility = _least(draft.pull)
        flow = row(draft.flow, facility)
        fill(draft.price, np.inf)
        first = below(random, n)
        for location in range(n):
            if draft.holder[location] == FREE:
                price[location] = (location - first + (n if location < first else 0)) * 8
        for other in range(n):
            if flow[other] != 0 and draft.place[other] != FREE:
                distance = row(draft.distance, draft.place[other])
                for at in range(0, n, lanes(price)):
                    held = load(price, at)
                    store(price, at, held + splat(flow[other], held) * load(distance, at))
                passes += 1
        put(draft, facility, _least(draft.price))
        _choose(draft, facility, most)
    return int(passes * (4 + n // 32) + 3 * missing * n)

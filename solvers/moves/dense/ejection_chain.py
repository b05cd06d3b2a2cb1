"""A tabu search through assignments that leave one facility out, and one location empty.

The facility takes the location where it gains most on the holder, which is left out in turn, and
may not return for a few steps. A swap needs two good placements at once; a step needs one, and
costs a product of a matrix and a vector of bytes. Every few steps the sides change, so that the
empty location chooses a facility. Putting the one in the other *closes* the chain.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.dense.chain_terms import LANES, OFFSET, ChainTerms
from solvers.native.arrays import Assignment, fill
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.random import Random, below
from solvers.native.simd import (
    aligned_zeros,
    equal_bits,
    lanes,
    load,
    load_beside,
    lowest_bit,
    minimum,
    pointer,
    row,
    smallest,
    splat,
    store,
    total,
    where_less,
)
from solvers.native.x86 import add_byte_products, converted, look_up

MOST_STEPS = 1000  # at a call: it begins with a random facility left out, and no bans
MAX_TENURE = 1000
_STEPS_A_SIDE = 8
_NO_HOLDER = -(2**29)  # as a holder's cost, it keeps a slot from being chosen
_NO_CHANGE = 2**28  # between any true change, and one in a slot with no holder


class Chain(NamedTuple):
    terms: ChainTerms
    place: Assignment  # where it goes on from
    best: Assignment  # the best that it could have closed to, since `best_cost` was reset
    status: Scalars
    # The rest is scratch.
    holders: NDArray[np.int16]  # by side, by slot; n for none
    own: NDArray[np.int32]  # by side, by slot: what its holder costs there
    offers: NDArray[
        np.int32
    ]  # by slot: what the item that is left out would cost there; a spare row
    links: NDArray[np.int8]  # for this item and the last, by term: its link with each holder
    link_fours: NDArray[np.int32]  # the same memory
    banned: NDArray[np.int16]  # side, item: by slot, the step from which it may return


def new_chain(terms: ChainTerms, tenure: int) -> Chain:
    """Bans last from 1 to `tenure` steps."""
    n, width = len(terms.linear) // 2, terms.links.shape[1]
    links = aligned_zeros((2 * terms.term_count, width), np.int8)
    tiles = terms.tiles.shape[1] // (4 * LANES)
    status = scalars(
        tenure=tenure,
        best_cost=np.inf,  # in the terms' unit, and up to a constant
        # Fitted to scripts/benchmarks/work.py, beside the swap table.
        step_work=int(85 + 0.4 * n * terms.term_count + tiles * (3.2 if tiles < 100 else 4.4)),
        opening_work=terms.term_count * n * (40 + n // 2),
    )
    return Chain(
        terms,
        np.arange(n, dtype=np.int32),
        np.arange(n, dtype=np.int32),
        status,
        aligned_zeros((2, width), np.int16),
        aligned_zeros((2, width), np.int32),
        aligned_zeros((2, width), np.int32),
        links,
        links.view(np.int32),
        aligned_zeros(terms.linear.shape, np.int16),
    )


@inline
def _links_of(chain: Chain, side: int, item: int, term: int) -> Any:
    return row(chain.terms.links, (side * len(chain.place) + item) * chain.terms.term_count + term)


@inline
def _note_links(chain: Chain, side: int, item: int, turn: int) -> None:
    """Put an item's links in the order of the slots, in the rows of `links` for this turn."""
    n, holders = len(chain.place), row(chain.holders, side)
    for term in range(chain.terms.term_count):
        links, noted = _links_of(chain, side, item, term), row(chain.links, 2 * term + (turn & 1))
        for slot in range(0, n, lanes(links)):
            store(noted, slot, converted(look_up(links, n + 1, holders, slot), noted))


@inline
def _make_offers(chain: Chain, side: int, item: int, turn: int) -> None:
    """Cost the item whose links were noted in every slot."""
    n, offers, tiles = len(chain.place), pointer(chain.offers), row(chain.terms.tiles, side)
    so_far, at = row(chain.terms.linear, side * n + item), 0
    zeros = splat(0, load(offers, 0))
    for term in range(chain.terms.term_count):
        fours = row(chain.link_fours, 2 * term + (turn & 1))
        for four in range(0, (n + 3) >> 2, 4):
            a, b = splat(fours[four], zeros), splat(fours[four + 1], zeros)
            c, d = splat(fours[four + 2], zeros), splat(fours[four + 3], zeros)
            for slot in range(0, n, LANES):
                sums = add_byte_products(zeros, a, load(tiles, at))
                sums = add_byte_products(sums, b, load(tiles, at + LANES))
                sums = add_byte_products(sums, c, load(tiles, at + 2 * LANES))
                sums = add_byte_products(sums, d, load(tiles, at + 3 * LANES))
                store(offers, slot, sums + load(so_far, slot))
                at += 4 * LANES
            so_far = offers


@inline
def _widened(values: Any, slot: int, like: Any) -> Any:
    """From narrower numbers, a vector of the type that `like` points to."""
    return converted(load_beside(values, slot, load(like, 0)), like)


@inline
def _distances(chain: Chain, side: int, slot: int, term: int, at: int) -> Any:
    """A vector of a slot's links with the others."""
    links = _widened(_links_of(chain, 1 - side, slot, term), at, pointer(chain.own))
    return links - splat(OFFSET, links)


@inline
def _open(chain: Chain, facility: int) -> int:
    """Leave a facility out of `place`, and lift every ban. Returns the cost of the rest."""
    n, place, own = len(chain.place), pointer(chain.place), row(chain.own, 0)
    for side in range(2):
        fill(chain.holders[side], n)
        fill(chain.own[side], _NO_HOLDER)
    for at in range(chain.banned.size):
        pointer(chain.banned)[at] = 0
    for item in range(n):
        if item != facility:
            chain.holders[0, place[item]], chain.holders[1, item] = item, place[item]
    twice_cost, zeros = 0, splat(0, load(own, 0))
    for item in range(n):
        if item == facility:
            continue
        _note_links(chain, 0, item, 0)
        slot, products, offsets = place[item], zeros, zeros
        for term in range(chain.terms.term_count):
            for at in range(0, n, LANES):
                apart = _distances(chain, 0, slot, term, at)
                products += _widened(row(chain.links, 2 * term), at, own) * apart
                offsets += apart
        own[slot] = chain.terms.linear[item, slot] + total(products)
        twice_cost += 2 * own[slot] - total(products) + OFFSET * total(offsets)
    return twice_cost >> 1


@inline
def _close(chain: Chain, assignment: Assignment, empty: int) -> None:
    n, places = len(assignment), row(chain.holders, 1)
    for facility in range(n):
        pointer(assignment)[facility] = places[facility] if places[facility] < n else empty


@inline
def _best_slot(chain: Chain, side: int, item: int, now: int) -> int:
    """Where the item gains most on the holder; -1 if it is banned from every slot that has one."""
    n, offers, own = len(chain.place), row(chain.offers, 0), row(chain.own, side)
    banned, firsts = row(chain.banned, side * n + item), row(chain.offers, 1)
    least = first = splat(_NO_CHANGE, load(own, 0))
    for slot in range(0, n, LANES):
        until, change = load_beside(banned, slot, least), load(offers, slot) - load(own, slot)
        change = where_less(splat(now, until), until, least, change)
        first = where_less(change, least, splat(slot, first), first)
        least = minimum(change, least)
    store(firsts, 0, first)
    lane = lowest_bit(equal_bits(least, splat(smallest(least), least)))
    return int(firsts[lane] + lane if firsts[lane] < n else -1)


@inline
def _eject(chain: Chain, side: int, item: int, slot: int, turn: int) -> None:
    """Put the item in the holder's slot. The holder's links are noted for the next turn."""
    n, own = len(chain.place), row(chain.own, side)
    holders, slots = row(chain.holders, side), row(chain.holders, 1 - side)
    ejected = holders[slot]
    holders[slot], slots[item], slots[ejected] = item, slot, n
    _note_links(chain, side, ejected, turn + 1)
    for term in range(chain.terms.term_count):
        come = row(chain.links, 2 * term + (turn & 1))
        gone = row(chain.links, 2 * term + (~turn & 1))
        for at in range(0, n, LANES):
            change = _widened(come, at, own) - _widened(gone, at, own)
            store(own, at, load(own, at) + change * _distances(chain, side, slot, term, at))
    own[slot] = pointer(chain.offers)[slot]


@subroutine
def chain_steps(chain: Chain, random: Random, ledger: Scalars, steps: int) -> None:
    """Open the chain at `place`, take at most MOST_STEPS steps, and close it."""
    n, status, offers = len(chain.place), chain.status, pointer(chain.offers)
    item = below(random, n)
    cost, empty, side, turn = _open(chain, item), np.int64(chain.place[item]), 0, 0
    _note_links(chain, side, item, turn)
    for now in range(steps + 1):
        _make_offers(chain, side, item, turn)
        if cost + offers[empty] < status.best_cost:
            status.best_cost = cost + offers[empty]
            _close(chain, chain.best, item if side else empty)
        if now == steps:
            break
        slot = _best_slot(chain, side, item, now)
        if slot >= 0:
            cost += offers[slot] - row(chain.own, side)[slot]
            ejected = np.int64(row(chain.holders, side)[slot])
            until = now + 2 + below(random, status.tenure)
            row(chain.banned, side * n + ejected)[slot] = until
            row(chain.banned, (1 - side) * n + slot)[ejected] = until
            _eject(chain, side, item, slot, turn)
            item, turn = ejected, turn + 1
        if (now + 1) % _STEPS_A_SIDE == 0:
            own, side, item, empty = row(chain.own, side), 1 - side, empty, item
            for at in range(0, n, LANES):
                store(row(chain.own, side), at, look_up(own, n + 1, row(chain.holders, side), at))
            _note_links(chain, side, item, turn)
    _close(chain, chain.place, item if side else empty)
    ledger.moves += steps
    ledger.evaluations += steps * n
    ledger.work += status.opening_work + steps * status.step_work

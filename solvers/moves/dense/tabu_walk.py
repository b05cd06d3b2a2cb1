"""Tabu search and steepest descent on the swap table.

The tabu rule is Taillard's: a facility that leaves a location is banned from it for a while, and a
swap is tabu if it would send both of its facilities to banned locations.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.dense.filling import is_abandoned, move_to, refresh
from solvers.moves.dense.swap_table import (
    NEVER,
    SwapTable,
    begin_swap,
    best_swap,
    close_swap,
    delta,
    least_delta,
    new_swap_table,
    rescan,
    swap,
    sweep,
)
from solvers.moves.dense.swap_terms import SwapTerms
from solvers.native.arrays import Assignment, copy
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.random import Random, below, distinct_pair
from solvers.native.search import has_budget
from solvers.native.simd import (
    aligned_zeros,
    lanes,
    less_bits,
    load,
    lowest_bit,
    padded,
    pointer,
    row,
    splat,
    stay_scalar,
    where_less,
)
from solvers.problems.validation import frozen

MAX_TENURE = 16_000
_REWIND = 16_000  # the clock is wound back by this much, so that `closed` fits 16 bits
_LONG_AGO = -(2**30)
MAX_HORIZON = 2**29
_WORD = 64  # bits


class Walk(NamedTuple):
    table: SwapTable
    banned: NDArray[np.int32]  # location, facility: the last move at which it may not return
    oldest: NDArray[np.int32]  # by location, no later than its earliest ban
    next_twin: Assignment  # a cycle through each class of interchangeable facilities
    best: Assignment  # since `start`
    rule: Scalars


def new_walk(
    terms: SwapTerms,
    shortest: int = 0,
    longest: int = 0,
    horizon: int = 0,
    classes: Assignment | None = None,
) -> Walk:
    """A walk with tenures drawn from shortest..longest.

    A swap is forced once it makes a placement not seen for `horizon` moves; 0 turns that off.
    Facilities of one of the `classes` count as one: they share their bans and never swap.
    """
    n = len(terms.linear)
    banned = aligned_zeros((n, padded(n, np.int32)), np.int32)
    # With a horizon, staggered so that placements do not all fall overdue at once.
    banned[:, :n] = -np.arange(n * n).reshape(n, n) if horizon else _LONG_AGO
    rule = scalars(
        shortest=min(shortest, MAX_TENURE),
        longest=min(longest, MAX_TENURE),
        horizon=min(horizon, MAX_HORIZON),
        earliest=_LONG_AGO,
        last_ban=0,
        best_cost=np.inf,
    )
    oldest = np.full(n, _LONG_AGO, np.int32)
    table, twins = (
        new_swap_table(terms, classes),
        twin_cycles(np.arange(n) if classes is None else classes),
    )
    return Walk(table, banned, oldest, twins, np.arange(n, dtype=np.int32), rule)


def twin_cycles(classes: NDArray) -> Assignment:
    """For each facility the next of its class, or after the last the first."""
    following = np.arange(len(classes), dtype=np.int32)
    for kind in np.flatnonzero(np.bincount(classes) > 1):
        members = np.flatnonzero(classes == kind)
        following[members] = np.roll(members, -1)
    return frozen(following)


@subroutine
def _rewind(walk: Walk) -> None:
    banned, closed = pointer(walk.banned), pointer(walk.table.closed)
    for index in range(walk.banned.size):
        banned[index] = max(banned[index] - _REWIND, _LONG_AGO)
    for index in range(len(walk.table.closed)):
        closed[index] = NEVER if closed[index] == NEVER else max(closed[index] - _REWIND, 0)
    for location in range(len(walk.oldest)):
        walk.oldest[location] = max(walk.oldest[location] - _REWIND, _LONG_AGO)
    walk.rule.earliest = max(walk.rule.earliest - _REWIND, _LONG_AGO)
    walk.rule.last_ban = max(walk.rule.last_ban - _REWIND, 0)
    walk.table.status.now -= _REWIND


@subroutine
def start(walk: Walk, assignment: Assignment, ledger: Scalars) -> None:
    """Begin again from `assignment`, with every ban lifted."""
    table = walk.table
    table.status.now = max(table.status.now, walk.rule.last_ban + 1)
    if table.status.now > _REWIND:
        _rewind(walk)
    ledger.work += move_to(table, assignment, ledger)
    walk.rule.best_cost = table.status.cost
    copy(walk.best, table.place)


@inline
def _bit(position: int) -> np.int64:
    """A word with only this bit set; 0 if a word has no such bit."""
    return np.int64(0 <= position < _WORD) << (position & (_WORD - 1))


@inline
def _mark_swaps(walk: Walk, r: int, s: int, since: int) -> None:
    """Note again how long the swaps of r and s are tabu, wherever a ban lasts to `since` or later.

    Mispredicted branches would be most of the cost. So one loop serves both facilities, and takes
    a swap that is not tabu like the rest: it is closed until a move that is already past.
    """
    table, place = walk.table, pointer(walk.table.place)
    n, at_r, at_s = len(table.place), row(walk.banned, place[r]), row(walk.banned, place[s])
    close_swap(table, r, s, min(at_r[s], at_s[r]))
    for first in range(0, n, _WORD):
        others = 0
        for j in range(first, min(first + _WORD, n), lanes(at_r)):
            stay_scalar()
            bans_r, bans_s = load(at_r, j), load(at_s, j)
            bans = where_less(bans_r, bans_s, bans_s, bans_r)
            others |= less_bits(splat(since - 1, bans), bans) << (j - first)
        others &= ~(_bit(r - first) | _bit(s - first))
        while lowest_bit(others) < min(n - first, _WORD):
            other = first + lowest_bit(others)
            others ^= 1 << (other - first)
            at_other = row(walk.banned, place[other])
            close_swap(table, r, other, min(at_r[other], at_other[r]))
            close_swap(table, s, other, min(at_s[other], at_other[s]))


@inline
def _ban(walk: Walk, facility: int, until: int) -> None:
    banned, next_twin = (
        row(walk.banned, pointer(walk.table.place)[facility]),
        pointer(walk.next_twin),
    )
    banned[facility] = until
    twin = next_twin[facility]
    while twin != facility:
        banned[twin] = until
        twin = next_twin[twin]


@subroutine
def shift_bans(walk: Walk, moves: int, ledger: Scalars) -> None:
    """Make every ban ever set end this many moves later, or sooner if negative."""
    n, banned = len(walk.best), pointer(walk.banned)
    for location in range(n):
        for facility in range(n):
            banned[location * walk.banned.shape[1] + facility] += moves
    walk.rule.last_ban += moves
    since = walk.table.status.now + min(moves, 0)  # the bans that held before, and those that do
    for facility in range(0, n, 2):
        _mark_swaps(walk, facility, min(facility + 1, n - 1), since)
    rescan(walk.table)
    ledger.work += walk.table.status.swap_work // 2 + n * (12 + n // 4)


@inline
def _neighbours(table: SwapTable) -> int:
    """At least 1, so that a budget of evaluations runs out even with one facility."""
    n = len(table.place)
    return max(n * (n - 1) >> 1, 1)


@inline
def count_move(table: SwapTable, ledger: Scalars) -> None:
    """Enter in the ledger one move, chosen from the whole neighbourhood."""
    ledger.moves += 1
    ledger.evaluations += _neighbours(table)
    ledger.work += table.status.move_work


@inline
def _note_best(walk: Walk) -> None:
    if walk.table.status.cost < walk.rule.best_cost - walk.table.terms.tolerance:
        walk.rule.best_cost = walk.table.status.cost
        copy(walk.best, walk.table.place)


@inline
def tabu_swap(walk: Walk, r: int, s: int, tenure_r: int, tenure_s: int) -> None:
    """Swap two facilities, and ban each from the location it leaves."""
    table, now = walk.table, walk.table.status.now
    _ban(walk, r, now + tenure_r)
    _ban(walk, s, now + tenure_s)
    walk.rule.last_ban = max(walk.rule.last_ban, now + max(tenure_r, tenure_s))
    begin_swap(table, r, s)
    _mark_swaps(walk, r, s, now)  # the sweep must already see which swaps are tabu afterwards
    table.status.now += 1
    sweep(table)
    _note_best(walk)
    if now >= _REWIND:
        _rewind(walk)
        refresh(table)


@inline
def _overdue_swap(walk: Walk) -> tuple[int, int]:
    """The best swap that makes a placement not seen within the horizon, or (-1, -1)."""
    table, place, now = walk.table, pointer(walk.table.place), walk.table.status.now
    n, threshold = len(table.place), now - walk.rule.horizon
    r, s, least = -1, -1, np.inf
    walk.rule.earliest = now
    for holder in range(n):
        location = place[holder]
        if walk.oldest[location] < threshold:
            banned, oldest = row(walk.banned, location), now
            for facility in range(n):
                if facility != holder:
                    oldest = min(oldest, banned[facility])
                    if banned[facility] < threshold and delta(table, facility, holder) < least:
                        r, s, least = facility, holder, delta(table, facility, holder)
            walk.oldest[location] = oldest
        walk.rule.earliest = min(walk.rule.earliest, walk.oldest[location])
    return r, s


@inline
def choose_swap(walk: Walk) -> tuple[int, int]:
    """The next move: one that beats the best cost, else an overdue one, else the best not tabu.

    Returns (-1, -1) if every swap is tabu.
    """
    table, rule = walk.table, walk.rule
    aspired = table.status.cost + least_delta(table) < rule.best_cost - table.terms.tolerance
    if not aspired and rule.horizon and rule.earliest < table.status.now - rule.horizon:
        r, s = _overdue_swap(walk)
        if r >= 0:
            return r, s
    r, s = best_swap(table, not aspired)
    return r, s


@inline
def tabu_move(walk: Walk, random: Random, ledger: Scalars) -> None:
    """One move of robust tabu search; a random one if every swap is tabu."""
    r, s = choose_swap(walk)
    if r < 0:
        r, s = distinct_pair(random, len(walk.best))
    if r != s:
        shortest, spread = walk.rule.shortest, walk.rule.longest - walk.rule.shortest + 1
        tenure_r = shortest + below(random, spread)
        tabu_swap(walk, r, s, tenure_r, shortest + below(random, spread))
    count_move(walk.table, ledger)


@subroutine
def tabu_moves(walk: Walk, random: Random, ledger: Scalars, moves: int) -> None:
    for _ in range(moves):
        if is_abandoned(ledger):
            return
        tabu_move(walk, random, ledger)


@inline
def affordable_moves(table: SwapTable, ledger: Scalars) -> int:
    """The moves after which the ledger's budget is used up."""
    by_work = (ledger.work_limit - ledger.work - 1) // table.status.move_work
    by_evaluations = (ledger.evaluation_limit - ledger.evaluations - 1) // _neighbours(table)
    return int(min(by_work, by_evaluations) + 1)


@inline
def walk_stretch(
    walk: Walk, random: Random, ledger: Scalars, status: Scalars, patience: int, most: int
) -> bool:
    """Up to `most` moves of a walk that ends after `patience` moves without a gain.

    It counts down `status.moves_left`. Returns whether its best is due to be evaluated: it has
    ended, or must pause below `status.best_cost`.
    """
    rule, before = walk.rule, walk.rule.best_cost
    moves = min(max(affordable_moves(walk.table, ledger), 0), status.moves_left, most)
    tabu_moves(walk, random, ledger, moves)
    status.moves_left = patience if rule.best_cost < before else status.moves_left - moves
    return not status.moves_left or (not has_budget(ledger) and rule.best_cost < status.best_cost)


@subroutine
def descend(walk: Walk, ledger: Scalars) -> None:
    """Make the best swap until none improves."""
    table = walk.table
    while least_delta(table) < -table.terms.tolerance and not is_abandoned(ledger):
        r, s = best_swap(table, False)
        if r < 0:
            break
        swap(table, r, s)
        count_move(table, ledger)
    ledger.evaluations += _neighbours(table)
    _note_best(walk)

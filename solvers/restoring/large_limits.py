"""The limits of the states of the methods for large problems."""

import numpy as np

from solvers.local import sparse_search
from solvers.moves.sparse.local_search import LocalSearch
from solvers.moves.sparse.swaps import Swaps
from solvers.multilevel import block_annealing, multilevel
from solvers.multilevel.bench import Layout
from solvers.multilevel.block_swaps import Terms
from solvers.restoring.limits import (
    HUGE,
    MOST,
    Verdicts,
    counts,
    limits_of,
    permutations,
    within,
)


def _keeps_pins(place: np.ndarray, n: int) -> bool:
    return permutations(place[:n], n) and np.array_equal(place[n:], np.arange(n, len(place)))


@limits_of(Swaps)
def _swaps(swaps: Swaps, n: int) -> Verdicts:
    return {
        "place": _keeps_pins(swaps.place, n),
        "holder": np.array_equal(swaps.holder, np.argsort(swaps.place)),
        "status.location": 0 <= swaps.status.location < n,
        **counts(swaps, "status", "sweeps sweep"),
    }


@limits_of(LocalSearch)
def _local_search(search: LocalSearch, n: int) -> Verdicts:
    return counts(search, "unlimited", "work evaluations moves")


@limits_of(sparse_search.SparseState)
def _sparse(state: sparse_search.SparseState, n: int) -> Verdicts:
    return {"best": permutations(state.best, n), **counts(state, "status", "cycles")}


@limits_of(sparse_search.State)
def _sparse_search(state: sparse_search.State, n: int) -> Verdicts:
    status = state.common.status
    return {
        "common.status.cooling": status.cooling in (0, 1),
        "common.status.sweeps": within(status.sweeps, 1, 1e9),
    }


@limits_of(Layout)
def _layout(layout: Layout, n: int) -> Verdicts:
    return {
        "origin": _keeps_pins(layout.origin, n),
        "allowed": within(layout.allowed.view(np.uint8), 0, 1),
        "covered": within(layout.covered.view(np.uint8), 0, 1),
        **counts(layout, "status", "cursor turn afresh level sweeps"),  # the last two are set anew
    }


@limits_of(multilevel.State)
def _multilevel(state: multilevel.State, n: int) -> Verdicts:
    status = state.common.status
    return {
        "common.status.deals": 0 <= status.deals <= MOST,
        "common.status.quiet": 0 <= status.quiet <= MOST,
        "common.status.step": -1 <= status.step <= MOST,
        "common.status.restarts": state.layout.status.afresh <= status.restarts <= status.cycles,
        "common.status.cycles": status.cycles < 2**40,
        "common.status.fresh_lead": within(status.fresh_lead, -MOST, MOST),
    }


@limits_of(Terms)
def _terms(terms: Terms, n: int) -> Verdicts:
    size = len(terms.place)
    return {
        "place": permutations(terms.place, size),
        "alike_end": ((terms.alike_end > np.arange(size)) & (terms.alike_end <= size)).all(),
        "flows": within(terms.flows, -HUGE, HUGE),
        "status.item": 0 <= terms.status["item"] < size,
        **counts(terms, "status", "sweeps sweep"),
    }


@limits_of(block_annealing.State)
def _block_annealing(state: block_annealing.State, n: int) -> Verdicts:
    return {
        "fits": permutations(state.fits, state.fits.shape[2]),
        "origin": permutations(state.origin, n),
        "lead": permutations(state.lead, len(state.fits)),
        "untold": within(state.untold.view(np.uint8), 0, 1),
        "status.block": 0 <= state.status.block < len(state.fits),
        "status.moves_left": -1 <= state.status.moves_left <= MOST,
        "status.fit_credit": within(state.status.fit_credit, -MOST, MOST),
        "status.walked_at": within(state.status.walked_at, -MOST, MOST),
        **counts(state, "status", "cycles annealing rounds unwalked"),
    }

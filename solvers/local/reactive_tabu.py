"""Reactive tabu search: the tenure grows when solutions recur, and a trapped walk escapes.

R. Battiti and G. Tecchiolli, The reactive tabu search, ORSA Journal on Computing 6, 1994.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.local.trajectory import TrajectorySolver, record_gain, start_walk
from solvers.method.parameters import Parameters, parameter
from solvers.moves.dense.swap_table import SwapTable, delta
from solvers.moves.dense.tabu_walk import (
    MAX_TENURE,
    Walk,
    choose_swap,
    count_move,
    new_walk,
    shift_bans,
    tabu_swap,
)
from solvers.native.arrays import Assignment
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import distinct_pair, uniform
from solvers.native.search import Search, has_budget

_FINGERPRINT, _LAST_VISIT, _REPETITIONS = range(3)  # the columns of History.visits


@dataclass(frozen=True)
class ReactiveTabuParameters(Parameters):
    increase: float = parameter(1.1, "factor on the tenure after a short cycle", low=1, high=10)
    decrease: float = parameter(0.9, "factor on the tenure after a spell without one", high=1)
    cycle_max: int = parameter(50, "a cycle of fewer moves is short", low=1)
    repetitions: int = parameter(3, "a solution that recurs more often than this is frequent")
    chaos: int = parameter(3, "more visits to frequent solutions than this start an escape")
    memory: int = parameter(2**15, "slots for visited solutions", low=1, high=2**24)


class History(NamedTuple):
    visits: NDArray[np.int64]  # a hash table in which a newcomer evicts the holder of its slot
    increase: float
    decrease: float
    cycle_max: int
    repetitions: int
    chaos: int
    longest_tenure: float
    status: Scalars


class Reactive(NamedTuple):
    walk: Walk
    history: History
    keys: NDArray[np.int64]  # a fingerprint is Σ keys[0,i]·keys[1,p(i)], modulo 2^64
    origin: Assignment  # where the walk starts, or starts again for a migrant
    step_work: int
    status: Scalars


def _step_work(n: int) -> int:
    """The work of fingerprinting a solution and looking it up."""
    return 60 + n // 4


def new_history(chosen: ReactiveTabuParameters, size: int) -> History:
    return History(
        np.zeros((chosen.memory, 3), np.int64),
        float(chosen.increase),
        float(chosen.decrease),
        chosen.cycle_max,
        chosen.repetitions,
        chosen.chaos,
        float(np.clip(size * (size - 1) // 2, 1, MAX_TENURE)),
        scalars(now=0, forgotten=0, tenure=1.0, changed=0, mean_cycle=0.0, chaotic=0),
    )


@inline
def _scale_tenure(history: History, factor: float) -> None:
    status = history.status
    status.tenure = min(max(status.tenure * factor, 1.0), history.longest_tenure)
    status.changed = status.now


@inline
def _forget(history: History) -> None:
    history.status.forgotten, history.status.chaotic = history.status.now, 0


@inline
def react(history: History, fingerprint: int) -> bool:
    """Note a visit and adapt the tenure. Returns whether the walk is trapped."""
    status = history.status
    status.now += 1
    visit = history.visits[((fingerprint >> 32) & 0xFFFFFFFF) * len(history.visits) >> 32]
    known = visit[_FINGERPRINT] == fingerprint and visit[_LAST_VISIT] > status.forgotten
    cycle = status.now - visit[_LAST_VISIT]
    visit[_FINGERPRINT], visit[_LAST_VISIT] = fingerprint, status.now
    visit[_REPETITIONS] = visit[_REPETITIONS] + 1 if known else 0
    if visit[_REPETITIONS] > history.repetitions:
        status.chaotic += 1
        if status.chaotic > history.chaos:
            _forget(history)
            return True
    if known and cycle < history.cycle_max:
        status.mean_cycle = 0.1 * cycle + 0.9 * status.mean_cycle
        _scale_tenure(history, history.increase)
    if status.now - status.changed > status.mean_cycle:
        _scale_tenure(history, history.decrease)
    return False


@inline
def _fingerprint(keys: NDArray[np.int64], assignment: Assignment) -> int:
    fingerprint = 0
    for facility in range(len(assignment)):
        fingerprint += keys[0, facility] * keys[1, np.uint32(assignment[facility])]
    return fingerprint


@inline
def _least_bad_swap(table: SwapTable) -> tuple[int, int]:
    """The best swap, tabu or not; (0, 0) if n is 1."""
    r, s, least = 0, 0, np.inf
    for i in range(len(table.place)):
        for j in range(i):
            if delta(table, i, j) < least:
                r, s, least = i, j, delta(table, i, j)
    return r, s


@inline
def _move(search: Search, reactive: Reactive) -> None:
    walk, history, status = reactive.walk, reactive.history, reactive.status
    if not status.escaping and react(history, _fingerprint(reactive.keys, walk.table.place)):
        status.escaping = int(1 + (1 + uniform(search.random)) * history.status.mean_cycle / 2)
    tenure = int(history.status.tenure)
    if tenure != status.tenure:  # a tenure applies to earlier moves too
        shift_bans(walk, tenure - status.tenure, search.ledger)
        status.tenure = tenure
    if status.escaping:
        status.escaping -= 1
        r, s = distinct_pair(search.random, search.size)
    else:
        r, s = choose_swap(walk)
        if r < 0:
            r, s = _least_bad_swap(walk.table)
            _scale_tenure(history, history.decrease)
    if r != s:
        tabu_swap(walk, r, s, tenure, tenure)
    count_move(walk.table, search.ledger)
    search.ledger.work += reactive.step_work


@kernel
def _run(search: Search, reactive: Reactive) -> None:
    walk, status = reactive.walk, reactive.status
    while has_budget(search.ledger):
        if status.started:
            _move(search, reactive)
        else:
            start_walk(search, walk, reactive.origin, status)
            _forget(reactive.history)
            status.escaping = 0
        record_gain(search, walk, status)


class ReactiveTabu(TrajectorySolver):
    """A migrant becomes the current solution, with every ban lifted and the history emptied."""

    summary = "Reactive tabu search (Battiti and Tecchiolli 1994)"
    kinds = ("qap",)
    parameter_type = ReactiveTabuParameters
    run = staticmethod(_run)

    def initial_state(self) -> Reactive:
        n = self.problem.size
        keys = np.random.SeedSequence(0).generate_state(2 * n, np.uint64).astype(np.int64)
        keys.flags.writeable = False
        return Reactive(
            new_walk(self.swap_terms()),
            new_history(self.parameters, n),
            keys.reshape(2, n),
            np.zeros(n, np.int32),
            _step_work(n),
            scalars(started=0, escaping=0, tenure=1, best_cost=np.inf, recorded=np.inf),
        )

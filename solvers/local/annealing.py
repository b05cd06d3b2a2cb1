"""Simulated annealing that tries the swaps in a fixed order and settles at its best temperature.

D. Connolly, An improved annealing scheme for the QAP, European Journal of Operational Research 46,
1990.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.local.trajectory import TrajectorySolver
from solvers.method.parameters import Parameters, parameter
from solvers.moves.dense.filling import move_to, refresh
from solvers.moves.dense.swap_table import SwapTable, delta, new_swap_table, swap
from solvers.native.arrays import Assignment
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import Random, distinct_pair, randomise, uniform
from solvers.native.search import Search, evaluate, has_budget

_FEWEST_SAMPLES = 10
_HOPELESS = 37.0  # exp(-37) is below the smallest positive value of `uniform`


@dataclass(frozen=True)
class AnnealingParameters(Parameters):
    sweeps: int = parameter(50, "trials of one run, in multiples of n(n − 1)/2", low=1)


class Annealer(NamedTuple):
    table: SwapTable
    origin: Assignment  # where the next run starts
    trials: int  # in one run
    samples: int  # of random swaps, to set the temperatures before a run
    trial_work: int
    schedule: Scalars
    status: Scalars


def _trial_work(n: int) -> int:
    """The work of judging one swap. Making it costs the table's `swap_work`."""
    return 6 + 90 // n


@inline
def plan_cooling(schedule: Scalars, least_rise: float, greatest_rise: float, trials: int) -> None:
    """Fall from least + (greatest − least)/10 to least in `trials` steps of T ← T/(1 + βT).

    That step adds β to 1/T, which is what `coldness` holds.
    """
    if greatest_rise == 0:  # a plateau says nothing of the scale
        least_rise = greatest_rise = 1.0
    schedule.coldness = 1 / (least_rise + (greatest_rise - least_rise) / 10)
    schedule.beta = (1 / least_rise - schedule.coldness) / trials
    schedule.optimal, schedule.rejections = schedule.coldness, 0


@inline
def accepts(random: Random, schedule: Scalars, change: float, neighbours: int) -> bool:
    """Cool, then judge a swap.

    Once a whole neighbourhood is rejected in a row, the next swap is accepted, and the temperature
    stays at the one where the run's best solution was found.
    """
    schedule.coldness += schedule.beta
    exponent = change * schedule.coldness
    if (
        change <= 0
        or schedule.rejections == neighbours
        or (exponent < _HOPELESS and uniform(random) < np.exp(-exponent))
    ):
        schedule.rejections = 0
        return True
    schedule.rejections += 1
    if schedule.rejections == neighbours:
        schedule.coldness, schedule.beta = schedule.optimal, 0.0
    return False


@inline
def next_pair(r: int, s: int, size: int) -> tuple[int, int]:
    """(0, 1), (0, 2), ..., (n − 2, n − 1), and round again."""
    if s + 1 < size:
        return r, s + 1
    return (r + 1, r + 2) if r + 2 < size else (0, 1)


@inline
def _record(search: Search, annealer: Annealer) -> None:
    status = annealer.status
    status.run_best = annealer.table.status.cost
    status.best_cost = min(status.best_cost, evaluate(search, annealer.table.place))


@inline
def _begin_run(search: Search, annealer: Annealer) -> None:
    status = annealer.status
    if status.trial == annealer.trials:
        status.settled = annealer.schedule.optimal
    status.from_migrant = not status.started and status.best_cost < np.inf
    if not status.from_migrant:
        randomise(search.random, annealer.origin, search.size)
    search.ledger.work += move_to(annealer.table, annealer.origin, search.ledger)
    _record(search, annealer)
    status.started, status.trial, status.r, status.s = 1, -annealer.samples, 0, 0
    status.least_rise, status.greatest_rise = np.inf, 0.0


@inline
def _sample(search: Search, annealer: Annealer) -> None:
    status, schedule = annealer.status, annealer.schedule
    r, s = distinct_pair(search.random, search.size)
    rise = abs(delta(annealer.table, r, s))  # a fall is the rise of the swap back
    if rise > annealer.table.terms.tolerance:
        status.least_rise = min(status.least_rise, rise)
        status.greatest_rise = max(status.greatest_rise, rise)
    if status.trial == -1:
        plan_cooling(schedule, status.least_rise, status.greatest_rise, annealer.trials)
        if status.from_migrant:  # heating it would melt it
            held = status.settled or schedule.coldness + schedule.beta * annealer.trials
            schedule.coldness, schedule.optimal, schedule.beta = held, held, 0.0


@inline
def _try_swap(search: Search, annealer: Annealer) -> None:
    n, table, status, schedule = search.size, annealer.table, annealer.status, annealer.schedule
    r, s = next_pair(status.r, status.s, n)
    status.r, status.s = r, s
    if accepts(search.random, schedule, delta(table, r, s), n * (n - 1) >> 1):
        swap(table, r, s)
        refresh(table)
        search.ledger.moves += 1
        search.ledger.work += table.status.swap_work
        if table.status.cost < status.run_best - table.terms.tolerance:
            schedule.optimal = schedule.coldness
            _record(search, annealer)


@kernel
def _run(search: Search, annealer: Annealer) -> None:
    status, ledger = annealer.status, search.ledger
    while has_budget(ledger):
        if not status.started or status.trial == annealer.trials or search.size == 1:
            _begin_run(search, annealer)
            continue
        if status.trial < 0:
            _sample(search, annealer)
        else:
            _try_swap(search, annealer)
        status.trial += 1
        ledger.evaluations += 1
        ledger.work += annealer.trial_work


class Annealing(TrajectorySolver):
    """A migrant starts a run that stays at the last whole run's optimal temperature."""

    summary = "Simulated annealing (Connolly 1990)"
    kinds = ("qap",)
    parameter_type = AnnealingParameters
    run = staticmethod(_run)

    def initial_state(self) -> Annealer:
        n = self.problem.size
        trials = self.parameters.sweeps * n * (n - 1) // 2
        return Annealer(
            new_swap_table(self.swap_terms()),
            np.zeros(n, np.int32),
            trials,
            max(trials // 100, _FEWEST_SAMPLES),
            _trial_work(n),
            scalars(coldness=0.0, beta=0.0, optimal=0.0, rejections=0),
            scalars(
                started=0,
                from_migrant=0,
                trial=0,  # negative while sampling
                settled=0.0,  # the optimal coldness of the last whole run
                r=0,
                s=0,
                least_rise=np.inf,
                greatest_rise=0.0,
                run_best=np.inf,
                best_cost=np.inf,
            ),
        )

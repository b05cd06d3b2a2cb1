"""The default for large sparse flows: place facilities at a few large sites, then at ever smaller.

At each level the facilities of each site are shared out among its parts, and windows of linked
sites are annealed to mend the borders. Both contract the flows first (see `passes`). Swaps finish
the layout. The idea is that of top-down mapping (Schulz and Träff 2017) and of dual recursive
bipartitioning (Pellegrini 1994), with annealing in place of their partitioners.

Cycles repeat this with growing effort, so no budget has to be known in advance. In a hierarchy the
levels hardly interact, and each cycle goes on from the best; islands take an area each, and the
archive joins their gains. Elsewhere a coarse mistake is a twist that nothing finer undoes, so
cycles that start afresh alternate with swaps from the best, which islands share by `regions`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.local.sparse_search import SparseMethod, SparseState
from solvers.method.centre import Note
from solvers.method.parameters import Parameters
from solvers.method.protocol import Replacement, Solutions
from solvers.method.stepped import STEP_WORK, load_kernel
from solvers.moves.sparse.merging import merge, new_merger
from solvers.moves.sparse.network import network_of
from solvers.moves.sparse.swaps import Swaps, begin_cooling, cool
from solvers.multilevel.areas import area, area_count, area_level
from solvers.multilevel.bench import Layout, new_bench
from solvers.multilevel.centre import MergingCentre
from solvers.multilevel.passes import improve_sites, split_sites
from solvers.multilevel.regions import SWAP_HEATS, begin_round, leanings
from solvers.multilevel.sites import Sites, new_sites
from solvers.native.arrays import Assignment
from solvers.native.compilation import scalars
from solvers.native.random import bits
from solvers.native.search import Search, has_budget
from solvers.problems import Problem
from solvers.problems.derived import shared

SPLIT, IMPROVE, SWAP, MERGE = range(4)
_SPLIT_HEAT, _IMPROVE_HEAT, _FINISH_HEAT = 0.14, 0.16, 0.15
_DEALS_AN_AREA, _QUIET_CYCLES = 4, 16  # an island changes its area after so many of either
_WHOLE_CYCLES = 4  # before areas: while nearly every window gains, the best of many is better
_UPPER_PASSES = 3  # over a hierarchy's upper levels for each over its lowest, which settles sooner


class State(NamedTuple):
    common: SparseState
    layout: Layout


class Step(NamedTuple):
    action: int
    level: int
    sweeps: int
    heat: float


@shared
def _sites(problem: Problem) -> Sites:
    return new_sites(network_of(problem).space, problem.size)


class Multilevel(SparseMethod):
    summary = "Multilevel annealing of sparse flows onto hierarchies, grids and coordinates"
    parameter_type = Parameters
    centre = MergingCentre

    def initial_state(self) -> State:
        self._sites = sites = _sites(self.problem)
        self._areas = area_count(sites, self.context.peers)
        self._round: Swaps | None = None  # it ends with its epoch, so it is no part of the state
        self._bench = new_bench(network_of(self.problem), sites)
        common = self.sparse_state(step=-1, restarts=0, fresh_lead=0, deals=0, quiet=0)
        status = scalars(level=1, cursor=0, turn=0, afresh=0, sweeps=0, heat=0.0)
        place, holder = common.swaps.place, common.swaps.holder
        layout = Layout(
            place,
            holder,
            place.copy(),
            np.ones(len(sites.end), bool),
            np.zeros(len(sites.end), bool),
            status,
        )
        for step in (split_sites, improve_sites):
            load_kernel(step, self._bench, layout, self.context.random, self.context.ledger)
        self._merger = new_merger(self._bench.network)
        load_kernel(merge, self._merger, place, place)
        if self.context.served and not sites.nested:
            load_kernel(leanings, self._bench.network.space, 0, 0, place, common.swaps.own)
        return State(common, layout)

    def run(self, search: Search, state: State) -> None:
        status, ledger = state.common.status, search.ledger
        if self._round:
            before = ledger.work
            cool(self._round, search.random, ledger)
            status.fresh_lead -= ledger.work - before
        while has_budget(ledger):
            before = ledger.work
            if status.step < 0:
                self._begin_cycle(state)
            steps = self._nested_steps(state) if self._sites.nested else self._spatial_steps(state)
            if not 0 <= status.step < len(steps) or self._is_done(steps[status.step], state):
                status.step = status.step + 1 if status.step + 1 < len(steps) else -1
                if status.step >= 0:
                    self._begin(steps[status.step], state)
            elif status.restarts == status.cycles == 1 and steps[status.step].action != SWAP:
                self.record(state.common)  # half a first layout is far better than none
            ledger.work += STEP_WORK
            status.fresh_lead += (ledger.work - before) * (1 if state.layout.status.afresh else -1)

    def hear(self, note: Note) -> None:
        """Until its first layout is whole, the centre's is not worth cooling either."""
        context, common = self.context, self.state.common
        if common.status.cycles > 1:
            task = note, context.rank, context.peers, context.epoch_work
            self._round = begin_round(common.swaps, *task, context.ledger)

    def tell(self) -> Note | None:
        swept, self._round = self._round, None
        if not swept:
            return None
        return {"facilities": swept.holder[swept.locations], "locations": swept.locations}

    def _begin_cycle(self, state: State) -> None:
        """A start that was given gets one cycle before a fresh layout competes with it."""
        status, layout, nested = state.common.status, state.layout, self._sites.nested
        due = not status.restarts if nested else status.fresh_lead <= 0
        afresh = status.best_cost == np.inf or (status.cycles > 0 and due)
        self.return_to_best(state.common)
        status.quiet += 1
        if afresh:
            layout.allowed[:] = True
        elif self._areas > 1 and status.quiet % _QUIET_CYCLES == 0:
            self._take_area(state.common.best, int(bits(self.context.random)))
        layout.origin[:], layout.status.afresh = layout.place, afresh
        status.cycles, status.restarts = status.cycles + 1, status.restarts + afresh

    def _nested_steps(self, state: State) -> list[Step]:
        """Islands take turns at the levels above their areas."""
        family, afresh, steps = self._sites.family, state.layout.status.afresh, []
        cycles, peers = int(state.common.status.cycles), self.context.peers
        sweeps = min(100 + 10 * cycles // self._areas, 1500)
        in_turn = afresh or cycles % peers == self.context.rank
        for level in range(1 if in_turn else max(1, area_level(self._sites)), len(family)):
            steps.append(Step(SPLIT, level, sweeps, _SPLIT_HEAT))
            if family[level] >= 0:
                passes = 1 if afresh or level == len(family) - 1 else _UPPER_PASSES
                steps += [Step(IMPROVE, level, sweeps, _IMPROVE_HEAT)] * passes
        network = self._bench.network
        # The levels see these only roughly. Swaps go everywhere, so they would spoil the areas.
        rough = len(network.linear) or len(network.skews) or len(network.starts) > network.size + 1
        if (rough and self._areas == 1 and cycles % 2 == 0) or not steps:
            steps.append(Step(SWAP, 0, sweeps // 5, SWAP_HEATS[cycles % len(SWAP_HEATS)]))
        return [*steps, Step(SWAP, 0, 2, 0) if afresh else Step(MERGE, 0, 0, 0)]

    def accept(self, migrants: Solutions, replacement: Replacement) -> NDArray[np.bool_]:
        """All islands get the same from the centre, so they can divide it without a word."""
        status = self.state.common.status
        if migrants.size and self._areas > 1:
            if status.deals % _DEALS_AN_AREA == 0 and status.cycles > _WHOLE_CYCLES:
                self._take_area(self._turn(migrants.assignments[0]), int(status.deals))
            status.deals, status.quiet = status.deals + 1, 0
        return super().accept(migrants, replacement)

    def _take_area(self, place: Assignment, seed: int) -> None:
        network, context = self._bench.network, self.context
        self.state.layout.allowed[:] = area(
            network, self._sites, place, context.rank, context.peers, seed
        )
        context.ledger.work += 500_000 + 20 * len(network.partners)

    def _spatial_steps(self, state: State) -> list[Step]:
        status, steps = state.common.status, []
        if not state.layout.status.afresh:
            again = int(status.cycles - status.restarts)
            sweeps = 100 * 3 ** min(again, 24) // 2 ** min(again, 24)
            return [Step(SWAP, 0, sweeps, SWAP_HEATS[again % len(SWAP_HEATS)])]
        effort = min(200 * status.restarts, 2000)
        for level in range(1, len(self._sites.family)):
            sweeps = effort if level <= 2 else effort // 4
            steps.append(Step(SPLIT, level, sweeps, _SPLIT_HEAT))
            steps += [Step(IMPROVE, level, sweeps // 2, _IMPROVE_HEAT)] * 2
        return [*steps, Step(SWAP, 0, effort // 10, _FINISH_HEAT)]

    def _begin(self, step: Step, state: State) -> None:
        if step.action == SWAP:
            begin_cooling(
                state.common.swaps, float(step.heat), int(step.sweeps), self.context.ledger
            )
        state.layout.status.cursor = 0

    def _keep_gains(self, state: State) -> None:
        """Those of this cycle, in the best solution, which a migrant may have replaced since."""
        place, both = state.layout.place[: self.problem.size], state.common.best.copy()
        change, work = merge(self._merger, both, place)
        self.context.ledger.work += work
        if change < 0:
            place[:], state.layout.holder[both] = both, np.arange(len(both))
            self.record(state.common)

    def _is_done(self, step: Step, state: State) -> bool:
        if step.action == MERGE:
            self._keep_gains(state)
            return True
        if step.action == SWAP:
            return self.cooled(state.common)
        status = state.layout.status
        status.level, status.sweeps, status.heat = step.level, step.sweeps, step.heat
        go_on = split_sites if step.action == SPLIT else improve_sites
        return bool(go_on(self._bench, state.layout, self.context.random, self.context.ledger))

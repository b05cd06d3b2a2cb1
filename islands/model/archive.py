"""The central archive: merges what the islands found, and chooses their migrants."""

from collections.abc import Iterable, Iterator

import numpy as np

from islands.model.centres import traders
from islands.model.messages import PACKER, Holdings, Lead, Migrants, Report, Summary, Totals
from islands.model.migration import Outbox
from islands.model.plan import Plan
from solvers.exact.reach import Standing
from solvers.method.centre import Note
from solvers.method.compiled import IslandContext
from solvers.method.packing import MALFORMED
from solvers.method.protocol import Solutions
from solvers.method.solution_set import SolutionSet
from solvers.method.state import State, StateError, export_arrays, restore_arrays
from solvers.restoring import shared_limits  # noqa: F401  (importing them declares them)
from solvers.restoring.costing import check_solutions
from solvers.restoring.limits import enforce, within


class Archive:
    """Reports are merged in island order and ties go to the earlier, so timing changes nothing."""

    def __init__(self, plan: Plan, saved: bytes | None = None) -> None:
        self._plan, self._one_objective = plan, plan.problem.objectives == 1
        self._best = SolutionSet(plan.problem, plan.capacity)
        self._best.offer(self._best.members)  # loads the compiled code before the search starts
        self._traders = traders(plan)
        firsts = filter(plan.served, range(len(plan.dealt)))
        served = {island for first in firsts for island in plan.peers(first)}
        self._outbox = Outbox(plan.migration, plan.islands, plan.seed, plan.front_cap, served)
        self._origins: list[list[int]] = []  # first serial, island, epoch
        self.totals = [Totals()] * plan.islands
        if saved:
            best, self._outbox.waiting, self._origins, self.totals, *states = PACKER.unpack(saved)
            restore_arrays({"best": self._best.state}, best)
            for trader, state in zip(self._traders, states, strict=False):
                trader.keeper.restore_state(state)

    def export(self) -> bytes:
        best = export_arrays({"best": self._best.state})
        states = [trader.keeper.export_state() for trader in self._traders]
        return PACKER.pack([best, self._outbox.waiting, self._origins, self.totals, *states])

    def restore_checked(self, saved: bytes, context: IslandContext) -> bool:
        """Restore what came from disk. Returns False if a part had to start again.

        Raises:
            StateError: if its solutions are damaged. The caller checks those that are `waiting`.
        """
        best, self._outbox.waiting, self._origins, self.totals, *states = PACKER.unpack(saved)
        whole = self._restore_traders(states)
        count, parts = int(best["best.tally.count"]), {"best": self._best.state}
        if not 0 <= count <= len(self._best.state.serials):
            raise StateError("the archive has more solutions than room")
        members = Solutions(*(_rows(best[f"best.{name}"], count) for name in Solutions._fields))
        check_solutions(context, members, "the archive's solutions")
        serials, origins = best["best.serials"][:count], np.array(self._origins).reshape(-1, 3)
        rows = np.searchsorted(origins[:, 0], serials, side="right") - 1
        finders = [*origins[:, 1], *self._outbox.waiting]
        counted = len(serials) == count and within(rows, 0, len(origins))
        if not counted or not all(island in range(self._plan.islands) for island in finders):
            raise StateError("the archive's solutions come from no island")
        try:
            initial = export_arrays(parts)
            restore_arrays(parts, best)
            enforce(parts, initial, self._plan.problem.size)
        except StateError:
            self._best, self._origins = SolutionSet(self._plan.problem, self._plan.capacity), []
            for member in np.argsort(serials):
                _, island, epoch = origins[rows[member]].tolist()
                self._improves(members.take(slice(member, member + 1)), island, epoch)
            if not self._one_objective:
                self._best.state.tally.dropped = int(best.get("best.tally.dropped", 0))
            return False
        return whole

    def _restore_traders(self, states: list[State]) -> bool:
        """One whose state does not fit starts again. A proof's is last; release 0.1.0 has none."""
        whole = True
        for index, trader in reversed([*enumerate(self._traders)]):
            try:
                trader.keeper.restore_state(states.pop() if states else {})
            except MALFORMED:
                self._traders[index], whole = traders(self._plan)[index], False
        return whole

    def check_note(self, island: int, note: Note | None, dealt: bool) -> None:
        """Raises StateError unless a note from disk, for an island or from it, is safe to read."""
        parts = [(t.keeper, own) for t in self._traders if (own := t.part(island, note))]
        arrays = sum(isinstance(v, np.ndarray) for _, own in parts for v in own.values())
        if note is not None and not 0 < arrays == len(note):
            raise StateError("it holds a note that no island writes")
        for keeper, own in parts:
            keeper.check_note(own, dealt)

    def waiting(self) -> list[Migrants]:
        """The solutions that have yet to leave."""
        return [part for held in self._outbox.waiting.values() for part in held]

    def merge(self, epoch: int, reports: Iterable[Report]) -> Summary:
        best, improvers, arrivals = self._best, [], []
        reports = sorted(reports, key=lambda report: report.island)
        earlier = best.members.take(np.arange(min(len(best), 1)))
        for report in reports:
            if report.found and self._improves(report.found, report.island, epoch):
                improvers.append(report.island)
            if report.totals:
                self.totals[report.island] = report.totals
            arrivals += report.arrivals
            self._outbox.add(report)
        improvers = sorted({*improvers, *self._combine(epoch, earlier, reports)})
        if len(self._origins) > 2 * len(best) + 100:
            self._origins = [self._origins[row] for row in np.unique(self._origin_rows())]
        dealt = self._outbox.depart(epoch)
        proof = self._deal(epoch, dealt)
        return Summary(
            epoch,
            best.members.costs.min(axis=0, initial=np.inf).tolist(),
            len(best),
            best.dropped,
            improvers,
            list(self.totals),
            arrivals,
            dealt,
            proof,
        )

    def _combine(self, epoch: int, earlier: Solutions, reports: list[Report]) -> Iterator[int]:
        """The islands that are given credit for what their centre has made."""
        for trader in self._traders:
            if (made := trader.merge(earlier, reports)) and self._improves(*made, epoch):
                yield made[1]

    def _deal(self, epoch: int, dealt: dict[int, Migrants]) -> Standing | None:
        if not self._traders or not len(self._best):
            return None
        _, finder, found_in = self._origins[self._origin_rows()[0]]
        lead = Lead(self._best.members.take(np.arange(1)), finder, found_in)
        return [trader.deal(epoch, lead, dealt) for trader in self._traders][-1]  # a proof is last

    def holdings(self) -> Holdings:
        origins = np.array(self._origins, np.int64).reshape(-1, 3)[self._origin_rows()]
        members = self._best.members.take(np.arange(len(self._best)))
        return Holdings(members, origins[:, 1], origins[:, 2])

    def _improves(self, found: Solutions, island: int, epoch: int) -> bool:
        """Offer an island's finds. Returns whether the best cost fell or the front gained."""
        best, costs = self._best, self._best.state.costs
        least, first_serial = costs[0, 0] if len(best) else np.inf, best.admitted + 1
        best.offer(found)
        if best.admitted < first_serial:
            return False
        self._origins.append([first_serial, island, epoch])
        return bool(not self._one_objective or costs[0, 0] < least)

    def _origin_rows(self) -> np.ndarray:
        first_serials = [serial for serial, _, _ in self._origins]
        return np.searchsorted(first_serials, self._best.serials, side="right") - 1


def _rows(stored: np.ndarray, count: int) -> np.ndarray:
    """A large array is stored without its last rows of zeros."""
    return np.pad(stored[:count], ((0, max(count - len(stored), 0)), (0, 0)))

"""One solver with one seed."""

import contextlib
import time
from collections.abc import Iterator

import numpy as np

from islands.model.errors import IslandError
from islands.model.messages import PACKER, Arrival, Migrants, Report, Totals
from islands.model.plan import Plan
from islands.model.proving import IslandProof, parted
from islands.model.schedule import LAG, SLICE, epoch_work
from solvers.errors import InputError
from solvers.method.centre import Correspondent
from solvers.method.compiled import IslandContext
from solvers.method.packing import MALFORMED
from solvers.method.plain import PlainMethod
from solvers.method.protocol import Solutions, joined, take_in
from solvers.method.state import StateError
from solvers.restoring.salvage import held_solutions, start_from


def compile_solvers(plan: Plan, saved: list[bytes] | None = None) -> None:
    """Build one island of each kind and drop it, so that other processes only read the cache."""
    for index in range(len(plan.dealt)):
        Island(plan, index, saved[index] if saved else None)


class Island:
    """`saved` is what `export` or `fitted` gave, for an island with the same plan and index.

    An island that starts again takes another `stream` of random numbers, or it would repeat itself.
    """

    def __init__(self, plan: Plan, index: int, saved: bytes | None = None, stream: int = 0) -> None:
        self._plan, self._index = plan, index
        self._busy_seconds, self._fresh, self._abandoned = 0.0, True, False
        peers = plan.peers(index)
        seed = np.random.SeedSequence(plan.seed, spawn_key=(index, stream) if stream else (index,))
        with self._named_errors():
            self._context = IslandContext(
                plan.problem,
                seed,
                plan.capacity,
                peers.index(index),
                len(peers),
                plan.served(index),
            )
            self._solver = plan.choice(index).build(self._context)
            self._writer = self._solver if isinstance(self._solver, Correspondent) else None
            self._proof = IslandProof(plan) if plan.prove else None
            # Loads the compiled code now, so that the search's clock does not pay for it.
            self._solver.accept(self._context.found.members, "worst")
            self._solver.advance(0, 0)
            if saved:
                self._busy_seconds, self._fresh, state = PACKER.unpack(saved)
                self._solver.restore_state(state)

    def export(self) -> bytes:
        with self._named_errors():
            return PACKER.pack([self._busy_seconds, self._fresh, self._solver.export_state()])

    def fitted(self, saved: bytes, epoch: int) -> tuple[bytes, bool]:
        """Any island of this solver's, from disk, made safe to run; and whether it was upgraded.

        Raises:
            StateError: if it does not fit. This island is then of no use.
        """
        from solvers.restoring.fitting import fitted, upgraded, versions_of  # loads every method

        try:
            seconds, fresh, stored = PACKER.unpack(saved)
            seconds, fresh = float(seconds), bool(fresh)
        except MALFORMED:
            raise StateError("it cannot be read") from None
        state = upgraded(self._plan.choice(self._index).method, stored)
        with self._named_errors(StateError):
            state = fitted(self._solver, state)
        latest = epoch + 2 * LAG  # work that is owed is done at once, in one endless epoch
        if state["search.ledger.work_limit"] > latest * epoch_work(latest, self._plan.islands):
            raise StateError("it is owed more work than the run has had")
        return PACKER.pack([seconds, fresh, state]), versions_of(state) != versions_of(stored)

    @property
    def reusable(self) -> bool:
        """Whether `fitted` can be called again, after it has succeeded."""
        running = self._plan.ensemble if self._plan.shared else [self._plan.choice(self._index)]
        return not any(issubclass(choice.method, PlainMethod) for choice in running)

    def start_again(self, unfit: bytes, shared: list[Solutions], totals: Totals) -> None:
        """Keep the counters, and start from the shared solutions and those in an unfit state."""
        state = None
        with contextlib.suppress(*MALFORMED):
            state = PACKER.unpack(unfit)[2]
        context, self._busy_seconds = self._context, totals.busy_seconds
        context.ledger.evaluations, context.ledger.moves = totals.evaluations, totals.moves
        if totals.dropped and self._plan.capacity:
            context.found.state.tally.dropped = totals.dropped
        with self._named_errors():
            start_from(self._solver, [*shared, *held_solutions(context, state)])

    def abandon(self) -> None:
        """From another thread: cut the epoch short. The island is of no use afterwards."""
        self._abandoned = True
        self._context.abandon()

    def run_epoch(self, epoch: int, migrants: Migrants | None) -> Report:
        """Take in the migrants, then do the epoch's work."""
        plan, solver, started = self._plan, self._solver, time.perf_counter()
        with self._named_errors():
            if self._fresh and plan.starts:
                solver.accept(plan.starts, "if-better")
            self._fresh = False
            heard, lease = parted(migrants.note if migrants else None)
            whole = epoch_work(epoch, plan.islands)
            searching = IslandProof.heuristic_work(lease, whole) if lease else whole
            self._context.epoch_work = searching
            if heard and self._writer:
                self._writer.hear(heard)
            early, kept, arrivals = self._receive(epoch, migrants) if migrants else ([], None, [])
            for work in range(searching, 0, -SLICE):
                if not self._abandoned:
                    solver.advance(min(work, SLICE), plan.evaluation_limit(self._index))
            found = joined([*early, solver.elites()])
            note = self._writer.tell() if self._writer else None
            if self._proof and lease and not self._abandoned:
                note, better = self._proof.answer(lease, whole - searching, note)
                found = joined([found, *better])
        self._busy_seconds += time.perf_counter() - started
        dropped = self._context.found.dropped
        effort = solver.evaluations, solver.moves, self._busy_seconds
        totals = Totals(*effort, solver.exhausted, dropped, solver.shares or None)
        return Report(self._index, found if found.size else None, kept, arrivals, totals, note)

    def _receive(
        self, epoch: int, migrants: Migrants
    ) -> tuple[list[Solutions], Migrants | None, list[Arrival]]:
        """What the solver found as it took them in, those it kept, and the record of them."""
        solutions, sources, _ = migrants
        if not solutions.size:
            return [], None, []
        taken, kept, own = take_in(self._solver, solutions, self._plan.migration.replacement)
        arrivals = []
        for source in np.unique(sources).tolist():
            sent = sources == source
            counts = int(sent.sum()), int(taken[sent].sum())
            best_cost = solutions.costs[sent].min(axis=0).tolist()
            arrivals.append(Arrival(epoch, source, self._index, *counts, best_cost))
        return (
            [own],
            Migrants(solutions.take(kept), sources[kept]) if kept.any() else None,
            arrivals,
        )

    @contextlib.contextmanager
    def _named_errors(self, *unchanged: type[Exception]) -> Iterator[None]:
        try:
            yield
        except unchanged:
            raise
        except Exception as error:
            if isinstance(error, InputError) and not hasattr(self, "_solver"):
                raise InputError(f"solver {self._plan.choice(self._index).name}: {error}") from None
            cause = f"{type(error).__name__}: {error}"
            raise IslandError(f"{self._plan.name(self._index)} failed: {cause}") from error

"""One solver with one seed."""

import contextlib
import time
from collections.abc import Iterator

import numpy as np

from islands.model.messages import Arrival, Migrants, Report, Totals
from islands.model.plan import Plan
from islands.model.schedule import epoch_work
from solvers.errors import InputError
from solvers.method.compiled import Habitat


class IslandError(RuntimeError):
    """An island or the archive failed. The message names which, and the cause."""


class Island:
    def __init__(self, plan: Plan, index: int) -> None:
        self._plan, self._index = plan, index
        self._busy_seconds = 0.0
        peers = plan.peers(index)
        seed = np.random.SeedSequence(plan.seed, spawn_key=(index,))
        with self._named_errors():
            self._habitat = Habitat(
                plan.problem, seed, plan.capacity, peers.index(index), len(peers)
            )
            self._solver = plan.choice(index).build(self._habitat)
            # Loads the compiled code now, so that the search's clock does not pay for it.
            self._solver.accept(self._habitat.found.members, "worst")
            self._solver.advance(0, 0)

    def run_epoch(self, epoch: int, migrants: Migrants | None) -> Report:
        """Take in the migrants, then do the epoch's work."""
        solver, started = self._solver, time.perf_counter()
        with self._named_errors():
            kept, arrivals = self._receive(epoch, migrants) if migrants else (None, [])
            solver.advance(epoch_work(epoch), self._plan.evaluation_limit(self._index))
            found = solver.elites()
        self._busy_seconds += time.perf_counter() - started
        dropped = self._habitat.found.dropped
        totals = Totals(
            solver.evaluations, solver.moves, self._busy_seconds, solver.exhausted, dropped
        )
        return Report(found, kept, arrivals, totals)

    def _receive(self, epoch: int, migrants: Migrants) -> tuple[Migrants, list[Arrival]]:
        solutions, sources = migrants
        taken = self._solver.accept(solutions, self._plan.migration.replacement)
        arrivals = []
        for source in np.unique(sources).tolist():
            sent = sources == source
            counts = int(sent.sum()), int(taken[sent].sum())
            best_cost = solutions.costs[sent].min(axis=0).tolist()
            arrivals.append(Arrival(epoch, source, self._index, *counts, best_cost))
        kept = solutions.among(self._solver.elites())
        return Migrants(solutions.take(kept), sources[kept]), arrivals

    @contextlib.contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"solver {self._plan.choice(self._index).name}: {error}") from None
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise IslandError(f"{self._plan.name(self._index)} failed: {cause}") from error

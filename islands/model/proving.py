"""A proof beside any method: its pool in the archive, and its part of each island's note."""

from typing import cast

import numpy as np

from islands.model.messages import Migrants, Report
from islands.model.plan import Plan
from islands.model.schedule import LAG, epochs_for
from solvers.exact.reach import Standing, opening_work
from solvers.method.centre import Note
from solvers.method.protocol import Solutions
from solvers.problems import QAP

_PREFIX = "proof."
_EARLY_SHARE, _LATE_SHARE = 2, 32  # the heuristic gets one part in so many of an epoch


def parted(note: Note | None) -> tuple[Note | None, Note | None]:
    """The method's part of a note, and the proof's."""
    if not note or _PREFIX + "epoch" not in note:
        return note, None
    own = {key.removeprefix(_PREFIX): v for key, v in note.items() if key.startswith(_PREFIX)}
    return {key: v for key, v in note.items() if not key.startswith(_PREFIX)} or None, own


def _with_proof(note: Note | None, own: Note) -> Note:
    return (note or {}) | {_PREFIX + key: value for key, value in own.items()}


class IslandProof:
    def __init__(self, plan: Plan) -> None:
        from solvers.exact.prover import Prover  # on demand, to keep other runs' start short

        self._prover = Prover(cast(QAP, plan.problem))

    @staticmethod
    def heuristic_work(lease: Note, work: int) -> int:
        return work // (_EARLY_SHARE if lease["early"] else _LATE_SHARE)

    def answer(self, lease: Note, work: int, note: Note | None) -> tuple[Note, list[Solutions]]:
        """The method's note with the reply added, and any better solution."""
        reply, found = self._prover.answer(lease, work)
        return _with_proof(note, reply), [found] if found else []


class SharedProof:
    def __init__(self, plan: Plan) -> None:
        from solvers.exact.pool import Pool

        self._problem = cast(QAP, plan.problem)
        self.pool = Pool(self._problem, plan.islands, plan.seed)
        self._opening = epochs_for(opening_work(plan.problem.size), plan.islands)

    def merge(self, reports: list[Report]) -> list[Report]:
        """Returns the reports as the methods wrote them."""
        notes = [(report, *parted(report.note)) for report in reports]
        self.pool.merge((report.island, reply) for report, _, reply in notes if reply)
        return [report._replace(note=note) for report, note, _ in notes]

    def deal(self, epoch: int, best: Solutions, dealt: dict[int, Migrants]) -> Standing | None:
        """Add a lease to what each island is dealt."""
        if not best.size:
            return None
        cost = float(self._problem.costs(best.assignments[:1])[0, 0])  # on no solver's word
        standing = self.pool.standing(cost)
        if epoch + LAG > self._opening and not standing.proven:
            nothing = Migrants(best.take(np.arange(0)), np.zeros(0, np.int64))
            for island, lease in enumerate(self.pool.deal(epoch + LAG, cost)):
                migrants = dealt.get(island, nothing)
                dealt[island] = migrants._replace(note=_with_proof(migrants.note, lease))
        return standing

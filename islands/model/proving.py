"""A proof beside any method: its pool in the archive, and its part of each island's note."""

from typing import cast

import numpy as np

from islands.model.messages import Lead, Migrants, Report
from islands.model.plan import Plan
from islands.model.schedule import LAG, epochs_for
from solvers.exact.reach import Standing, opening_work
from solvers.method.centre import Note
from solvers.method.protocol import Solutions
from solvers.problems import QAP

_PROOF = "proof."
_EARLY_SHARE, _LATE_SHARE = 2, 32  # the heuristic gets one part in so many of an epoch


def parted(note: Note | None) -> tuple[Note | None, Note | None]:
    """The method's part of a note, and the proof's."""
    if not note or _PROOF + "epoch" not in note:
        return note, None
    own = {key.removeprefix(_PROOF): v for key, v in note.items() if key.startswith(_PROOF)}
    return {key: v for key, v in note.items() if not key.startswith(_PROOF)} or None, own


def _with_proof(note: Note | None, own: Note) -> Note:
    return (note or {}) | {_PROOF + key: value for key, value in own.items()}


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
    """It has the methods of a `SharedSearch`, and adds a lease to what each island is dealt."""

    def __init__(self, plan: Plan) -> None:
        from solvers.exact.pool import Pool

        self._problem = cast(QAP, plan.problem)
        self.keeper = Pool(self._problem, plan.islands, plan.seed)
        self._opening = epochs_for(opening_work(plan.problem.size), plan.islands)

    def part(self, island: int, note: Note | None) -> Note | None:
        return parted(note)[1]

    def merge(self, best: Solutions, reports: list[Report]) -> None:
        self.keeper.merge((r.island, own) for r in reports if (own := parted(r.note)[1]))

    def deal(self, epoch: int, lead: Lead, dealt: dict[int, Migrants]) -> Standing:
        cost = float(self._problem.costs(lead.solution.assignments)[0, 0])  # on no solver's word
        standing = self.keeper.standing(cost)
        if epoch + LAG > self._opening and not standing.proven:
            nothing = Migrants(lead.solution.take(np.arange(0)), np.zeros(0, np.int64))
            for island, lease in enumerate(self.keeper.deal(epoch + LAG, cost)):
                migrants = dealt.get(island, nothing)
                dealt[island] = migrants._replace(note=_with_proof(migrants.note, lease))
        return standing

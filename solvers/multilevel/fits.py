"""How blocks of facilities fit into blocks of locations, as islands tell each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.method.centre import Centre, Deal, Note, Return
from solvers.method.protocol import Solutions
from solvers.method.state import StateError
from solvers.problems import Problem


class FitCentre(Centre):
    """Passes each pair's best new fit on to every island, so that none repeats another's.

    A note has a row for each fit: its `pairs`, as an index into the table; `costs`; and `places`.
    """

    def __init__(self, problem: Problem, parameters: Any, peers: int, seed: int) -> None:
        super().__init__(problem, parameters, peers, seed)
        self._news: Note = {}

    def merge(self, best: Solutions, returns: Sequence[Return]) -> None:
        if notes := [note for note in (self._news, *(each.note for each in returns)) if note]:
            fits = {key: np.concatenate([note[key] for note in notes]) for key in notes[0]}
            order = np.argsort(fits["costs"], kind="stable")
            rows = order[np.unique(fits["pairs"][order], return_index=True)[1]]
            self._news = {key: column[rows] for key, column in fits.items()}

    def deal(self, best: Solutions, is_new: bool) -> dict[int, Deal]:
        deal, self._news = Deal(best if is_new else None, self._news or None), {}
        return dict.fromkeys(range(self.peers), deal) if is_new or deal.note else {}

    def export_state(self) -> Note:
        return self._news

    def restore_state(self, state: Note) -> None:
        if state:
            self.check_note(state, dealt=True)
        self._news = state

    def check_note(self, note: Note, dealt: bool) -> None:
        pairs, costs, places = note["pairs"], note["costs"], note["places"]
        if not (
            len(note) == 3
            and (pairs.dtype, costs.dtype, places.dtype) == (np.int32, np.float64, np.uint8)
            and pairs.shape == costs.shape == places.shape[:-1] == (pairs.size,)
            and places.shape[1] > 1
            and ((pairs >= 0) & (pairs < (self.problem.size // places.shape[1]) ** 2)).all()
            and np.isfinite(costs).all()
            and (np.sort(places) == np.arange(places.shape[1])).all()
        ):
            raise StateError("its fits of blocks are damaged")

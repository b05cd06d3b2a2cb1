"""A search as a list of short pieces, so that it can pause, and be saved, between any two.

The pieces are Python functions that call kernels. All that passes from one to the next is in the
solver's state, and the place in the list is one number.
"""

from collections.abc import Callable

from solvers.native.compilation import Scalars, scalars

PIECE_WORK = 15_000_000  # the most that a piece should take on, where it can choose
AGAIN = "again"
_CALL_WORK = 9_000  # Python's share of a piece

# It returns None to go on to the next, AGAIN to be called again, or the label to jump to.
Piece = Callable[[], str | None]


class Program:
    def __init__(self, ledger: Scalars) -> None:
        self.ledger, self.position = ledger, scalars(piece=0, pieces=0)
        self._pieces: list[Piece] = []
        self._labels: dict[str, int] = {}

    def add(self, *parts: Piece | str) -> None:
        """Append pieces. A text is the label of the piece after it."""
        for part in parts:
            if isinstance(part, str):
                self._labels[part] = len(self._pieces)
            else:
                self._pieces.append(part)
        self.position["pieces"] = len(self._pieces)

    @property
    def work(self) -> int:
        return int(self.ledger["work"])

    def charge(self, work: float) -> None:
        self.ledger["work"] += int(work)

    def clear(self) -> None:
        """The pieces refer back to the program, which would keep their matrices alive."""
        self._pieces.clear()

    def run(self) -> None:
        ledger = self.ledger  # by key: a record's attributes are slow in Python
        while (
            ledger["work"] < ledger["work_limit"]
            and ledger["evaluations"] < ledger["evaluation_limit"]
        ):
            at = int(self.position["piece"])
            label = self._pieces[at]()
            self.charge(_CALL_WORK)
            if label != AGAIN:
                self.position["piece"] = at + 1 if label is None else self._labels[label]

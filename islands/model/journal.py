"""What the driver keeps of an island, so that any host can build it again."""

from dataclasses import dataclass

from islands.model.errands import Errand, Receipt
from islands.model.errors import IslandError
from islands.model.messages import Migrants

_FADING = 0.8  # of the longest epoch, at each later one


@dataclass(eq=False, slots=True)
class Entry:
    """One epoch of an island. Once it has `ended`, its outcome is a pickled report or an error."""

    epoch: int
    migrants: Migrants | None
    ended: bool = False
    outcome: bytes | Exception = b""


class Journal:
    """An island's last state, and every epoch since with what it was dealt.

    Running those epochs again from that state gives the same island.
    """

    def __init__(self, island: int, state: bytes | None) -> None:
        self.island, self.state = island, state
        self.entries: list[Entry] = []
        self.unkept: IslandError | None = None  # why it has no state, if it cannot have one
        self.wanted = False  # whether a checkpoint is waiting for its state
        self.state_due = 0.0
        self.losses = self.silences = 0  # since its last new report
        self.lost_on: str | None = None  # a node
        self.build_seconds = self.epoch_seconds = self.export_seconds = 0.0
        self.recall()

    def recall(self) -> None:
        """Its host no longer has it."""
        self._sent, self._built, self._asked = 0, False, False
        self.leaving = False

    @property
    def current(self) -> bool:
        return self.state is not None and not self.entries

    @property
    def has_work(self) -> bool:
        return self._sent < len(self.entries) or (self.wanted and not self._asked)

    def errand(self, keep: bool, leaves: bool) -> tuple[Errand, list[Entry]]:
        """The next epoch that has not been sent, after any that must be repeated first."""
        unsent = self.entries[self._sent :]
        repeated = sum(entry.ended for entry in unsent)
        entries, arrives = unsent[: repeated + 1], not self._built
        keep = leaves or self.wanted or ((keep or repeated > 0) and not self.unkept)
        self._sent, self._built, self._asked = self._sent + len(entries), True, keep
        self.leaving = leaves
        epochs = [(entry.epoch, entry.migrants) for entry in entries]
        state = self.state if arrives else None
        return Errand(self.island, arrives, state, epochs, repeated, keep, leaves), entries

    def record(self, errand: Errand, entries: list[Entry], receipt: Receipt) -> None:
        for entry, report in zip(entries[errand.repeated :], receipt.reports, strict=True):
            entry.ended, entry.outcome = True, report
            self.losses, self.silences, self.lost_on = 0, 0, None
        if errand.arrives:
            self.build_seconds = receipt.build_seconds
        if entries:
            self.epoch_seconds = max(receipt.epoch_seconds, _FADING * self.epoch_seconds)
        if isinstance(receipt.state, bytes):
            self.state, self.unkept = receipt.state, None
            self.export_seconds = receipt.export_seconds
        elif receipt.state:
            self.state, self.unkept = None, receipt.state
        if receipt.state or self.unkept:  # answers come in order, so this is all that has ended
            done = sum(entry.ended for entry in self.entries[: self._sent])
            self.entries, self._sent = self.entries[done:], self._sent - done
            self.wanted = False

    def expected_seconds(self, errand: Errand) -> float:
        moving = errand.arrives * self.build_seconds + errand.keep * self.export_seconds
        return moving + len(errand.epochs) * self.epoch_seconds

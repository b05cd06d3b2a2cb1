"""The parts of the archive that trade notes with islands: methods' centres, and a proof."""

from typing import NamedTuple, Protocol

from islands.model.messages import Migrants, Report
from solvers.exact.reach import Standing
from solvers.method.centre import Note
from solvers.method.protocol import Solutions
from solvers.method.state import State

_PROOF = "proof."


class Lead(NamedTuple):
    """The archive's best solution, with the island and the epoch that found it."""

    solution: Solutions
    island: int
    epoch: int


class Keeper(Protocol):
    """It holds a trader's state. The methods are those of a `Centre`."""

    def export_state(self) -> State: ...

    def restore_state(self, state: State) -> None: ...

    def check_note(self, note: Note, dealt: bool) -> None: ...


class Trader(Protocol):
    @property
    def keeper(self) -> Keeper: ...

    def start(self) -> None:
        """From the beginning, whatever has become of its keeper."""

    def part(self, island: int, note: Note | None) -> Note | None:
        """What concerns it in a note for this island, or from it."""

    def merge(self, best: Solutions, reports: list[Report]) -> tuple[Solutions, int] | None:
        """Given the earlier best. Returns any solutions it has made, and the island to credit."""

    def deal(self, epoch: int, lead: Lead, dealt: dict[int, Migrants]) -> Standing | None:
        """Add to what the islands are dealt. A proof returns how far it has come."""


def parted(note: Note | None) -> tuple[Note | None, Note | None]:
    """The method's part of a note, and the proof's."""
    if not note or _PROOF + "epoch" not in note:
        return note, None
    own = {key.removeprefix(_PROOF): v for key, v in note.items() if key.startswith(_PROOF)}
    return {key: v for key, v in note.items() if not key.startswith(_PROOF)} or None, own


def with_proof(note: Note | None, own: Note) -> Note:
    return (note or {}) | {_PROOF + key: value for key, value in own.items()}

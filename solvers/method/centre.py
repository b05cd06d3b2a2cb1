"""A method's own part in the archive, where its islands share one search."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

from numpy.typing import NDArray

from solvers.method.protocol import Solutions
from solvers.method.state import StateError
from solvers.problems import Problem

Note = dict[str, NDArray]  # between a method's islands and its centre; nothing else reads it


class Return(NamedTuple):
    """What the island of this rank sent after an epoch."""

    rank: int
    found: Solutions | None
    note: Note | None


class Deal(NamedTuple):
    """What an island is given. Without `finders`, the finder of the best gets the credit."""

    solutions: Solutions | None
    note: Note | None = None
    finders: NDArray | None = None  # by solution, a rank


class Centre:
    """It follows from the problem, the seed and what it has merged. This one deals the best.

    What it deals after epoch e arrives in epoch e + 2. In an asynchronous run an island may return
    several epochs at once, or none, and a deal may be replaced by the next before it arrives.
    """

    def __init__(self, problem: Problem, parameters: Any, peers: int, seed: int) -> None:
        self.problem, self.peers = problem, peers

    def merge(self, best: Solutions, returns: Sequence[Return]) -> Solutions | None:
        """Given the archive's earlier best, if any. Returns what it has made of them."""
        return None

    def deal(self, best: Solutions, is_new: bool) -> dict[int, Deal]:
        """By rank. `is_new` says whether the archive's best was found since the last deal."""
        return dict.fromkeys(range(self.peers), Deal(best)) if is_new else {}

    def export_state(self) -> dict[str, NDArray]:
        return {}

    def restore_state(self, state: dict[str, NDArray]) -> None:
        """Raises StateError, and is then of no use, unless the state is safe to run."""

    def check_note(self, note: Note, dealt: bool) -> None:
        """Raise StateError unless a note from disk, dealt or returned, is safe to read."""
        raise StateError("it holds a note that no island writes")


@runtime_checkable
class Correspondent(Protocol):
    """A solver that trades notes with its centre."""

    def hear(self, note: Note) -> None:
        """Before an epoch, and before its migrants."""

    def tell(self) -> Note | None:
        """After an epoch."""

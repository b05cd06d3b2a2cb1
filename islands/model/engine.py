"""What the run loop asks of an engine, which only places islands and carries messages."""

from collections.abc import Hashable, Sequence
from typing import Protocol

from islands.model.errors import LostError
from islands.model.messages import Holdings, Migrants, Report, Snapshot, Summary
from islands.model.plan import Plan

Call = Hashable  # an engine's handle on one epoch of one island


class Engine(Protocol):
    """Any method may raise IslandError.

    An engine that `can_lose` parts adds to `losses` those that it has made good by itself, and
    raises LostError for the others.
    """

    name: str
    cpus: int
    can_lose: bool
    losses: list[LostError]
    hostless_seconds: float  # for which it has had no CPU at all
    nodes: dict[int, str | None]  # by island, on a cluster

    def start(self, plan: Plan, saved: Snapshot | None) -> None:
        """Create the islands and the archive, in place of any earlier ones, ready to search."""

    def launch(self, epoch: int, dealt: dict[int, Migrants | None]) -> Sequence[Call]:
        """Queue an epoch for each of these islands, behind those already launched."""

    def finished(self, calls: Sequence[Call], wanted: int, seconds: float) -> set[Call]:
        """The calls that have ended, waiting at most this long for `wanted` of them."""

    def merge(self, epoch: int, calls: Sequence[Call], earlier: list[Report]) -> Summary:
        """Pass the reports of finished calls to the archive, after some earlier ones."""

    def reports(self, calls: Sequence[Call]) -> list[Report]:
        """What finished calls gave."""

    def export(self, seconds: float) -> tuple[bytes, list[bytes]] | None:
        """The archive's state and each island's, if in time. Every call must have finished."""

    def holdings(self) -> Holdings:
        """What the archive holds."""

    def close(self) -> None:
        """Release everything, at any stage."""

"""Which host runs each island, as hosts come and go.

In step, one host with an island more than the others would hold them all back. So where moving is
cheap, the islands left over from an even deal *roam*: each epoch of theirs goes to the host that
has least to do.
"""

from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from islands.model.errands import Errand
from islands.model.journal import Entry, Journal
from islands.model.keeping import STATE_BYTES_A_SECOND

_CALL_SECONDS = 0.001  # of the driver's time
_SLOWEST_MOVE = 0.5  # of an epoch
_LEAST_GAIN = 1.05
_LATE, _MORE_PATIENT = 1.5, 4  # times the usual; and times that, for an island rescued in vain

Sent = tuple[Journal, Errand, list[Entry]]


@dataclass(eq=False)
class Host:
    node: str
    calls: deque[list[Sent]] = field(default_factory=deque)  # unanswered; empty if given up
    residents: dict[Journal, None] = field(default_factory=dict)
    seats: int = 0  # for residents
    backlog: int = 0  # errands and repeated epochs
    since: float = 0.0  # when it took up its first call
    silent: bool = False
    vacated: bool = False  # whether it has yet to be told that its islands have gone

    def vacate(self) -> list[Journal]:
        """Give up its islands, guests too, and the answers that it owes."""
        journals = {**self.residents, **{sent[0]: None for call in self.calls for sent in call}}
        self.calls, self.residents, self.vacated = deque([] for _ in self.calls), {}, True
        return list(journals)

    @property
    def is_movable(self) -> bool:
        return not any(journal.unkept for journal in self.residents)

    def is_overdue(self, now: float, grace: float) -> bool:
        call = self.calls[0] if self.calls else []
        if not call or not all(journal.epoch_seconds for journal, _, _ in call):
            return False
        usual = sum(journal.expected_seconds(errand) for journal, errand, _ in call)
        rescues = max(journal.silences for journal, _, _ in call)
        return bool(now - self.since > (_LATE * usual + grace) * _MORE_PATIENT**rescues)


def deal_seats(hosts: Collection[Host], journals: Sequence[Journal], may_roam: bool) -> None:
    """As evenly as can be, with the fewest moves."""
    each, over = divmod(len(journals), len(hosts))
    if may_roam and each and over and _roaming_pays(journals, len(hosts)):
        over = 0
    for rank, host in enumerate(sorted(hosts, key=lambda host: -len(host.residents))):
        host.seats = each + (rank < over)


def choose_host(hosts: Collection[Host], journal: Journal) -> Host:
    """The soonest free, of those with a seat if any. The node that lost it may be dead."""
    return min(
        hosts,
        key=lambda host: (
            host.node == journal.lost_on,
            len(host.residents) >= host.seats,
            host.backlog,
            host.since,
        ),
    )


def _roaming_pays(journals: Sequence[Journal], hosts: int) -> bool:
    each, over = divmod(len(journals), hosts)
    epoch = fmean(journal.epoch_seconds for journal in journals)
    move = fmean(journal.build_seconds + journal.export_seconds for journal in journals)
    size = fmean(len(journal.state or b"") for journal in journals)
    carrying = over * (_CALL_SECONDS + size / STATE_BYTES_A_SECOND)
    roaming = each * epoch + over * (epoch + move) / hosts
    return move + carrying < _SLOWEST_MOVE * epoch and _LEAST_GAIN * roaming < (each + 1) * epoch

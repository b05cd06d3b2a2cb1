"""An engine whose hosts come and go. A subclass brings the hosts, and carries the messages.

Every island has a journal with the driver. When a host is lost, its islands are built again from
theirs on other hosts, while the rest carry on. Moving to a new host takes the same path.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from islands.model.errands import Errand, Receipt
from islands.model.errors import MOST_LOSSES, IslandError, LostError
from islands.model.journal import Entry, Journal
from islands.model.keeping import Keeping
from islands.model.messages import Migrants
from islands.model.placement import Host, Sent, choose_host, deal_seats
from islands.model.plan import Plan
from solvers.registry import NAMES

_FIRST_GRACE, _LEAST_GRACE = 3.0, 0.3  # seconds for a late host, before a loss and after
_LULL = 0.09  # seconds without any news


class Fleet(ABC):
    can_lose = True

    def __init__(self) -> None:
        self.nodes: dict[int, str | None] = {}
        self.losses: list[LostError] = []
        self.hostless_seconds = 0.0
        self._hosts: dict[Host, None] = {}  # that answer
        self._journals: list[Journal] = []
        self._host_of: dict[Journal, Host] = {}
        self._waiting: dict[Journal, None] = {}  # that may have something to send
        self._bereft: dict[tuple[str, str], list[Journal]] = {}  # by node and cause, not yet told
        self._heard_at = self._false_alarm = 0.0  # when; and the longest silence that ended
        self._grace, self._ended, self._may_roam = _FIRST_GRACE, 0, False

    @abstractmethod
    def _send(self, calls: list[tuple[Host, list[Errand], bool]]) -> None:
        """Have each host's `Lodgings` run these, after its earlier calls."""

    @abstractmethod
    def _receive(self, seconds: float) -> bool:
        """Pass any news to `_joined`, `_answered` and `_lost`. False if none came in this time."""

    def launch(self, epoch: int, dealt: dict[int, Migrants | None]) -> list[Entry]:
        entries = [Entry(epoch, migrants) for migrants in dealt.values()]
        for island, entry in zip(dealt, entries, strict=True):
            self._journals[island].entries.append(entry)
            self._waiting[self._journals[island]] = None
        if len(self._journals) % max(len(self._hosts), 1):  # roaming may have come to pay, or not
            self._deal_seats()
        self._dispatch()
        return entries

    def finished(self, calls: Sequence[Any], wanted: int, seconds: float) -> set[Any]:
        deadline = time.perf_counter() + seconds
        self._attend(0)
        while len(done := {call for call in calls if call.ended}) < wanted:
            enough = self._ended + wanted - len(done)  # so that the calls are seldom counted
            while self._ended < enough:
                if (left := deadline - time.perf_counter()) <= 0:
                    return {call for call in calls if call.ended}
                self._attend(left)
        return done

    def _reports(self, calls: Sequence[Any], last_use: bool = False) -> list[bytes]:
        """As they travel. Raises what a call raised."""
        reports = [call.outcome for call in calls]
        for call in calls:
            if isinstance(call.outcome, Exception):
                raise call.outcome
            if last_use:
                call.outcome = b""
        return reports

    def _states(self, seconds: float) -> list[bytes] | None:
        """Every island's, if they come within this time. Every call must have finished."""
        deadline = time.perf_counter() + seconds
        for journal in self._journals:
            journal.wanted = not journal.current and not journal.unkept
            self._waiting[journal] = None
        self._dispatch()
        while any(journal.wanted for journal in self._journals):
            if (left := deadline - time.perf_counter()) <= 0:
                return None
            self._attend(left)
        for journal in self._journals:
            if journal.unkept:
                raise journal.unkept
        return [journal.state or b"" for journal in self._journals]

    def _begin(self, plan: Plan, states: Sequence[bytes | None]) -> None:
        """Have the islands built, in place of any earlier ones."""
        for host in self._hosts:
            host.vacate()
        self._plan, self._host_of, self._bereft, now = plan, {}, {}, time.perf_counter()
        self._journals = [Journal(island, state) for island, state in enumerate(states)]
        self._keeping = Keeping(self._journals, now)
        self._waiting = dict.fromkeys(self._journals)
        # A user's solver may not come back whole from its state, so it moves only when it must.
        self._may_roam = all(choice.name in NAMES for choice in plan.ensemble)
        self._deal_seats()
        self._dispatch()

    @property
    def _ready(self) -> bool:
        return len(self._host_of) == len(self._journals) and not any(h.calls for h in self._hosts)

    def _joined(self, host: Host) -> None:
        self._hosts[host] = None
        self._deal_seats()

    def _answered(self, host: Host, receipts: list[Receipt] | Exception) -> None:
        """The host's oldest call has ended."""
        call, now = host.calls.popleft(), time.perf_counter()
        if host.silent and not host.calls:  # it was only slow, so wait longer next time
            self._false_alarm = max(self._false_alarm, now - host.since)
            host.silent = False
            self._joined(host)
        host.since = host.since if host.silent else now
        host.backlog = host.backlog - _weight(call) if host.calls else 0
        if isinstance(receipts, Exception):
            self._failed(call, receipts)
            return
        for (journal, errand, entries), receipt in zip(call, receipts, strict=False):
            journal.record(errand, entries, receipt)
            self._ended += len(receipt.reports)
            if errand.keep:
                self._keeping.put_off(journal, now)
            if errand.leaves:
                self._release(journal)
                if journal.unkept:
                    host.residents[journal] = None

    def _failed(self, call: list[Sent], error: Exception) -> None:
        """The error waits for its epoch's merge, so that the result does not depend on timing."""
        entries = [entry for _, _, own in call for entry in own if not entry.ended]
        if call and not entries:
            raise error
        for entry in entries:
            entry.ended, entry.outcome = True, error
        self._ended += len(entries)
        for journal, errand, _ in call:
            if errand.leaves:
                self._release(journal)

    def _release(self, journal: Journal) -> None:
        """Its next errand may go to any host, unless it cannot be built there."""
        journal.leaving, self._waiting[journal] = False, None
        if not journal.unkept:
            journal.recall()
            del self._host_of[journal]

    def _lost(self, host: Host, cause: str) -> None:
        self._hosts.pop(host, None)
        self._may_roam, self._grace = True, _LEAST_GRACE
        for journal in host.vacate():
            self._release(journal)
            journal.lost_on = host.node
            journal.silences += host.silent
            journal.losses += not host.silent
            self._bereft.setdefault((host.node, cause), []).append(journal)
        self._deal_seats()

    def _attend(self, seconds: float) -> None:
        """Take in the news, waiting at most this long for some, and act on it."""
        started, hostless = time.perf_counter(), not self._hosts
        if self._receive(seconds):
            self._heard_at = time.perf_counter()
        elif time.perf_counter() > self._heard_at + _LULL:  # or answers may only be queueing
            self._give_up_on_the_silent()
        if hostless:
            self.hostless_seconds += time.perf_counter() - started
        while self._bereft:
            (node, cause), journals = self._bereft.popitem()
            self._note(LostError(f"{self._named(journals)} on {node}", cause), journals)
        self._dispatch()

    def _give_up_on_the_silent(self) -> None:
        """Ray takes up to a minute to declare a node dead. Being wrong costs only some epochs."""
        now, idle = time.perf_counter(), {host.node for host in self._hosts if not host.calls}
        grace = max(self._grace, 2 * self._false_alarm)
        overdue = {host.node for host in self._hosts if idle and host.is_overdue(now, grace)}
        silent = {node for node in overdue if idle - {node}}
        for host in [host for host in self._hosts if host.node in silent and host.calls]:
            if host.is_movable and now - host.since > _LEAST_GRACE:
                host.silent = True
                self._lost(host, "it fell silent, while other nodes waited")

    def _note(self, loss: LostError, journals: list[Journal]) -> None:
        if any(journal.unkept for journal in journals):
            raise loss  # only a snapshot can bring it back
        self.losses.append(loss)
        if max(journal.losses for journal in journals) >= MOST_LOSSES:
            raise IslandError(f"{loss}; gave up after {MOST_LOSSES} losses in a row") from loss
        self._keeping.note_loss(time.perf_counter())

    def _named(self, journals: Sequence[Journal]) -> str:
        islands = sorted(journal.island for journal in journals)
        more = f" and {len(islands) - 3} more" * (len(islands) > 3)
        return ", ".join(map(self._plan.name, islands[:3])) + more

    def _deal_seats(self) -> None:
        if self._hosts and self._journals:
            in_step = self._plan.migration.mode == "sync"
            deal_seats(self._hosts, self._journals, self._may_roam and in_step)

    def _dispatch(self) -> None:
        """Send what can be sent. Roaming islands go first, since the others have time in hand."""
        now = time.perf_counter()
        while self._waiting and self._hosts:
            calls: dict[tuple[Host, Journal | None], list[Sent]] = {}
            waiting, self._waiting = sorted(self._waiting, key=self._host_of.__contains__), {}
            for journal in waiting:
                if not journal.leaving and (host := self._place(journal)):
                    stays = journal in host.residents
                    errand, entries = journal.errand(now >= journal.state_due, leaves=not stays)
                    if errand.keep:
                        self._keeping.put_off(journal, now)
                    alone = journal if errand.repeated or not stays else None
                    calls.setdefault((host, alone), []).append((journal, errand, entries))
                    host.backlog += 1 + errand.repeated
                    if journal.has_work:
                        self._waiting[journal] = None
            messages = []
            for (host, _), call in calls.items():
                host.since = host.since if host.calls else now
                host.calls.append(call)
                messages.append((host, [errand for _, errand, _ in call], host.vacated))
                host.vacated = False
            self._send(messages)

    def _place(self, journal: Journal) -> Host | None:
        """The host of its next errand, if it has one. It is a resident there if it is to stay."""
        if host := self._host_of.get(journal):
            if not journal.has_work:
                return None
            if len(host.residents) > host.seats and not journal.unkept:
                del host.residents[journal]
            return host
        host = choose_host(self._hosts, journal)
        if len(host.residents) < host.seats:
            host.residents[journal] = None
        elif not journal.has_work:
            return None
        self._host_of[journal], self.nodes[journal.island] = host, host.node
        return host


def _weight(call: list[Sent]) -> int:
    return sum(1 + errand.repeated for _, errand, _ in call)

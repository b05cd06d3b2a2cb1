"""The archive's part in a proof: it lends open subproblems to islands, and keeps the accounts.

A lease stays in the pool's state until its reply comes, so a lost message or island loses nothing.
A reply counts only if what it closed and what it left open add up to the lease, and the proof is
complete only when the closed subproblems hold exactly n! assignments.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.exact import forks as fork
from solvers.exact.forks import Forks, check_forks, forks_in, gathered, no_forks
from solvers.exact.reach import Standing
from solvers.exact.terms import TOLERANCE, scaled
from solvers.method.centre import Note
from solvers.method.state import VERSION, StateError, export_arrays, restore_arrays, version_of
from solvers.native.compilation import scalars
from solvers.problems import QAP

MOST_FORKS = 8192  # past this, the deepest are dealt first, which shrinks the pool
_LEASE, _MOST_ASIDE, _MOST_LEASES = 96, 256, 3  # forks; and leases of one island
_PROBES, _FIRST_PROBES = 6, 40
_POLISH, ROOT_POLISH = 20, 100  # sweeps
_EARLY = 30  # the first such part of a proof goes to the least bound and to the incumbent
_VERSION = 1
_REPLY = {"cost": "f", "nodes": "i", "work": "i", "probing": "i", "epoch": "i"}
_DEAL = {"cost": "f", "polish": "i", "room": "i", "seed": "i", "epoch": "i", "early": "b"}


class Pool:
    """Without `probing` it makes no estimate, and works only to raise the least bound."""

    def __init__(
        self, problem: QAP, peers: int, seed: int, probing: bool = True, polish: int = ROOT_POLISH
    ) -> None:
        self._problem, self._peers, self._seed, self._probing = problem, peers, seed, probing
        self._scaled, self._root_polish = scaled(problem), polish
        self.start()

    def start(self) -> None:
        """From the beginning. Replies to earlier leases will not count."""
        n = self._problem.size
        self._open, self._closed = fork.whole(n), np.zeros(n + 1, np.int64)
        self._leases: list[dict[int, Forks]] = [{} for _ in range(self._peers)]  # by epoch
        # Subproblems were closed against `cost` or more. The density is work per guessed size.
        self._tally = scalars(cost=2.0, nodes=0, work=0, probing=0, probes=0, density=0.0)

    def merge(self, replies: Iterable[tuple[int, Note]]) -> None:
        """By island. An earlier lease of that island's that has had no reply never will."""
        tally, returned = self._tally, [self._open]
        for island, reply in replies:
            epoch, left, leases = int(reply["epoch"]), forks_in(reply), self._leases[island]
            held = left.volume() + fork.volume(reply["closed"])
            if epoch in leases and leases[epoch].volume() == held:
                leases[epoch] = left
                self._closed += reply["closed"]
                tally.cost = min(tally.cost, float(reply["cost"]))
            returned += [leases.pop(lent) for lent in sorted(leases) if lent <= epoch]
            for name in ("nodes", "work", "probing"):
                tally[name] += int(reply[name])
            for density in reply["densities"].tolist():  # a mean that slowly forgets
                tally.probes += 1
                memory = min(tally.probes, _FIRST_PROBES + tally.probes // 4)
                tally.density += (density - tally.density) / memory
        self._open = gathered(returned)

    def standing(self, best: float) -> Standing:
        """Given the cost of the best solution that the run holds."""
        _, exponent, step, _ = self._scaled
        slack = 0 if self._problem.integral else TOLERANCE
        if math.ldexp(best, -exponent) > self._tally.cost + slack:
            self.start()  # subproblems were closed against a solution that has been lost
        everything = self.unfinished()
        proven = not len(everything.lines) and self._accounted(everything)
        bound = min(math.ldexp(everything.bounds.min(initial=2.0), exponent), best)
        if step and self._problem.integral:
            bound = float(math.ceil(Fraction(bound) / step) * step)
        effort = int(self._tally.nodes), int(self._tally.work)
        left = 0.0 if proven else self._work_left(everything)
        return Standing(None if _at_root(everything) else bound, proven, *effort, left)

    def deal(self, epoch: int, best: float) -> list[Note]:
        """A lease for each island, which may hold no forks."""
        tally, everything, n = self._tally, self.unfinished(), self._problem.size
        left, count = self._work_left(everything), len(everything.lines)
        early = left is None or left > _EARLY * tally.work
        room = min(max(MOST_FORKS - count, 0) // (2 * self._peers), _MOST_ASIDE) * early
        at_root = _at_root(everything)
        random = np.random.default_rng([self._seed, epoch])
        due = tally.work // (3 if tally.probes < _FIRST_PROBES or early else 50) > tally.probing
        probing = self._probing and count and not at_root and due
        probes = fork.drawn(everything, _PROBES * self._peers, random) if probing else no_forks(n)
        takers = [i for i, leases in enumerate(self._leases) if len(leases) < _MOST_LEASES]
        turn = epoch % max(len(takers), 1)
        lent = self._lend(takers[turn:] + takers[:turn], deepest=count > MOST_FORKS)
        common = {
            "cost": math.ldexp(best, -self._scaled.exponent),
            "polish": self._root_polish if at_root else _POLISH,
            "room": 1 if at_root else room,
            "epoch": epoch,
            "early": early,
        }
        notes = []
        for island, seed in enumerate(random.integers(2**62, size=self._peers)):
            if island in lent:
                self._leases[island][epoch] = lent[island]
            own = probes.take(slice(island, None, self._peers)).named("probe.")
            own |= lent.get(island, no_forks(n)).named() | {"seed": np.array(seed)}
            notes.append(own | {name: np.array(value) for name, value in common.items()})
        return notes

    def unfinished(self) -> Forks:
        """Every open subproblem, lent or not."""
        return gathered([self._open, *(each for own in self._leases for each in own.values())])

    def _lend(self, takers: list[int], deepest: bool) -> dict[int, Forks]:
        """Those with the least bounds in turn, and the most urgent of each lease last."""
        keys = -self._open.depths() if deepest else self._open.bounds.min(axis=1)
        order, count = np.argsort(keys, kind="stable"), len(takers)
        forks, self._open = map(self._open.take, np.split(order, [_LEASE * count]))
        if not len(forks.lines):
            return {}
        # A fork that is more than one island's share is cut up, child by child.
        sizes, is_open = np.cumsum(forks.sizes, axis=1)[:, -1], forks.bounds < np.inf
        wanted = np.ceil(sizes / math.fsum(sizes) * count).astype(int)
        pieces = np.clip(wanted, 1, is_open.sum(axis=1))
        rows = np.repeat(np.arange(len(pieces)), pieces)
        turns = np.cumsum(is_open, axis=1)[rows] + np.arange(len(rows))[:, None]
        forks = forks.take(rows).only(turns % pieces[rows, None] == 0)
        return {
            island: forks.take(np.arange(first, len(rows), count)[::-1])
            for first, island in enumerate(takers[: len(rows)])
        }

    def _work_left(self, everything: Forks) -> float | None:
        if not self._tally.probes or not len(everything.lines):
            return None
        return float(self._tally.density * np.cumsum(everything.sizes)[-1])

    def _accounted(self, everything: Forks) -> bool:
        return everything.volume() + fork.volume(self._closed) == math.factorial(self._problem.size)

    def export_state(self) -> dict[str, NDArray]:
        keys = [
            (island, epoch, len(forks.lines))
            for island, leases in enumerate(self._leases)
            for epoch, forks in leases.items()
        ]
        state = self.unfinished().named() | export_arrays({"tally": self._tally})
        state |= {"leases": np.array(keys, np.int64).reshape(-1, 3), VERSION: np.array(_VERSION)}
        return state | {"closed": self._closed.copy()}

    def restore_state(self, state: dict[str, NDArray]) -> None:
        """Raises StateError, and is then of no use, unless it is safe and covers the space."""
        if version_of(state) != _VERSION:
            raise StateError("its proof is of another version")
        everything, leases = forks_in(state), state["leases"].tolist()
        self._check(everything, state["closed"])
        restore_arrays({"tally": self._tally, "closed": self._closed}, state)
        self._leases, end = [{} for _ in self._leases], len(everything.lines)
        for island, epoch, count in reversed(leases):
            if not (0 <= island < self._peers and 0 < count <= end):
                raise StateError("its proof has a lease of no island")
            end -= count
            lease = {epoch: everything.take(slice(end, end + count))}
            self._leases[island] = lease | self._leases[island]
        self._open = everything.take(slice(end))
        cost, *counts = self._tally.tolist()
        if not (self._accounted(self.unfinished()) and abs(cost) <= 2 and _are_counts(counts)):
            raise StateError("its proof does not cover every assignment")

    def check_note(self, note: Note, dealt: bool) -> None:
        """Raise StateError unless a lease or a reply from disk is safe to read."""
        kinds = _DEAL if dealt else _REPLY
        if any((note[name].shape, note[name].dtype.kind) != ((), k) for name, k in kinds.items()):
            raise StateError("its proof has a note of another shape")
        counts = [note[name] for name in kinds.keys() - {"cost"}]
        if dealt:
            self._check(forks_in(note), self._closed)
            self._check(forks_in(note, "probe."), self._closed)
            counts += [_MOST_ASIDE - note["room"], ROOT_POLISH - note["polish"]]
        else:
            self._check(forks_in(note), note["closed"])
            counts += list(note["densities"].reshape(len(note["densities"])))
        if not (abs(note["cost"]) <= 2 and _are_counts(counts)):
            raise StateError("its proof has a note with impossible numbers")

    def _check(self, forks: Forks, closed: NDArray) -> None:
        check_forks(forks, self._problem.size)
        alike = (closed.shape, closed.dtype) == (self._closed.shape, self._closed.dtype)
        if not (alike and _are_counts(closed) and (forks.bounds < np.inf).any(axis=1).all()):
            raise StateError("its proof has accounts of another shape")


def _at_root(forks: Forks) -> bool:
    return bool((forks.lines == fork.WHOLE).any())


def _are_counts(numbers: Iterable[Any]) -> bool:
    return all(0 <= number < math.inf for number in numbers)

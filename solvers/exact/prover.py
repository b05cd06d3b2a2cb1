"""An island's part in a proof. It keeps nothing: what it leaves open goes back to the pool."""

import numpy as np
from numpy.typing import NDArray

from solvers.exact.ascent import new_node
from solvers.exact.branching import Tree, explore
from solvers.exact.forks import Forks, drawn, forks_in, gathered, no_forks
from solvers.exact.reach import MOST_PROVEN
from solvers.exact.symmetry import symmetries
from solvers.exact.terms import scaled
from solvers.method.centre import Note
from solvers.method.protocol import Solutions
from solvers.native.compilation import scalars
from solvers.problems import QAP
from solvers.problems.derived import shared

_SLOTS = 8  # levels whose claims are kept; a parent further up is bounded again
_CALL_WORK = 60_000


@shared
def _symmetries(problem: QAP) -> tuple[NDArray, NDArray]:
    """Of the facilities, and of the locations."""
    terms = scaled(problem).terms
    return symmetries(terms.flow, terms.linear), symmetries(terms.distance, terms.linear.T)


class Prover:
    def __init__(self, problem: QAP) -> None:
        terms, _, _, margin = scaled(problem)
        n = problem.size
        slots = _SLOTS if n <= MOST_PROVEN else 2
        self._problem, self._node = problem, new_node(terms, slots)
        self._tree = Tree(
            scalars(cost=0.0, margin=margin, limit=0, top=0, aside=0, room=0, polish=0, nodes=0),
            no_forks(n),
            *_symmetries(problem),
            np.zeros(n, np.int8),
            np.zeros(n, np.int8),
            np.zeros(n + 1, np.int64),
            np.zeros((slots, n), np.int8),
            np.zeros((slots, 2)),
        )
        self._explore(no_forks(n), 0)  # loads the compiled code before the search's clock runs

    def answer(self, lease: Note, work: int) -> tuple[Note, Solutions | None]:
        """Work on what the pool has dealt. Returns the reply, and any better solution."""
        status, tree, effort = self._tree.status, self._tree, self._node.status
        status.cost, status.nodes, effort.work = float(lease["cost"]), 0, 0
        status.polish = int(lease["polish"])
        tree.owners[:] = -2  # so that nothing depends on earlier epochs
        probes, densities = forks_in(lease, "probe."), []
        random = np.random.default_rng(int(lease["seed"]))
        for index in range(len(probes.lines)):
            if effort.work <= work // 3:
                densities.append(self._dive(probes.take(slice(index, index + 1)), random))
        probing, tree.closed[:] = effort.work, 0
        left = self._explore(forks_in(lease), max(work - probing, 1), int(lease["room"]))
        counts = {"cost": status.cost, "nodes": status.nodes, "work": effort.work}
        counts |= {"probing": probing, "epoch": lease["epoch"], "closed": tree.closed}
        reply = left.named() | {name: np.array(value) for name, value in counts.items()}
        reply["densities"] = np.array(densities, float)
        if not status.cost < lease["cost"]:
            return reply, None
        best = tree.best[None].astype(np.int32)
        return reply, Solutions(best, self._problem.costs(best))

    def _explore(self, forks: Forks, work: int, room: int = 0) -> Forks:
        """From the last fork backwards. Returns what is still open."""
        status, n, count = self._tree.status, self._problem.size, len(forks.lines)
        stack = gathered([forks, no_forks(n, n + room)])
        status.top, status.aside, status.room = count, 0, room
        status.limit = self._node.status.work + work
        explore(self._node, self._tree._replace(forks=stack))
        self._node.status.work += _CALL_WORK
        return stack.take((stack.bounds < np.inf).any(axis=1))

    def _dive(self, fork: Forks, random: np.random.Generator) -> float:
        """Knuth's estimate of the work below a child, from one path; over its guessed size."""
        density, effort = 0.0, self._node.status
        while len(fork.lines):
            fork, before = drawn(fork, 1, random), effort.work + _CALL_WORK
            size, fork = fork.sizes.max(), self._explore(fork, 1)
            density += (effort.work - before) / size
        return float(density)

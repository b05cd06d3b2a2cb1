"""How much of their work many islands keep while their hosts keep dying, by simulation.

The run loop, the journals, the placement and the archive are real. The islands only hash what they
are dealt, so that one epoch skipped, repeated or given other migrants would change the answer.
"""

import logging
import zlib
from typing import Any
from unittest import mock

import numpy as np
import typer

from islands.model.job import new_job
from islands.model.loop import Control
from islands.model.messages import Migrants, Report, Totals
from islands.model.plan import Plan
from islands.model.recovery import Supervisor
from islands.model.schedule import epoch_work, epochs_for
from scripts.benchmarks.common import print_heading, print_row
from scripts.benchmarks.simulated_cluster import Costs, Losses, SimulatedCluster
from solvers.method.protocol import Solutions
from solvers.problems import generators

_NODE = 8  # CPUs
COSTS = {  # rounded up from `scale states`
    "memetic": Costs(80_000, 0.002, 0.004),
    "block-annealing": Costs(100_000, 0.02, 0.025),
    "large": Costs(1_500_000, 0.02, 0.1),  # as of an island with a swap table at n = 729
}


class Hashing:
    def __init__(self, plan: Plan, index: int, saved: bytes | None) -> None:
        self._index, self._hash = index, int(saved or index)

    def run_epoch(self, epoch: int, migrants: Migrants | None) -> Report:
        dealt = migrants.solutions.costs.tobytes() if migrants else b""
        self._hash, found = zlib.crc32(b"%d %s" % (epoch, dealt), self._hash), None
        if self._hash % 32 == 0:
            order = np.random.default_rng(self._hash).permutation(12).astype(np.int32)
            found = Solutions(order[None], np.array([[self._hash / epoch]]))
        return Report(self._index, found, None, [], Totals(self._hash))

    def export(self) -> bytes:
        return b"%d" % self._hash


def _run(plan: Plan, costs: Costs, losses: Losses | None, seed: int) -> tuple[list[Any], Any]:
    cluster = SimulatedCluster(plan.islands // _NODE, _NODE, costs, losses, seed)
    with cluster.clock(), mock.patch("islands.model.errands.Island", Hashing):
        cluster.start(plan, None)
        began, outcome = cluster.now, Supervisor(plan, cluster, Control(), []).run(None)
    assert outcome.stop == "epochs" and outcome.history.summary, outcome.error
    epochs, seconds = outcome.history.epoch, cluster.now - began
    work = sum(epoch_work(epoch, plan.islands) for epoch in range(1, epochs + 1)) / 1e9
    repeated = cluster.epochs_run / (epochs * plan.islands) - 1
    absent = sum(min(until, cluster.now) - since for since, until in cluster.absences)
    shares = 1 - absent / (seconds * plan.islands), work / seconds
    return [f"{repeated:.2%}", *(f"{share:.1%}" for share in shares)], outcome.history.summary


def main(
    islands: int = 256,
    seconds: int = 300,
    every: float = 30,
    solvers: str = " ".join(COSTS),
    seed: int = 1,
) -> None:
    """There is a CPU for each island and none to spare. All waiting counts as lost."""
    logging.getLogger("islands").setLevel(logging.ERROR)
    scenarios = {
        "nothing": None,
        "a process, back in 3 s": Losses(every, 1, 0.05, 3),
        "a node, replaced in 20 s": Losses(every, _NODE, 0.05, 20),
        "a node, replaced in 60 s": Losses(every, _NODE, 0.05, 60),
        "a node without notice, replaced in 20 s": Losses(every, _NODE, 60, 20),
    }
    epochs = epochs_for(seconds * 10**9, islands)
    problem, answers = generators.uniform(12, 1), []
    plan = new_job(problem, solvers="tabu", islands=islands, epochs=epochs, seed=seed).plan
    print_heading("states of", "what is lost", "epochs repeated", "CPUs alive", "work kept")
    for solver in solvers.split():
        for name, losses in scenarios.items():
            row, answer = _run(plan, COSTS[solver], losses, seed)
            answers.append(answer)
            assert answer == answers[0], "the answer changed"
            print_row([solver, name, *row])


if __name__ == "__main__":
    typer.run(main)

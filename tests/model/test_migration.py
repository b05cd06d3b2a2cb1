import numpy as np
import pytest

from islands.model.messages import Migrants, Report, Totals
from islands.model.migration import Migration, Outbox
from islands.model.topology import sources
from solvers.method.protocol import Solutions


def solutions(*costs):
    costs = np.array(costs, float).reshape(len(costs), -1) if costs else np.zeros((0, 1))
    return Solutions(costs[:, :1].astype(np.int32), costs)


def outbox(reports, topology="full", interval=1, count=2, selection="best"):
    port = Outbox(Migration(topology, interval, count, selection, "worst"), len(reports), 0, 100)
    for island, (found, kept) in enumerate(reports):
        port.add(Report(island, found, kept, [], Totals()))
    return port


def routes(migrants):
    return {
        island: list(zip(sent.sources.tolist(), sent.solutions.costs[:, 0].tolist(), strict=True))
        for island, sent in migrants.items()
    }


@pytest.mark.parametrize(
    ("topology", "expected"),
    [
        ("ring", [[5], [0], [1], [2], [3], [4]]),
        ("torus", [[1, 2, 3], [0, 2, 4], [0, 1, 5], [0, 4, 5], [1, 3, 5], [2, 3, 4]]),
        ("full", [[j for j in range(6) if j != i] for i in range(6)]),
        ("star", [[1, 2, 3, 4, 5], [0], [0], [0], [0], [0]]),
        ("none", [[]] * 6),
    ],
)
def test_topologies(topology, expected):
    assert [sources(topology, island, 6) for island in range(6)] == expected
    assert sources(topology, 0, 1) == []


def test_the_best_of_the_sources_leave_once():
    port = outbox([(solutions(5, 9), None), (solutions(7), None), (solutions(1, 8), None)])
    assert routes(port.depart(1)) == {0: [(2, 1), (1, 7)], 1: [(2, 1), (0, 5)], 2: [(0, 5), (1, 7)]}
    assert port.depart(2) == {}


def test_solutions_wait_for_the_interval():
    port = outbox([(solutions(5), None), (solutions(), None)], interval=3)
    assert [routes(port.depart(epoch)) for epoch in (1, 2, 3)] == [{}, {}, {1: [(0, 5)]}]


def test_the_hub_of_a_star_passes_a_migrant_on_but_not_back():
    kept = Migrants(solutions(4), np.array([1]))
    port = outbox([(solutions(), kept), (solutions(), None), (solutions(), None)], "star")
    assert routes(port.depart(1)) == {2: [(0, 4)]}


def test_random_selection_depends_on_the_epoch_alone():
    def drawn(epoch):
        reports = [(solutions(*range(50)), None), (solutions(), None)]
        return routes(outbox(reports, selection="random").depart(epoch))

    assert drawn(1) == drawn(1) != drawn(2)


def test_migrants_are_spread_along_a_front():
    front = solutions(*[(x, -x) for x in range(9)])
    port = outbox([(front, None), (front.take(slice(0)), None)], count=3)
    assert routes(port.depart(1)) == {1: [(0, 0), (0, 4), (0, 8)]}

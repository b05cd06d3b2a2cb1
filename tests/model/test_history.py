"""The trace stays short, however long a run keeps improving."""

import itertools

import pytest

from islands.model import history
from islands.model.history import History
from islands.model.messages import Summary, Totals


@pytest.mark.parametrize("islands", [1, 60])
def test_the_trace_is_bounded_true_and_the_same_after_a_resume(islands, monkeypatch):
    monkeypatch.setattr(history, "_MOST_TRACED", 400)
    monkeypatch.setattr(history, "_MOST_IMPROVERS", 9000)
    whole, resumed = History(), History()
    for epoch in range(1, 5011):
        improvers = [*range(islands), *[99] * (epoch == 3001)] if epoch <= 5000 else []
        summary = Summary(epoch, [-epoch, 0], epoch, 0, improvers, [Totals()], [], {})
        for each in (whole, resumed):
            each.record(summary, epoch / 10)
        if epoch % 777 == 0:
            resumed = History.restored(resumed.export())
        assert len(whole.trace) <= 400
    trace = whole.whole_trace()
    assert trace == resumed.whole_trace()
    assert sum(len(improvers) for _, improvers in trace) <= 9000
    epochs = [progress.epoch for progress, _ in trace]
    assert (epochs[:3], epochs[-2:]) == ([1, 2, 3], [5000, 5010])
    assert all(a < b <= 1.2 * a + 1 for a, b in itertools.pairwise(epochs))
    assert all((p.best_cost[0], p.seconds) == (-p.epoch, p.epoch / 10) for p, _ in trace)
    assert [3001 <= p.epoch < 3600 for p, improvers in trace if 99 in improvers] == [True]

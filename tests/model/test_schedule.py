from itertools import pairwise

import pytest

from islands.model.schedule import SLICE, epoch_work


def lengths(islands):
    return [epoch_work(epoch, islands) for epoch in range(1, 200)]


def test_a_few_islands_share_one_schedule_that_grows_by_a_tenth():
    assert lengths(1) == lengths(32)
    assert lengths(1)[:3] == [1_000_000, 1_100_000, 1_210_000]
    assert lengths(1)[-1] == SLICE


@pytest.mark.parametrize("islands", [33, 100, 1000, 4096])
def test_many_islands_send_no_more_messages_for_their_work_than_32(islands):
    assert lengths(islands)[-1] * 32 == SLICE * islands
    assert all(before <= after <= 2 * before for before, after in pairwise(lengths(islands)))


def test_a_thousand_islands_reach_their_longest_epoch_soon():
    assert lengths(1000)[12] == lengths(1000)[-1]

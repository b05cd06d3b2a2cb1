from types import SimpleNamespace

import pytest

from islands.campaign.pace import Pace


def test_compilation_does_not_count_towards_the_time_left():
    cell = SimpleNamespace(instance="a", configuration="b", cpus=1, cpu_seconds=1, seeds=range(13))
    pace = Pace([cell])
    assert pace.seconds_left(2) is None
    pace.add(cell, began=0, ended=60, search_seconds=1)
    pace.add(cell, began=0, ended=61, search_seconds=1)
    assert pace.seconds_left(2) == pytest.approx(5.5)
    pace.add(cell, began=60, ended=64, search_seconds=1)
    assert pace.seconds_left(2) == pytest.approx(10)

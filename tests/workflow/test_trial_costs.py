"""A trial's timing decides how finely a study is divided."""

from types import SimpleNamespace

import pytest

from quincunx.simulation.trials import _cost


@pytest.mark.parametrize("each, pause", [(1e-6, 0.0), (1e-6, 0.5), (0.3, 0.0), (5.0, 0.0)])
def test_one_pause_is_not_taken_for_the_cost_of_a_replication(each, pause):
    clock = SimpleNamespace(now=0.0, pauses=[pause])

    def run(first, last):
        clock.now += each * (last - first + 1) + (clock.pauses.pop() if clock.pauses else 0.0)

    assert _cost(SimpleNamespace(run=run), 10**6, lambda: clock.now) == pytest.approx(each)

import collections

import pytest

from agentnet.lifecycle.convener import Convener
from agentnet.lifecycle.editions import Edition
from agentnet.lifecycle.seating import Seating
from tests.support.lives import FAULTS, World


def test_no_schedule_gives_a_wrong_or_stale_answer_or_hangs():
    worlds = [World(seed) for seed in range(300)]
    assert collections.Counter(world.run() for world in worlds)["right"] > 200
    assert sum((world.tally for world in worlds), collections.Counter()).keys() >= set(FAULTS)


@pytest.mark.parametrize(
    ("machine", "method", "broken"),
    [
        (Edition, "misfits", lambda self, stamps: []),
        (Seating, "check_room", lambda self, names: None),
        (Convener, "_overdue", lambda self, now: ""),
        (Convener, "_start_over", lambda self, now, cause: self._advance(now)),
    ],
)
def test_the_schedules_notice_a_broken_machine(machine, method, broken, monkeypatch):
    monkeypatch.setattr(machine, method, broken)
    with pytest.raises((AssertionError, TimeoutError)):
        for seed in range(300):
            World(seed).run()

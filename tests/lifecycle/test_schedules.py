import collections

import pytest

from agentnet.lifecycle.absence import Use
from agentnet.lifecycle.attendance import Attendance
from agentnet.lifecycle.convener import Convener
from agentnet.lifecycle.editions import Edition
from agentnet.lifecycle.lease import Lease
from agentnet.lifecycle.seating import Seating
from agentnet.lifecycle.timetable import Timetable
from tests.support.lives import FAULTS, World


def test_no_schedule_gives_a_wrong_or_stale_answer_or_hangs():
    worlds = [World(seed) for seed in range(300)]
    assert collections.Counter(world.run() for world in worlds)["right"] > 200
    tally = sum((world.tally for world in worlds), collections.Counter())
    assert tally.keys() >= {*FAULTS, "lapsed shares", "outdated shares", "rounds without a party"}


@pytest.mark.parametrize(
    ("machine", "method", "broken"),
    [
        (Edition, "misfits", lambda self, stamps: []),
        (Seating, "check_room", lambda self, names: None),
        (Attendance, "roll", lambda self, now: self._seating.seats),
        (Convener, "_start_over", lambda self, now, **why: self._advance(now)),
        (Timetable, "may_start_over", lambda self, now: True),
        (Timetable, "retry", lambda self, now: None),
        (Lease, "age", lambda self, now, fallbacks: []),
        (Use, "has_lapsed", lambda self, now: True),
    ],
)
@pytest.mark.slow
def test_the_schedules_notice_a_broken_machine(machine, method, broken, monkeypatch):
    monkeypatch.setattr(machine, method, broken)
    with pytest.raises((AssertionError, TimeoutError)):
        for seed in range(300):
            World(seed).run()

import collections
import math

import pytest

from agentnet.handover import allowances
from agentnet.handover.applier import Applier
from agentnet.handover.equipment import Equipment
from agentnet.handover.ledger import Account
from agentnet.handover.loads import Load
from agentnet.handover.saved import Saved
from agentnet.handover.shedding import Shedding
from agentnet.lifecycle.attendance import Attendance
from agentnet.lifecycle.convener import Convener
from agentnet.lifecycle.editions import Edition
from agentnet.lifecycle.seating import Seating
from agentnet.lifecycle.timetable import Timetable
from tests.support.simulation.schedules import FAULTS, Schedule
from tests.support.simulation.world import Breach


def test_no_schedule_breaks_a_limit_gives_a_wrong_or_stale_answer_or_hangs():
    schedules = [Schedule(seed) for seed in range(150)]
    assert collections.Counter(schedule.run() for schedule in schedules)["right"] > 120
    tally = sum((schedule.tally for schedule in schedules), collections.Counter())
    states = {"lapsed shares", "outdated shares", "pending shares", "rounds without a party"}
    assert tally.keys() >= {*FAULTS, *states, "secret schedules", "real schedules"}


def run_many():
    for seed in range(600):
        Schedule(seed).run()


@pytest.mark.parametrize(
    ("machine", "method", "broken"),
    [
        (Edition, "misfits", lambda self, stamps: []),
        (Seating, "check_room", lambda self, names: None),
        (Attendance, "roll", lambda self, now: self._seating.seats),
        (Convener, "_start_over", lambda self, now, **why: self._advance(now)),
        (Timetable, "may_start_over", lambda self, now: True),
        (Applier, "_review_decision", lambda self, now: None),
    ],
)
@pytest.mark.slow
def test_the_schedules_notice_a_broken_machine(machine, method, broken, monkeypatch):
    monkeypatch.setattr(machine, method, broken)
    with pytest.raises((AssertionError, TimeoutError)):
        run_many()


BROKEN_HANDOVERS = {
    "every rise is permitted": (Load, "admits", lambda self, holding, goal: True),
    "no permit is waited for": (Applier, "blockers", lambda self, now, name, target: []),
    "equipment is taken to follow at once": (Equipment, "earlier_values", lambda self: {}),
    "a consumer may outlast its supplier": (
        allowances,
        "_until",
        lambda holding, account, caps: account.usage.wanted_until,
    ),
    "a supplier is trusted without a promise": (Account, "_promise", lambda self, use: math.inf),
    "a restarted supplier falls back": (Saved, "restore_promises", lambda self, now, applier: None),
    "a restarted keeper forgets": (Saved, "restore_ledger", lambda self, now, ledger: None),
    "load is never shed": (Shedding, "review", lambda self, now, loads, patience: None),
}


@pytest.mark.parametrize("fault", BROKEN_HANDOVERS)
@pytest.mark.slow
def test_the_schedules_find_a_breach_in_a_broken_handover(fault, monkeypatch):
    monkeypatch.setattr(*BROKEN_HANDOVERS[fault])
    for seed in range(1000):
        try:
            Schedule(seed).run()
        except Breach:
            return
        except (AssertionError, TimeoutError):
            continue  # it is the limits that must show it
    pytest.fail("no limit was seen to break")

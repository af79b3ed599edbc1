"""Deadlines, on a clock that the test sets."""

import math

from agentnet.model.deadline import NEVER, Deadline


class Clock:
    now = 100.0

    def __call__(self):
        return self.now


def test_a_deadline_passes_at_its_end():
    clock = Clock()
    deadline = Deadline.after(10, clock)
    clock.now += 4
    assert (deadline.seconds_spent(), deadline.seconds_left(), deadline.has_passed()) == (4, 6, False)
    clock.now += 6
    assert deadline.has_passed()


def test_a_derived_deadline_never_ends_later():
    clock = Clock()
    deadline = Deadline.after(10, clock)
    clock.now += 4
    assert deadline.within(1).seconds_left() == 1
    assert deadline.within(60).seconds_left() == 6
    assert deadline.earlier_by(2).seconds_left() == 4


def test_no_limit():
    assert Deadline.after(None, Clock()).seconds_left() == math.inf
    assert not NEVER.within(1).has_passed()

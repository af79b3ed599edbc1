"""What keepers and appliers tell each other, and what the coordinator tells them of each other.

Each message states all that its sender has to say, so a later one makes up for any that was lost. Values are ranks. All
numbers that depend on a value are floats, so that a message's size does not show the value.
"""

import math

from msgspec import Struct

from agentnet.model.values.scale import EMPTY, Interval, only
from agentnet.protocol.messages import Message

HANDOVER = "handover"  # among a release's abilities
NO_VALUE = math.inf  # as a rank
LONG_AGO = -math.inf  # as a time: so long ago that anything has run out

Marks = tuple[int, ...]
"""Random marks of limits, which go from party to party to find circular waits: see `deadlocks`."""


def interval_at(rank: float) -> Interval:
    return EMPTY if rank == NO_VALUE else only(rank)


def _check_numbers(*numbers: float) -> None:
    if any(map(math.isnan, numbers)):
        raise ValueError("a rank or a time is not a number")


class Allowance(Struct, frozen=True, array_like=True, gc=False):
    """A keeper's terms for one variable. It may take values from `low` to `high`, `until` then on the applier's clock.

    With `must_stay`, others count on it, so it must not fall back unasked. With `shed`, it must fall back.
    `is_capped` says that it ends early because it counts on a supplier.
    """

    low: float
    high: float
    until: float
    must_stay: bool = False
    shed: bool = False
    is_capped: bool = False
    waits_on: Marks = ()
    rests_on: Marks = ()

    def __post_init__(self) -> None:
        _check_numbers(self.low, self.high, self.until)

    @property
    def interval(self) -> Interval:
        return Interval(self.low, self.high)


class Permit(Message):
    """From a keeper. A *life* is a random number that a process takes at its start."""

    keeper_incarnation: int
    applier_incarnation: int
    number: int
    clock: float
    allowances: dict[str, Allowance]


class InUse(Struct, frozen=True, array_like=True, gc=False):
    """One variable at an applier. Its setpoint is `value`, and its equipment may be using any from `low` to `high`.

    On the applier's clock, it falls back no later than `until`, and unasked no sooner than `promise`.
    """

    value: float
    fallback: float
    low: float
    high: float
    until: float
    promise: float
    allowance: Allowance  # this keeper's, as it now stands
    is_unsure: bool = False  # the equipment may still use a value from before the applier restarted
    is_shed: bool = False  # some keeper sheds it
    is_blocked: bool = False  # it waits for another keeper
    is_capped: bool = False  # by any keeper
    waits_on: Marks = ()
    rests_on: Marks = ()

    def __post_init__(self) -> None:
        _check_numbers(self.value, self.fallback, self.low, self.high, self.until, self.promise)


class Usage(Message):
    """From an applier, which has `seen` the permit of that number, and asks that permits last until `wanted_until`.

    When its own `clock` read that, the keeper's read at least `keeper_clock`. Its equipment follows a setpoint within
    `lag` seconds, or else it `confirms`. It `is_starting` for that long after the process began. Unless it `stays`, it
    serves no setpoint.
    """

    applier_incarnation: int
    keeper_incarnation: int
    seen: int
    attempt: int
    round: int
    wanted_until: float
    lag: float
    confirms: bool
    stays: bool
    is_starting: bool
    variables: dict[str, InUse]
    clock: float = 0.0
    keeper_clock: float = 0.0


class Roles(Struct, gc=False):
    """A host's counterparts in one attempt, each with the variables that concern the two.

    A host goes by the first of its agents' names, and may be its own counterpart. `foreign` are the variables that it
    mentions and does not apply. `is_first` says that no round has ended yet.
    """

    keepers: dict[str, list[str]] = {}
    appliers: dict[str, list[str]] = {}
    foreign: list[str] = []
    absent: list[str] = []
    valid_for: float | None = None
    is_first: bool = False

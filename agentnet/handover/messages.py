"""What keepers and appliers tell each other, and what the coordinator tells them of each other.

Each message states all that its sender has to say, so a later one makes up for any that was lost. Values are ranks. All
numbers that depend on a value are floats, so that a message's size does not show the value.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from agentnet.model.values.scale import EMPTY, Interval, only
from agentnet.protocol.messages import Message

HANDOVER = "handover"  # among a release's abilities
NO_VALUE = math.inf  # as a rank
LONG_AGO = -math.inf  # as a time: so long ago that anything has run out

Marks = tuple[int, ...]
"""Random marks of limits, which go from party to party to find circular waits: see `deadlocks`."""


class Side(NamedTuple):
    """One of the two states in which a dwell can keep a variable: at its fallback, or away from it."""

    variable: str
    is_at_fallback: bool


def host_name(agents: Iterable[str]) -> str:
    """The name by which other hosts know the host of these agents."""
    return min(agents)


def interval_at(rank: float) -> Interval:
    return EMPTY if rank == NO_VALUE else only(rank)


def _check_numbers(*numbers: float) -> None:
    if any(map(math.isnan, numbers)):
        raise ValueError("a rank or a time is not a number")


class Allowance(Struct, frozen=True, array_like=True, gc=False):
    """A keeper's terms for one variable. It may take values from `low` to `high`, `until` then on the applier's clock.

    It may also stay where it is, and move from there towards that interval. So a `high` of minus infinity lets it stay
    or fall, and no more.
    """

    low: float
    high: float
    until: float
    must_stay: bool = False  # others count on it, so it must not fall back unasked
    shed: bool = False  # it must fall back
    is_capped: bool = False  # it ends early, because it counts on a supplier
    waits_on: Marks = ()  # of the limits that hold up its goal
    rests_on: Marks = ()  # of the limits that cap it; negative where they cap values below its fallback

    def __post_init__(self) -> None:
        _check_numbers(self.low, self.high, self.until)

    @property
    def interval(self) -> Interval:
        return Interval(self.low, self.high)

    @property
    def bounds_rises(self) -> bool:
        """Whether a rise is hard on one of the keeper's limits. If it is not, the keeper sets no upper bound."""
        return self.high != math.inf

    @property
    def bounds_falls(self) -> bool:
        return self.low != -math.inf


class Permit(Message):
    """A keeper's allowances for one applier, by variable. One with a higher `number` takes the place of all before it.

    An *incarnation* is a random number that a process takes at its start. `clock` is the keeper's, as this was sent.
    """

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
    """An applier's report to one keeper, on the variables that the keeper's requirements mention."""

    applier_incarnation: int
    keeper_incarnation: int
    seen: int  # the number of the last permit that it has read, from that incarnation
    attempt: int  # the latest that it has heard of
    round: int  # of the latest decision that it has heard of
    wanted_until: float  # how long it would like its permits to last, on its own clock
    lag: float  # the seconds within which its equipment follows a lapse
    confirms: bool  # its equipment says when it has followed a setpoint
    serves_setpoint: bool  # it runs with `--stay`
    may_use_earlier_values: bool  # from before its process began, even if no keeper knows of any
    variables: dict[str, InUse]
    clock: float = 0.0  # its own, as this was sent
    keeper_clock: float = 0.0  # the least that the keeper's read at that moment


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

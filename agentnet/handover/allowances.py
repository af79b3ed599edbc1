"""The allowances that a keeper's limits call for, once it has settled which goals are permitted."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from agentnet.handover.clocks import MARGIN
from agentnet.handover.deadlocks import signed_marks
from agentnet.handover.holding import Holding
from agentnet.handover.ledger import Account
from agentnet.handover.loads import Load
from agentnet.handover.messages import Allowance, interval_at
from agentnet.model.compile.origin import Origin
from agentnet.model.values.scale import Interval


class Cap(NamedTuple):
    """A limit rests on suppliers until the `deadline`, so its consumers must have fallen back by then.

    There is no deadline while a promise is missing. Then the consumers keep the time that they have, and get no more.
    """

    deadline: float | None
    marks: Collection[int]


def deadline_of(load: Load, suppliers: Sequence[Holding]) -> float | None:
    """When the first promise that the limit rests on ends, or None if one is missing."""
    promised = [each for each in suppliers if each.is_promised]
    if len(promised) < len(suppliers) and not load.holds:
        return None
    return min([each.promise for each in promised], default=math.inf)


class Findings(NamedTuple):
    """What a keeper's review has settled. `waits_on` has marks for the holdings that wait for a stalled limit."""

    loads_of: Mapping[str, Sequence[Load]]
    unordered_moves: Collection[Origin]
    permitted: Collection[Holding]
    caps: Mapping[Load, Cap]
    staying: Collection[Holding]
    shed: Collection[Holding]
    waits_on: Mapping[Holding, Collection[int]]

    def allowance(self, holding: Holding, account: Account) -> Allowance:
        loads = self.loads_of.get(holding.variable, ())
        interval = self._interval(holding, loads)
        caps = []
        rests_on: set[int] = set()
        for load in loads:
            if load in self.caps and _consumes(load, holding, interval):
                caps.append(self.caps[load])
                rests_on |= signed_marks(load, holding, self.caps[load].marks)
        return Allowance(
            low=interval.low,
            high=interval.high,
            until=_until(holding, account, caps),
            must_stay=holding in self.staying,
            shed=holding in self.shed,
            is_capped=bool(caps),
            waits_on=tuple(sorted(self.waits_on.get(holding, ()))),
            rests_on=tuple(sorted(rests_on)),
        )

    def _interval(self, holding: Holding, loads: Sequence[Load]) -> Interval:
        """The ranks to allow: up to its goal if that is permitted, and otherwise up to its present value.

        They are unbounded in any direction that no limit minds.
        """
        assert holding.use is not None
        if holding in self.permitted:
            low, high = holding.heading()
        elif holding.has_expired:
            low, high = interval_at(holding.fallback)
        else:
            low, high = interval_at(holding.use.value)
        signs = {load.limit.signs[holding.variable] for load in loads}
        interval = Interval(low if -1 in signs else -math.inf, high if 1 in signs else math.inf)
        for load in loads:
            if not load.holds and load.limit.origin not in self.unordered_moves and load.is_consumer(holding, interval):
                interval = _without_room(interval, load.limit.signs[holding.variable])
        return interval


def _without_room(interval: Interval, sign: int) -> Interval:
    """The interval with no room in the hard direction, so that a party may stay or fall, and no more.

    The value that it last reported would not do as the bound. It may have lapsed since, and would then rise again.
    """
    return interval._replace(high=-math.inf) if sign > 0 else interval._replace(low=math.inf)


def _consumes(load: Load, holding: Holding, allowed: Interval) -> bool:
    """Whether the holding will be a consumer of that limit, once it is `allowed` those ranks."""
    # A party may stay where it is although that is outside its allowance, so its setpoint counts too.
    return load.is_consumer(holding, allowed.hull(holding.setpoint))


def _until(holding: Holding, account: Account, caps: Sequence[Cap]) -> float:
    """The end of the allowance, on the applier's clock."""
    assert account.usage is not None and holding.allowance is not None
    standing = holding.allowance.until
    until = account.usage.wanted_until
    for cap in caps:
        if cap.deadline is None:
            until = min(until, standing)
            continue
        capped = account.clock.reading_at(cap.deadline - account.usage.lag - 2 * MARGIN)
        # Each report moves the estimate of the party's clock a little, which is not worth another permit.
        is_as_before = abs(capped - standing) < MARGIN / 2
        until = min(until, standing if is_as_before else capped)
    return until

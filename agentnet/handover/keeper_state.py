"""An applier's standing with one of its keepers."""

import math
from collections.abc import Iterable, Mapping

from msgspec.structs import replace

from agentnet.handover.clocks import PeerClock
from agentnet.handover.messages import Allowance, Permit, Usage
from agentnet.model.values.scale import Interval, only


class KeeperState:
    """The keeper's `allowances`, the number of the last permit `seen` from it, and what the applier last told it.

    One that `is_absent` has had its variables held by the round, so its allowances go on without being renewed.
    """

    def __init__(self) -> None:
        self.allowances: dict[str, Allowance] = {}
        self.is_absent = False
        self.keeper_incarnation = 0
        self.seen = 0
        self.clock = PeerClock()
        self.last_usage: Usage | None = None

    def add(self, name: str, in_force: Interval, until: float) -> None:
        """Put a variable under this keeper. Until it has a permit, it may only stay as it is."""
        self.allowances.setdefault(name, Allowance(in_force.low, in_force.high, until))

    def retain(self, names: Iterable[str]) -> None:
        self.allowances = {name: self.allowances[name] for name in names if name in self.allowances}

    def take(self, now: float, permit: Permit) -> None:
        if permit.keeper_incarnation != self.keeper_incarnation:
            self.keeper_incarnation = permit.keeper_incarnation
            self.seen = 0
            self.clock = PeerClock()
        self.clock.note(now, permit.clock)
        if permit.number > self.seen:  # or else it was sent again, and may be wider than the keeper now counts
            self.seen = permit.number
            self.allowances |= {name: each for name, each in permit.allowances.items() if name in self.allowances}

    def narrow(self, targets: Mapping[str, float]) -> None:
        """Give up the room that a new decision does not need, without waiting to be asked. That saves a message."""
        for name, allowance in self.allowances.items():
            target = targets.get(name)
            if target is not None and allowance.interval.covers(only(target)):
                low = target if allowance.bounds_falls else -math.inf
                high = target if allowance.bounds_rises else math.inf
                self.allowances[name] = replace(allowance, low=low, high=high)

    def end(self, name: str) -> float:
        """When the variable's allowance runs out."""
        return math.inf if self.is_absent else self.allowances[name].until

    def is_eased_by(self, name: str, rank: float, instead_of: float) -> bool:
        """Whether that move eases one of the keeper's limits, so that another party may be waiting for it."""
        allowance = self.allowances[name]
        if rank < instead_of:
            return allowance.bounds_rises
        return allowance.bounds_falls

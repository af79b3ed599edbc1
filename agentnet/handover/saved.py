"""What a host must know of its handovers after a restart.

As a keeper it needs its ledger, or it would have to count every silent party at its worst. As an applier it needs the
values that it has promised to keep, when each variable with a dwell last switched, and a serial above all that it has
used. Each is saved before anyone is told of it.

A host whose disk fails warns of that and goes on, since its promises are then at risk only if it also restarts.
"""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from agentnet.handover.applier import Applier
from agentnet.handover.dwell import Switch
from agentnet.handover.holding import Holding
from agentnet.handover.keeper_state import KeeperState
from agentnet.handover.ledger import Earlier, Ledger
from agentnet.handover.messages import LONG_AGO, Allowance
from agentnet.model.values.domain import Value
from agentnet.model.values.scale import EMPTY, Interval

SERIALS_AHEAD = 1000  # that one write makes room for
SPARE_SECONDS = 1.0  # by which the saved lease is too long, so that a slightly longer one needs no write


class SavedHolding(NamedTuple):
    low: float
    high: float
    fallback: float


class SavedPromise(NamedTuple):
    """`until` is on the host's own clock."""

    value: Value
    until: float
    keepers: list[str]


class Saved(Struct, frozen=True, kw_only=True):
    """The content of a host's handover file.

    `holdings` are what it counts as a keeper, by party and variable, or None before its first handover. None of them
    lasts for more than `lease` seconds after the host has stopped.
    """

    format: Literal["agentnet-handover/1"] = "agentnet-handover/1"
    serial: int = 0
    has_decided: bool = False
    lease: float = 0.0
    holdings: dict[str, dict[str, SavedHolding]] | None = None
    promises: dict[str, SavedPromise] = {}
    switches: dict[str, Switch] = {}

    def with_serial(self, serial: int) -> "Saved":
        """Itself, or a copy that has room for that serial."""
        return self if serial <= self.serial else replace(self, serial=serial + SERIALS_AHEAD)

    def with_promises(self, applier: Applier) -> "Saved":
        promises = {}
        for name, until in applier.promises.items():
            keepers = [keeper for keeper, state in applier.keepers_of(name).items() if state.allowances[name].must_stay]
            promises[name] = SavedPromise(applier.values[name], until, keepers)
        return replace(self, promises=promises)

    def with_switches(self, applier: Applier) -> "Saved":
        return replace(self, switches=dict(applier.dwells.switches))

    def with_holdings(self, now: float, holdings: Iterable[Holding], is_finished: bool) -> "Saved":
        """Itself if it covers the holdings, or a copy with them. In mid-handover, one that covers more will do."""
        current: dict[str, dict[str, SavedHolding]] = {}
        lease = 0.0
        for each in holdings:
            current.setdefault(each.party, {})[each.variable] = SavedHolding(*each.interval, each.fallback)
            lease = max(lease, each.expiry - now)
        is_enough = current == self.holdings or (not is_finished and self._covers(current))
        if is_enough and lease <= self.lease:
            return self
        return replace(self, holdings=current, lease=lease + SPARE_SECONDS)

    def _covers(self, holdings: dict[str, dict[str, SavedHolding]]) -> bool:
        if self.holdings is None:
            return False
        for party, own in holdings.items():
            for name, holding in own.items():
                saved = self.holdings.get(party, {}).get(name, SavedHolding(*EMPTY, math.nan))
                is_covered = Interval(saved.low, saved.high).covers(Interval(holding.low, holding.high))
                if not is_covered or saved.fallback != holding.fallback:
                    return False
        return True

    def restore_ledger(self, now: float, ledger: Ledger) -> None:
        for party, own in (self.holdings or {}).items():
            for name, (low, high, fallback) in own.items():
                ledger.account(party).earlier[name] = Earlier(Interval(low, high), fallback, now + self.lease)

    def restore_promises(self, now: float, applier: Applier) -> None:
        for name, (value, until, keepers) in self.promises.items():
            if now < until and name in applier.fallbacks and applier.scale(name).domain.find(value) is not None:
                applier.values[name] = value
                applier.last_values[name] = value
                applier.promises[name] = until
                rank = applier.scale(name).rank(value)
                for keeper in keepers:
                    state = applier.keepers.setdefault(keeper, KeeperState())
                    state.allowances[name] = Allowance(rank, rank, LONG_AGO, must_stay=True)

    def restore_switches(self, now: float, applier: Applier) -> None:
        """Give the applier the saved times of its switches."""
        for name, switch in self.switches.items():
            applier.dwells.switches[name] = switch._replace(time=min(switch.time, now))  # the date may have been set

    def shifted(self, seconds: float) -> "Saved":
        """For a clock that reads so much more than the one by which this was saved."""
        promises = {name: each._replace(until=each.until + seconds) for name, each in self.promises.items()}
        switches = {name: each._replace(time=each.time + seconds) for name, each in self.switches.items()}
        return replace(self, promises=promises, switches=switches)

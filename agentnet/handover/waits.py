"""How long a keeper has been waiting for each party."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from agentnet.handover.holding import Holding
from agentnet.handover.loads import Load
from agentnet.model.terms.limit import Place


class _Wait(NamedTuple):
    """Since then, the party's variables have counted at these `ranks`, which are harder than their goals."""

    since: float
    due: float
    ranks: set[tuple[str, float]]


class Waits:
    """A party is *overdue* once it has made no progress towards its goals for its own lag and the grace."""

    def __init__(self) -> None:
        self._waits: dict[str, _Wait] = {}

    def review(
        self, now: float, loads: Sequence[Load], shed: Collection[Place], allowed_seconds: Mapping[str, float]
    ) -> None:
        """Note who is waited for, and mark the holdings that are overdue."""
        lagging: list[Holding] = []
        ranks: dict[str, set[tuple[str, float]]] = {}
        shed_parties = _shed_parties(loads)
        for load in loads:
            for holding in load.holdings:
                # A party that is shed falls back as a whole, so it is no fault of its own if it supplies nothing.
                is_shed = load.limit.place in shed or holding.party in shed_parties
                is_excused = is_shed and load.is_supplier(holding, holding.heading())
                if holding.is_present and load.is_behind(holding) and not is_excused:
                    lagging.append(holding)
                    worst = load.limit.worst(holding.variable, holding.interval)
                    ranks.setdefault(holding.party, set()).add((holding.variable, worst))
        waits = {}
        for party, own in ranks.items():
            wait = self._waits.get(party)
            if wait is None or wait.ranks.isdisjoint(own):
                wait = _Wait(now, now + allowed_seconds[party], own)
            waits[party] = wait
        self._waits = waits
        for holding in lagging:
            holding.is_overdue = now >= waits[holding.party].due

    @property
    def awaited(self) -> list[str]:
        return sorted(self._waits)

    @property
    def since(self) -> float:
        """When the longest wait began, or infinity."""
        return min([wait.since for wait in self._waits.values()], default=math.inf)

    def alarms(self) -> list[float]:
        return [wait.due for wait in self._waits.values()]


def _shed_parties(loads: Sequence[Load]) -> set[str]:
    """The parties that say that some keeper sheds them."""
    parties: set[str] = set()
    for load in loads:
        parties.update(holding.party for holding in load.holdings if holding.is_shed)
    return parties

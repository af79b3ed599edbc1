"""How long a keeper has been waiting for each party."""

import math
from collections.abc import Collection, Sequence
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
    """A party is *overdue* once it has made no progress towards its goals for its own lag and the grace.

    One that has had to wait for a permit is also given the lag of the slowest party, for which it may have waited.
    """

    def __init__(self) -> None:
        self._waits: dict[str, _Wait] = {}

    def review(
        self, now: float, loads: Sequence[Load], shed: Collection[Place], grace: float, refused: Collection[str]
    ) -> None:
        """Note who is waited for, and mark the holdings that are overdue. This keeper has `refused` some a permit."""
        behind = _behind(loads, shed)
        longest_lag = max([holding.lag for load in loads for holding in load.holdings], default=0)
        waits = {}
        for party, own in behind.items():
            ranks = {(holding.variable, rank) for holding, rank in own}
            wait = self._waits.get(party)
            if wait is None or wait.ranks.isdisjoint(ranks):
                wait = _Wait(since=now, due=now, ranks=ranks)
            seconds = grace + max(holding.lag for holding, _ in own)
            if party in refused or any(holding.is_blocked for holding, _ in own):
                seconds += longest_lag
            waits[party] = wait._replace(due=max(wait.due, wait.since + seconds))
            for holding, _ in own:
                holding.is_overdue = now >= waits[party].due
        self._waits = waits

    @property
    def awaited(self) -> list[str]:
        return sorted(self._waits)

    @property
    def since(self) -> float:
        """When the longest wait began, or infinity."""
        return min([wait.since for wait in self._waits.values()], default=math.inf)

    def alarms(self) -> list[float]:
        return [wait.due for wait in self._waits.values()]


def _behind(loads: Sequence[Load], shed: Collection[Place]) -> dict[str, list[tuple[Holding, float]]]:
    """By party, the holdings that count for more than their goals in some limit, each with the rank that counts."""
    behind: dict[str, list[tuple[Holding, float]]] = {}
    shed_parties = _shed_parties(loads)
    for load in loads:
        for holding in load.holdings:
            # A party that is shed falls back as a whole, so it is no fault of its own if it supplies nothing.
            is_shed = load.limit.place in shed or holding.party in shed_parties
            is_excused = is_shed and load.is_supplier(holding, holding.heading())
            if holding.is_present and load.is_behind(holding) and not is_excused:
                worst = load.limit.worst(holding.variable, holding.interval)
                behind.setdefault(holding.party, []).append((holding, worst))
    return behind


def _shed_parties(loads: Sequence[Load]) -> set[str]:
    """The parties that say that some keeper sheds them."""
    parties: set[str] = set()
    for load in loads:
        parties.update(holding.party for holding in load.holdings if holding.is_shed)
    return parties

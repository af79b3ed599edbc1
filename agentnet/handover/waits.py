"""How long a keeper has been waiting for each party."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from agentnet.handover.clocks import ANSWER_SECONDS
from agentnet.handover.holding import Holding
from agentnet.handover.loads import Load
from agentnet.model.compile.origin import Origin


class _Wait(NamedTuple):
    """Since then, the party's variables have counted at these `ranks`, which are harder than their goals."""

    since: float
    ranks: set[tuple[str, float]]
    lag: float = 0.0  # the seconds that it needs

    @property
    def late_at(self) -> float:
        return self.since + self.lag + ANSWER_SECONDS


class Waits:
    """A party that makes no progress towards its goals is *late* after its lag, and *overdue* after the grace too.

    One that has had to wait for a permit is also given the lag of the slowest party, for which it may have waited. One
    that has missed the decision is never overdue. Rounds would plan around it, when it only needs to hear a decision.
    """

    def __init__(self) -> None:
        self._waits: dict[str, _Wait] = {}
        self._grace = 0.0

    def review(
        self, now: float, loads: Sequence[Load], shed: Collection[Origin], grace: float, refused: Collection[str]
    ) -> None:
        """Note who is waited for, and mark the late and overdue holdings.

        `refused` are the parties that this keeper denied a permit at its review before.
        """
        self._grace = grace
        longest_lag = max([holding.lag for load in loads for holding in load.holdings], default=0)
        waits = {}
        for party, behind in _behind(loads, shed).items():
            holdings = [holding for holding, _ in behind]
            lag = max(holding.lag for holding in holdings)
            if party in refused or any(holding.is_blocked for holding in holdings):
                lag += longest_lag
            wait = self._wait_for(now, party, {(holding.variable, rank) for holding, rank in behind}, lag)
            waits[party] = wait
            has_had_grace = now >= self._overdue_at(wait)
            for holding in holdings:
                holding.is_overdue = has_had_grace and not holding.has_missed_decision
                holding.is_late = has_had_grace or (holding.is_lag_known and now >= wait.late_at)
        self._waits = waits

    def _wait_for(self, now: float, party: str, ranks: set[tuple[str, float]], lag: float) -> _Wait:
        """The wait that goes on, or a new one if the party has moved from all the ranks at which it was behind."""
        wait = self._waits.get(party)
        if wait is None or wait.ranks.isdisjoint(ranks):
            return _Wait(now, ranks, lag)
        return wait._replace(lag=max(wait.lag, lag))

    def _overdue_at(self, wait: _Wait) -> float:
        return wait.since + wait.lag + self._grace

    @property
    def awaited(self) -> list[str]:
        return sorted(self._waits)

    @property
    def since(self) -> float:
        """When the longest wait began, or infinity."""
        return min([wait.since for wait in self._waits.values()], default=math.inf)

    def alarms(self) -> list[float]:
        """The times at which a party becomes late or overdue."""
        times = []
        for wait in self._waits.values():
            times += [wait.late_at, self._overdue_at(wait)]
        return times


def _behind(loads: Sequence[Load], shed: Collection[Origin]) -> dict[str, list[tuple[Holding, float]]]:
    """By party, the holdings that count for more than their goals in some limit, each with the rank that counts."""
    behind: dict[str, list[tuple[Holding, float]]] = {}
    shed_parties = _shed_parties(loads)
    for load in loads:
        for holding in load.holdings:
            # A party that is shed falls back as a whole, so it is no fault of its own if it supplies nothing.
            is_shed = load.limit.origin in shed or holding.party in shed_parties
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

"""Whom a round waits for, and for how long.

    patient ──a round is due among parties who have met──▶ counting ──the round ends──▶ patient

While it is counting, a party that is needed has the grace to come. An optional one has the grace from when it was last
there, and is then absent until it is back. One that is excluded counts as absent too.
"""

import math
from collections.abc import Collection
from typing import Generic, Literal

from agentnet.lifecycle.exclusions import Exclusions
from agentnet.lifecycle.frames import Fault
from agentnet.lifecycle.seating import S, Seating
from agentnet.model.errors import name_list


class Attendance(Generic[S]):
    def __init__(
        self, seating: Seating[S], exclusions: Exclusions[S], optional: Collection[str], grace: float, now: float
    ) -> None:
        self._seating, self.optional, self._grace = seating, frozenset(optional), grace
        self._exclusions = exclusions
        self.state: Literal["patient", "counting"] = "patient"
        self._since = math.inf
        self._missed = dict.fromkeys(self.optional, now)  # since when

    def count(self, now: float, afresh: bool = False) -> None:
        self.state, self._since = "counting", now if afresh else min(self._since, now)

    def rest(self) -> None:
        self.state, self._since = "patient", math.inf

    def go_on_without(self, names: Collection[str]) -> None:
        """These optional parties are absent until they come, and have no grace."""
        self._missed |= dict.fromkeys(names, -math.inf)

    def may_miss(self, seat: S) -> bool:
        return self.optional.issuperset(seat.agents)

    def to_go_on_without(self, seat: S, fault: Fault, seats: Collection[S]) -> list[S]:
        """The optional hosts whose absence gets round a host's fault: itself, or those that it cannot reach."""
        if self.may_miss(seat):
            return [seat] if len(seats) > 1 else []
        unreachable = [each for each in seats if not each.agents.keys().isdisjoint(fault.unreachable)]
        return unreachable if not seat.left and all(map(self.may_miss, unreachable)) else []

    def absent(self, now: float) -> list[str]:
        """The optional parties that rounds go on without."""
        missed = {}
        for name in self.optional:
            seat = self._seating.by_agent.get(name)
            unheard = max(seat.health.trouble, seat.health.silence) if seat else 0
            if seat is None or seat.left or unheard:
                missed[name] = min(self._missed.get(name, now), now - unheard)
        self._missed = missed
        gone = {name for name, since in missed.items() if now - since > self._grace}
        return sorted(gone.union(self._exclusions.by_agent()))

    def roll(self, now: float) -> list[S]:
        """The hosts with which a round can begin, or none if it must wait."""
        absent = set(self.absent(now))
        here = [seat for seat in self._seating.seats if not seat.left and not seat.health.trouble]
        here = [seat for seat in here if absent.isdisjoint(seat.agents)]
        return here if sum([len(seat.agents) for seat in here]) + len(absent) == self._seating.count else []

    def needed(self, names: Collection[str]) -> list[str]:
        return [name for name in names if name not in self.optional]

    def has_waited(self, now: float) -> bool:
        return now - self._since > self._grace

    def overdue(self, now: float) -> str:
        """Why the round must fail, if it must."""
        seating, grace, waited = self._seating, self._grace, self.has_waited(now)
        if away := self.needed(seating.away(grace) + (seating.absent() if waited else [])):
            return f"agent {name_list(away)} stayed away for more than {grace:g} s"
        if seating.missing and waited and not seating.invited:
            back = name_list(seating.by_agent) or "none"
            return f"{seating.missing} of the agents stayed away for more than {grace:g} s; back are {back}"
        garbled = [seat.health.name for seat in seating.seats if seat.health.garbled and not seat.left]
        return f"{garbled[0]} keeps sending frames that the coordinator cannot accept" if garbled else ""

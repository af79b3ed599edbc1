"""When a keeper stops waiting for a decision, and sends a limit's variables to their fallbacks."""

from collections.abc import Sequence
from functools import partial

from agentnet.handover.holding import Holding
from agentnet.handover.loads import Load
from agentnet.handover.messages import interval_at
from agentnet.handover.shed_parties import ShedParties
from agentnet.model.terms.limit import Place
from agentnet.model.values.scale import Interval


class Shedding:
    """A limit is shed when it is exceeded, and what the parties are heading for would not mend it.

    A round usually mends it within moments, and with less loss. So that is waited for, unless none is to be expected.
    The limit stays `shed` until they are heading for values that meet it. All its parties are shed if the last round
    `was_infeasible`, and otherwise only as many as it takes.
    """

    def __init__(self) -> None:
        self.shed: set[Place] = set()
        self.count = 0
        self.was_infeasible = False
        self._parties: dict[Place, ShedParties] = {}
        self._exceeded_since: dict[Place, float] = {}
        self._patience = 0.0

    def review(self, now: float, loads: Sequence[Load], patience: float) -> None:
        """`patience` is how long a round may take to mend a limit."""
        self._patience = patience
        exceeded_since = {}
        shed = set()
        for load in loads:
            place = load.limit.place
            if load.holds and place not in self.shed and not _has_shed_supplier(load):
                continue
            if load.holds_with(partial(_expected, load)):
                continue
            if place in self.shed:
                shed.add(place)
            elif any(_can_be_shed(load, holding) for holding in load.holdings):
                exceeded_since[place] = self._exceeded_since.get(place, now)
                if now >= exceeded_since[place] + patience:
                    shed.add(place)
                    self.count += 1
        self.shed = shed
        self._parties = {place: self._parties.get(place) or ShedParties() for place in shed}
        self._exceeded_since = exceeded_since

    def choose(self, now: float, loads: Sequence[Load]) -> set[Holding]:
        """The holdings that are to be at their fallbacks, under the limits that are shed."""
        holdings = set()
        for load in loads:
            parties = self._parties.get(load.limit.place)
            if parties:
                holdings.update(parties.choose(now, load, must_shed_all=self.was_infeasible))
        return holdings

    def decided(self) -> None:
        """Note a decision. While rounds keep up with a stream of edits, each gets its time anew."""
        self._exceeded_since = {}

    def alarms(self) -> list[float]:
        """The times at which a limit or a party may have to be shed."""
        times = [since + self._patience for place, since in self._exceeded_since.items() if place not in self.shed]
        for parties in self._parties.values():
            times += parties.alarms
        return times


def _has_shed_supplier(load: Load) -> bool:
    """Whether a supplier is shed for another limit's sake. It cannot go until this limit's consumers have."""
    return any(each.is_shed for each in load.suppliers)


def _expected(load: Load, holding: Holding) -> Interval:
    """Where the holding will be unless the keeper acts."""
    if holding.is_unheard:  # a mere guess holds up rises, but is no reason to take anything away
        return interval_at(holding.fallback)
    is_following = holding.knows_decision and not holding.is_overdue
    interval = holding.heading() if is_following else holding.interval
    if holding.is_shed and holding in load.suppliers:
        return holding.with_fallback(interval)
    return interval


def _can_be_shed(load: Load, holding: Holding) -> bool:
    return holding.can_get_permits and load.is_consumer(holding, holding.setpoint)

"""Which parties to shed under one limit."""

from bisect import bisect_left
from collections.abc import Collection, Sequence

from agentnet.handover.clocks import ANSWER_SECONDS
from agentnet.handover.holding import Holding
from agentnet.handover.loads import Load
from agentnet.handover.messages import NO_VALUE, interval_at
from agentnet.model.values.scale import Interval


class ShedChoice:
    """Sheds one party after another until the limit is met, those furthest from their fallbacks first. They stay shed.

    A keeper cannot merely lower values, since it does not know which ones a party's own requirements allow.
    """

    def __init__(self) -> None:
        self.alarms: list[float] = []
        self._chosen_at: dict[str, float] = {}

    def choose(self, now: float, load: Load, must_shed_all: bool) -> list[Holding]:
        """The holdings that are to be at their fallbacks."""
        sheddable = [holding for holding in load.holdings if _is_sheddable(load, holding)]
        unresponsive = {holding.party for holding in sheddable if self._will_not_fall(now, load, holding)}
        if must_shed_all or len(unresponsive) > 1:  # to try the rest one by one would then take too long
            added = [holding.party for holding in sheddable]
        else:
            added = self._enough_more(load, sheddable, unresponsive)
        for party in added:
            self._chosen_at.setdefault(party, now)
        shed = [holding for holding in sheddable if holding.party in self._chosen_at]
        self.alarms = [self._due(holding) for holding in shed]
        return shed

    def _due(self, holding: Holding) -> float:
        """When a chosen party must have answered or, once it has, when its equipment must have followed.

        Equipment whose lag is unknown is given no time, since to shed too much is safer than to stay overloaded.
        """
        answer_due = self._chosen_at[holding.party] + ANSWER_SECONDS
        return answer_due + holding.lag if holding.is_shed else answer_due

    def _will_not_fall(self, now: float, load: Load, holding: Holding) -> bool:
        """Whether the holding cannot be counted on to fall, since it has failed to or its party does not answer."""
        if not load.is_consumer(holding, holding.interval):
            return False
        has_failed = holding.party in self._chosen_at and now >= self._due(holding)
        return has_failed or holding.is_late or now >= holding.silent_since + ANSWER_SECONDS

    def _enough_more(self, load: Load, sheddable: Sequence[Holding], unresponsive: Collection[str]) -> list[str]:
        """The parties to shed beside those that are chosen. If no number of them is enough, that is all."""
        heaviest_first = sorted(sheddable, key=lambda holding: -_distance_from_fallback(load, holding))
        others = [holding.party for holding in heaviest_first if holding.party not in self._chosen_at]

        def is_enough(count: int) -> bool:
            parties = {*self._chosen_at, *others[:count]}.difference(unresponsive)
            falling = {holding for holding in sheddable if holding.party in parties}
            return load.holds_with(lambda holding: _after(load, holding, falling, parties))

        return others[: bisect_left(range(len(others)), True, key=is_enough)]


def _is_sheddable(load: Load, holding: Holding) -> bool:
    """A supplier is spared, since its fallback would only add to the overload."""
    supplies = load.is_supplier(holding, holding.interval) or load.is_supplier(holding, holding.heading())
    return holding.can_get_permits and holding.fallback != NO_VALUE and not supplies


def _distance_from_fallback(load: Load, holding: Holding) -> float:
    """How far the holding is from its fallback, on the side that is hard on the limit."""
    name = holding.variable
    return load.limit.signs[name] * (load.limit.worst(name, holding.interval) - holding.fallback)


def _after(load: Load, holding: Holding, falling: Collection[Holding], parties: Collection[str]) -> Interval:
    """What to count for the holding, once the `falling` ones of those `parties` have been shed."""
    if holding in falling or holding.is_unheard:
        return interval_at(holding.fallback)
    if holding.is_shed or holding.party in parties:  # a party falls back as a whole, also with what it supplies
        return holding.with_fallback(holding.interval)
    return load.counted_interval(holding)

"""One limit, under all the values that may be in use."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property

from agentnet.handover.holding import Holding
from agentnet.handover.messages import NO_VALUE, interval_at
from agentnet.model.compile.limits import Limit
from agentnet.model.values.scale import EMPTY, EVERYTHING, Interval


class Load:
    """A keeper makes one for each limit at each review.

    `counted` is the worst mix that may be in use. It grows in the course of the review, as goals are permitted. `holds`
    says whether the limit held for that mix at the start. No goal is admitted that would change this.

    A variable that no holding covers counts at its rank in `otherwise`. Unless the limit `orders_lapses`, a fallback
    counts only once it is in use.
    """

    def __init__(
        self,
        limit: Limit,
        holdings: Mapping[str, Sequence[Holding]],
        otherwise: Mapping[str, float],
        orders_lapses: bool,
    ) -> None:
        self.limit = limit
        self.orders_lapses = orders_lapses
        self.holdings = [holding for name in limit.variables for holding in holdings.get(name, ())]
        self._otherwise = otherwise
        self.counted = self.worst_mix(self.counted_interval)
        self.holds = limit.holds(self.counted)

    def counted_interval(self, holding: Holding) -> Interval:
        """The ranks that the holding may be using, and its fallback if it is free to go there at any moment."""
        if holding.is_promised or not self.orders_lapses:
            return holding.interval
        return holding.with_fallback(holding.interval)

    def worst_mix(self, interval_of: Callable[[Holding], Interval]) -> dict[str, float]:
        """The hardest mix, with each holding anywhere in the interval that the function gives for it."""
        intervals: dict[str, Interval] = {}
        for holding in self.holdings:
            intervals[holding.variable] = interval_of(holding).hull(intervals.get(holding.variable, EMPTY))
        mix = {}
        for name in self.limit.variables:
            interval = intervals.get(name, EMPTY)
            if interval == EMPTY:
                interval = interval_at(self._otherwise.get(name, NO_VALUE))
            mix[name] = self.limit.worst(name, interval)
        return mix

    def uncounted_at_worst(self, names: Collection[str]) -> dict[str, float]:
        """The worst ranks of those of these variables that the limit mentions, and no holding covers."""
        limit = self.limit
        covered = {holding.variable for holding in self.holdings}
        uncounted = [name for name in limit.variables if name in names and name not in covered]
        return {name: limit.scales[name].clamp(limit.worst(name, EVERYTHING)) for name in uncounted}

    def holds_with(self, interval_of: Callable[[Holding], Interval]) -> bool:
        return self.limit.holds(self.worst_mix(interval_of))

    def is_harder(self, holding: Holding, interval: Interval, than: Interval) -> bool:
        name = holding.variable
        return self.limit.is_harder(name, self.limit.worst(name, interval), self.limit.worst(name, than))

    def is_supplier(self, holding: Holding, interval: Interval) -> bool:
        """Whether the holding's fallback is harder on the limit than all of the interval."""
        return interval != EMPTY and self.is_harder(holding, interval_at(holding.fallback), interval)

    def is_consumer(self, holding: Holding, interval: Interval) -> bool:
        """Whether some of the interval is harder on the limit than the holding's fallback."""
        return holding.fallback != NO_VALUE and self.is_harder(holding, interval, interval_at(holding.fallback))

    def consumers(self) -> list[Holding]:
        return [each for each in self.holdings if self.is_consumer(each, each.interval)]

    def is_behind(self, holding: Holding) -> bool:
        """Whether the holding still counts for more than its goal."""
        return self.is_harder(holding, holding.interval, holding.heading())

    def admits(self, holding: Holding, goal: float) -> bool:
        """Whether the holding may go to its goal, whatever the others do within their allowances."""
        name = holding.variable
        if not self.is_harder(holding, interval_at(goal), holding.setpoint):
            return True
        if self.limit.is_harder(name, goal, self.counted[name]):
            mix = self.counted | {name: goal}
            fits = self.limit.holds(mix)
        else:  # it is counted already
            mix = self.counted
            fits = self.holds
        if not fits:
            return False
        if self.is_consumer(holding, interval_at(goal)) and self._needs_shed_supplier(mix):
            return False
        gives_up_supply = holding in self.suppliers and self.is_harder(holding, interval_at(goal), holding.interval)
        return not gives_up_supply or self._consumers_end_in_time()

    def _needs_shed_supplier(self, mix: Mapping[str, float]) -> bool:
        """Whether the mix rests on a supplier that is shed. Such a one is released while the limit has no consumer."""
        shed = [each for each in self.suppliers if each.is_shed]
        return bool(shed) and not self._holds_without(shed, mix)

    def count(self, holding: Holding, goal: float) -> None:
        """Count a goal that this limit admits, and that is about to be permitted."""
        if self.limit.is_harder(holding.variable, goal, self.counted[holding.variable]):
            self.counted[holding.variable] = goal

    @cached_property
    def suppliers(self) -> list[Holding]:
        """The holdings whose fallback is harder on the limit than any value that they may be using."""
        if not self.orders_lapses:
            return []
        return [each for each in self.holdings if self.is_supplier(each, each.interval)]

    def _consumers_end_in_time(self) -> bool:
        """Whether no consumer outlasts a promise, or the limit would hold without the suppliers."""
        if self._holds_without(self.suppliers, self.counted):
            return True
        deadline = min([each.promise for each in self.suppliers if each.is_promised], default=math.inf)
        return all(each.expiry <= deadline for each in self.consumers())

    def _holds_without(self, suppliers: Sequence[Holding], counted: Mapping[str, float]) -> bool:
        """Whether it holds for that mix, once those suppliers have fallen back."""
        mix = dict(counted)
        for each in suppliers:
            if self.limit.is_harder(each.variable, each.fallback, mix[each.variable]):
                mix[each.variable] = each.fallback
        return self.limit.holds(mix)

    def needed_suppliers(self) -> list[Holding]:
        """The suppliers that the counted values rest on. An absent one is done without where that is possible."""
        if not self.suppliers or self._holds_without(self.suppliers, self.counted):
            return []
        absent = [each for each in self.suppliers if not each.is_present]
        if absent and self._holds_without(absent, self.counted):
            return [each for each in self.suppliers if each.is_present]
        return self.suppliers

    def may_rest_on_unknown_supply(self) -> bool:
        """Whether the limit is exceeded as counted, and a party whose values are not known may supply the rest.

        A keeper that has restarted knows of no promise, so it cannot tell how long such a supply will last.
        """
        if self.holds or not self.orders_lapses:
            return False
        return any(each.is_unsure and self._may_supply(each) for each in self.holdings)

    def _may_supply(self, holding: Holding) -> bool:
        """Whether some value that the holding may be using is easier on the limit than its fallback."""
        if holding.fallback == NO_VALUE:
            return False
        name = holding.variable
        ends = map(self.limit.scales[name].clamp, holding.interval)
        return any(self.limit.is_harder(name, holding.fallback, than=end) for end in ends)

    def future_suppliers(self) -> list[Holding]:
        """The suppliers that the goals will rest on."""
        if not self.orders_lapses:
            return []
        suppliers = [each for each in self.holdings if self.is_supplier(each, each.heading())]
        if suppliers and self.holds_with(lambda each: each.with_fallback(each.heading())):
            return []
        return suppliers

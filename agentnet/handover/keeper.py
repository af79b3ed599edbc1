"""The keeper's side: it permits a change when its limits hold with every variable at its worst."""

from collections.abc import Mapping, Sequence

from agentnet.handover.allowances import Cap, Terms, deadline_of
from agentnet.handover.deadlocks import resting_marks, waiting_marks
from agentnet.handover.delays import Delays
from agentnet.handover.ledger import Holding, Ledger
from agentnet.handover.loads import Load
from agentnet.handover.messages import NO_VALUE, Allowance
from agentnet.handover.shedding import Shedding
from agentnet.model.terms.limit import Limit, Place


class Keeper:
    """`goals` are the ranks that the keeper's latest decision gives its variables, while that is in force.

    A limit for which no safe order exists is `waived` for the present decision. One whose suppliers and consumers
    cannot lapse in order is `unordered` for as long as it rests on a supplier.
    """

    def __init__(self, incarnation: int) -> None:
        self.ledger = Ledger(incarnation)
        self.limits: Sequence[Limit] = ()
        self.fallbacks: Mapping[str, float] = {}
        self.goals: Mapping[str, float] = {}
        self.round = 0
        self.shedding = Shedding()
        self.delays = Delays()
        self.waived: set[Place] = set()
        self.unordered: set[Place] = set()
        self.holdings: list[Holding] = []  # as of the last review, like the two below
        self.loads: list[Load] = []
        self.blocked: dict[Holding, list[Load]] = {}

    def set_limits(self, limits: Sequence[Limit]) -> None:
        """Take the limits of an edited part. One stays without a safe order only if its signs are the same."""
        former_signs = {limit.place: limit.signs for limit in self.limits}
        unchanged = {limit.place for limit in limits if former_signs.get(limit.place) == limit.signs}
        self.waived &= unchanged
        self.unordered &= unchanged
        self.limits = limits

    def decide(self, number: int, goals: Mapping[str, float]) -> None:
        if goals != self.goals:
            self.waived = set()
        self.round = number
        self.goals = goals
        self.shedding.decided()

    def review(self, now: float, grace: float, patience: float) -> dict[str, dict[str, Allowance]]:
        """The allowances that each present party should have now. They count only once they are issued.

        `patience` is how long a round may take to mend a limit that is exceeded.
        """
        self._take_stock(now)
        allowed_seconds = {party: grace + self._lag_of(party) for party in self.ledger.accounts}
        self.delays.review(now, self.loads, self.shedding.shed, allowed_seconds)
        self.shedding.review(now, self.loads, patience)
        shed = self._aim_at_fallbacks()
        loads_of: dict[str, list[Load]] = {}
        for load in self.loads:
            for name in load.limit.signs:
                loads_of.setdefault(name, []).append(load)
        permitted = self._permit_goals(loads_of)
        waits_on, is_circular = self._follow_waits()
        if is_circular:
            return self.review(now, grace, patience)
        caps, kept = self._order_lapses()
        terms = Terms(loads_of, self.waived, permitted, caps, kept, shed, waits_on)
        allowances: dict[str, dict[str, Allowance]] = {}
        for holding in filter(_is_in_touch, self.holdings):
            allowance = terms.allowance(holding, self.ledger.accounts[holding.party])
            allowances.setdefault(holding.party, {})[holding.variable] = allowance
        return allowances

    def _lag_of(self, party: str) -> float:
        usage = self.ledger.accounts[party].usage
        return usage.lag if usage else 0.0

    def _take_stock(self, now: float) -> None:
        """Count the holdings, give them their goals, and load the limits with them."""
        self.holdings = list(self.ledger.holdings(now))
        by_variable: dict[str, list[Holding]] = {}
        for holding in self.holdings:
            by_variable.setdefault(holding.variable, []).append(holding)
            usage = self.ledger.accounts[holding.party].usage
            heard_of = usage.round if usage else 0
            holding.is_current = _is_in_touch(holding) and heard_of >= self.round
            if holding.is_present:
                holding.goal = self._goal_of(holding, heard_of)
        otherwise = {**self.fallbacks, **self.goals}
        self.loads = [Load(limit, by_variable, otherwise, self._orders_lapses(limit)) for limit in self.limits]

    def _goal_of(self, holding: Holding, heard_of: int) -> float | None:
        """Its decided value. If the keeper knows none, or the party has heard of a later round, it is to stay."""
        if heard_of <= self.round and holding.variable in self.goals:
            return self.goals[holding.variable]
        if holding.use is None or holding.use.value == NO_VALUE or holding.has_expired:
            return None
        return holding.use.value

    def _orders_lapses(self, limit: Limit) -> bool:
        return len(limit.signs) > 1 and limit.place not in self.unordered

    def _aim_at_fallbacks(self) -> set[Holding]:
        """Make the fallbacks the goals under the limits that are shed, and return the holdings that this concerns.

        A supplier is spared, since its fallback would only add to the overload.
        """
        shed = set()
        for load in self.loads:
            if load.limit.place not in self.shedding.shed:
                continue
            for holding in filter(_is_in_touch, load.holdings):
                supplies = load.is_supplier(holding, holding.interval) or load.is_supplier(holding, holding.heading())
                if holding.fallback != NO_VALUE and not supplies:
                    shed.add(holding)
        for holding in shed:
            holding.goal = holding.fallback
        return shed

    def _permit_goals(self, loads_of: Mapping[str, Sequence[Load]]) -> set[Holding]:
        """The holdings that may go to their goals. Each that is permitted counts against those that come after it."""
        permitted = set()
        self.blocked = {}
        for holding in filter(_is_in_touch, self.holdings):
            goal = holding.goal
            if goal is None:
                continue
            loads = loads_of.get(holding.variable, ())
            refusing = [
                load for load in loads if load.limit.place not in self.waived and not load.admits(holding, goal)
            ]
            if refusing:
                self.blocked[holding] = refusing
                continue
            permitted.add(holding)
            for load in loads:
                load.count(holding, goal)
        return permitted

    def _mark(self, load: Load, number: int) -> int:
        return hash((self.ledger.incarnation, number, self.loads.index(load)))

    def _follow_waits(self) -> tuple[dict[Holding, set[int]], bool]:
        """The marks to give the blocked holdings, and whether a limit has just been found on a circle and waived."""
        marks = {load: self._mark(load, self.round) for loads in self.blocked.values() for load in loads}
        found = waiting_marks(self.blocked, marks)
        circular = {load.limit.place for load in found if marks[load] in found[load]}
        self.waived |= circular
        self.unordered |= circular
        waits_on: dict[Holding, set[int]] = {}
        for holding, loads in self.blocked.items():
            for load in loads:
                if load in found:
                    waits_on.setdefault(holding, set()).update({marks[load]}, found[load])
        return waits_on, bool(circular)

    def _order_lapses(self) -> tuple[dict[Load, Cap], set[Holding]]:
        """The limits that rest on suppliers, and the holdings that must promise to stay."""
        caps = {}
        kept: set[Holding] = set()
        for load in self.loads:
            place = load.limit.place
            if place in self.unordered and _needs_no_supplier(load):
                self.unordered.remove(place)
            suppliers = load.needed_suppliers()
            marks = resting_marks(suppliers)
            if marks is not None and self._mark(load, 0) in marks:
                self.unordered.add(place)
                continue
            if suppliers:
                caps[load] = Cap(deadline_of(load, suppliers), () if marks is None else {self._mark(load, 0), *marks})
            for supplier in [*suppliers, *load.future_suppliers()]:
                if not supplier.is_shed or load.consumers():
                    kept.add(supplier)
        return caps, kept

    def alarms(self) -> list[float]:
        """The times at which a review may come out otherwise."""
        times = [self.shedding.alarm(), *self.delays.alarms()]
        for holding in self.holdings:
            times += [holding.expiry, holding.promise]
        return times


def _is_in_touch(holding: Holding) -> bool:
    return holding.is_present and holding.use is not None


def _needs_no_supplier(load: Load) -> bool:
    """Whether the limit holds in any mix with the fallbacks, both now and at its goals."""
    return load.holds_with(lambda holding: holding.with_fallback(holding.interval.hull(holding.heading())))

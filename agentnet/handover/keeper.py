"""The keeper's side: it permits a change when its limits hold with every variable at its worst."""

from collections.abc import Iterable, Mapping, Sequence

from agentnet.handover.allowances import Cap, Findings, deadline_of
from agentnet.handover.deadlocks import resting_marks, waiting_marks
from agentnet.handover.delays import Delays
from agentnet.handover.holding import Holding
from agentnet.handover.ledger import Ledger
from agentnet.handover.loads import Load
from agentnet.handover.messages import LONG_AGO, NO_VALUE, Allowance
from agentnet.handover.shedding import Shedding
from agentnet.model.terms.limit import Limit, Place


class Keeper:
    """Works out the allowances that one host's `limits` call for, from its `ledger`.

    `goals` are the ranks that the keeper's latest decision gives its variables, while that is in force.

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
        findings = None
        while findings is None:
            findings = self._try_review(now, grace, patience)
        allowances: dict[str, dict[str, Allowance]] = {}
        for holding in _in_touch(self.holdings):
            allowance = findings.allowance(holding, self.ledger.accounts[holding.party])
            allowances.setdefault(holding.party, {})[holding.variable] = allowance
        return allowances

    def _try_review(self, now: float, grace: float, patience: float) -> Findings | None:
        """Go through the steps of a review. Returns None if a limit had to be waived, so that all must be redone."""
        self._take_stock(now)
        allowed_seconds = {party: grace + self._lag_of(party) for party in self.ledger.accounts}
        self.delays.review(now, self.loads, self.shedding.shed, allowed_seconds)
        self.shedding.review(now, self.loads, patience)
        shed = self._aim_at_fallbacks()
        loads_of = _by_variable(self.loads)
        permitted = self._permit_goals(loads_of)
        waits_on, deadlocked = self._follow_waits()
        if deadlocked:
            self.waived |= deadlocked
            self.unordered |= deadlocked
            return None
        caps, staying = self._order_lapses()
        return Findings(loads_of, self.waived, permitted, caps, staying, shed, waits_on)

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
            holding.is_current = holding.is_in_touch and heard_of >= self.round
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
        return len(limit.variables) > 1 and limit.place not in self.unordered

    def _aim_at_fallbacks(self) -> set[Holding]:
        """Make the fallbacks the goals under the limits that are shed, and return the holdings that this concerns.

        A supplier is spared, since its fallback would only add to the overload.
        """
        shed = set()
        for load in self.loads:
            if load.limit.place not in self.shedding.shed:
                continue
            for holding in _in_touch(load.holdings):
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
        for holding in _in_touch(self.holdings):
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

    def _waiting_mark(self, load: Load) -> int:
        """The limit's mark for those that wait for it. It is new for each round, since the waits are too."""
        return hash((self.ledger.incarnation, self.round, self.loads.index(load)))

    def _resting_mark(self, load: Load) -> int:
        """The limit's mark for the consumers that it caps."""
        return hash((self.ledger.incarnation, self.loads.index(load)))

    def _follow_waits(self) -> tuple[dict[Holding, set[int]], set[Place]]:
        """The marks to give the blocked holdings, and the limits that have got their own marks back."""
        marks = {load: self._waiting_mark(load) for loads in self.blocked.values() for load in loads}
        found = waiting_marks(self.blocked, marks)
        deadlocked = {load.limit.place for load in found if marks[load] in found[load]}
        waits_on: dict[Holding, set[int]] = {}
        for holding, loads in self.blocked.items():
            for load in loads:
                if load in found:
                    waits_on.setdefault(holding, set()).update({marks[load]}, found[load])
        return waits_on, deadlocked

    def _order_lapses(self) -> tuple[dict[Load, Cap], set[Holding]]:
        """The limits that rest on suppliers, and the holdings that must promise to stay."""
        caps = {}
        staying: set[Holding] = set()
        for load in self.loads:
            place = load.limit.place
            if place in self.unordered and _needs_no_supplier(load):
                self.unordered.remove(place)
            suppliers = load.needed_suppliers()
            marks = resting_marks(suppliers)
            passed_on: set[int] = set()
            if marks is not None:
                own_mark = self._resting_mark(load)
                if own_mark in marks:
                    self.unordered.add(place)
                    continue
                passed_on = {own_mark, *marks}
            if load.may_rest_on_unknown_supply():
                caps[load] = Cap(LONG_AGO, passed_on)
            elif suppliers:
                caps[load] = Cap(deadline_of(load, suppliers), passed_on)
            for supplier in [*suppliers, *load.future_suppliers()]:
                if not supplier.is_shed or load.consumers():
                    staying.add(supplier)
        return caps, staying

    def alarms(self) -> list[float]:
        """The times at which a review may come out otherwise."""
        times = [self.shedding.alarm(), *self.delays.alarms()]
        for holding in self.holdings:
            times += [holding.expiry, holding.promise]
        return times


def _in_touch(holdings: Iterable[Holding]) -> list[Holding]:
    return [holding for holding in holdings if holding.is_in_touch]


def _by_variable(loads: Iterable[Load]) -> dict[str, list[Load]]:
    loads_of: dict[str, list[Load]] = {}
    for load in loads:
        for name in load.limit.variables:
            loads_of.setdefault(name, []).append(load)
    return loads_of


def _needs_no_supplier(load: Load) -> bool:
    """Whether the limit holds in any mix with the fallbacks, both now and at its goals."""
    return load.holds_with(lambda holding: holding.with_fallback(holding.interval.hull(holding.heading())))

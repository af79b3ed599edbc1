"""The keeper's side: it permits a change when its limits hold with every variable at its worst."""

import math
from collections.abc import Iterable, Mapping, Sequence

from agentnet.handover.allowances import Cap, Findings, deadline_of
from agentnet.handover.deadlocks import (
    LOCAL_IMPORTANCE,
    importance_of,
    new_mark,
    passed_on,
    resting_marks,
    waiting_marks,
)
from agentnet.handover.holding import Holding
from agentnet.handover.ledger import Ledger
from agentnet.handover.loads import Load
from agentnet.handover.messages import NO_VALUE, Allowance
from agentnet.handover.shedding import Shedding
from agentnet.handover.waits import Waits
from agentnet.model.compile.limits import Limit
from agentnet.model.compile.origin import Origin


class Keeper:
    """Works out the allowances that one host's `limits` call for, from its `ledger`.

    `goals` are the ranks that the keeper's latest decision gives its variables, while that is in force.

    A limit may have no safe order in two ways, and is then given up in that respect. It has `unordered_moves` if the
    values of the present decision wait for each other. It has `unordered_lapses` if its suppliers rest in turn on its
    consumers, for as long as it needs a supplier.
    """

    def __init__(self, name: str, incarnation: int) -> None:
        self.name = name
        self.ledger = Ledger(incarnation)
        self.limits: Sequence[Limit] = ()
        self.fallbacks: Mapping[str, float] = {}
        self.goals: Mapping[str, float] = {}
        self.round = 0
        self.attempt_since_decision: int | None = None  # the latest, if one has begun
        self._missed_decision: set[str] = set()  # the parties that have joined such an attempt without hearing of it
        self.shedding = Shedding()
        self.waits = Waits()
        self.unordered_moves: set[Origin] = set()
        self.unordered_lapses: set[Origin] = set()
        self.holdings: list[Holding] = []  # as of the last review, like the two below
        self.loads: list[Load] = []
        self.blocked: dict[Holding, list[Load]] = {}

    @property
    def unordered(self) -> set[Origin]:
        """The limits that have no safe order, in either way."""
        return self.unordered_moves | self.unordered_lapses

    def variables(self) -> list[str]:
        """The variables that its limits mention."""
        return list(dict.fromkeys(name for limit in self.limits for name in limit.variables))

    def set_limits(self, limits: Sequence[Limit]) -> None:
        """Take the limits of an edited part. One stays without a safe order only if its signs are the same."""
        former_signs = {limit.origin: limit.signs for limit in self.limits}
        unchanged = {limit.origin for limit in limits if former_signs.get(limit.origin) == limit.signs}
        self.unordered_moves &= unchanged
        self.unordered_lapses &= unchanged
        self.limits = limits

    def decide(self, number: int, goals: Mapping[str, float]) -> None:
        if goals != self.goals:
            self.unordered_moves = set()
        self.round = number
        self.attempt_since_decision = None
        self._missed_decision = set()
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
        for holding in _permittable(self.holdings):
            allowance = findings.allowance(holding, self.ledger.accounts[holding.party])
            allowances.setdefault(holding.party, {})[holding.variable] = allowance
        return allowances

    def _try_review(self, now: float, grace: float, patience: float) -> Findings | None:
        """Go through the steps of a review. Returns None if a limit had to be given up, so all must be redone."""
        self._note_missed_decision()
        self._take_stock(now)
        # Each step needs the one before: whoever is late is not expected to mend a limit, a limit that will not be
        # mended is shed, and shedding changes the goals that are to be permitted.
        refused = {holding.party for holding in self.blocked}  # by the review before
        self.waits.review(now, self.loads, self.shedding.shed, grace, refused)
        self.shedding.review(now, self.loads, patience)
        shed = self.shedding.choose(now, self.loads)
        for holding in shed:
            holding.goal = holding.fallback
        loads_of = _by_variable(self.loads)
        permitted = self._permit_goals(loads_of)
        waits_on, deadlocked = self._follow_waits()
        if deadlocked:
            self.unordered_moves |= deadlocked
            self.unordered_lapses |= deadlocked  # values that must move together must also lapse together
            return None
        caps, staying = self._order_lapses()
        return Findings(loads_of, self.unordered_moves, permitted, caps, staying, shed, waits_on)

    def _note_missed_decision(self) -> None:
        """Note the parties that have gone on to a later attempt without hearing of the keeper's decision."""
        for party, account in self.ledger.accounts.items():
            usage = account.usage
            if usage and usage.attempt == self.attempt_since_decision and usage.round < self.round:
                self._missed_decision.add(party)

    def _take_stock(self, now: float) -> None:
        """Count the holdings, give them their goals, and load the limits with them."""
        self.holdings = list(self.ledger.holdings(now))
        by_variable: dict[str, list[Holding]] = {}
        for holding in self.holdings:
            by_variable.setdefault(holding.variable, []).append(holding)
            usage = self.ledger.accounts[holding.party].usage
            heard_of = usage.round if usage else 0
            holding.has_missed_decision = holding.party in self._missed_decision
            holding.knows_decision = holding.can_get_permits and heard_of >= self.round
            if holding.is_present:
                holding.goal = self._goal_of(holding, heard_of)
        otherwise = {**self.fallbacks, **self.goals}
        self.loads = [Load(limit, by_variable, otherwise, self._orders_lapses(limit)) for limit in self.limits]

    def _goal_of(self, holding: Holding, heard_of: int) -> float | None:
        """Its decided value. If the keeper knows none, or the party has heard of a later round, it is to stay."""
        if holding.has_missed_decision and holding.use is not None and holding.use.value == holding.fallback:
            return holding.fallback  # as for an excluded party, whose room a permit would keep taken after its lapse
        if heard_of <= self.round and holding.variable in self.goals:
            return self.goals[holding.variable]
        if holding.use is None or holding.use.value == NO_VALUE or holding.has_expired:
            return None
        return holding.use.value

    def _orders_lapses(self, limit: Limit) -> bool:
        return len(limit.variables) > 1 and limit.origin not in self.unordered_lapses

    def _permit_goals(self, loads_of: Mapping[str, Sequence[Load]]) -> set[Holding]:
        """The holdings that may go to their goals. Each that is permitted counts against those that come after it."""
        permitted = set()
        self.blocked = {}
        for holding in _permittable(self.holdings):
            goal = holding.goal
            if goal is None:
                continue
            loads = loads_of.get(holding.variable, ())
            ordered = [load for load in loads if load.limit.origin not in self.unordered_moves]
            refusing = [load for load in ordered if not load.admits(holding, goal)]
            if refusing:
                self.blocked[holding] = refusing
                continue
            permitted.add(holding)
            for load in loads:
                load.count(holding, goal)
        return permitted

    def _refusing_loads(self) -> set[Load]:
        """The limits that do not admit some holding's goal."""
        refusing: set[Load] = set()
        for loads in self.blocked.values():
            refusing.update(loads)
        return refusing

    def awaited_own_variables(self) -> set[str]:
        """The variables of the keeper's own host for whose moves some holding is blocked."""
        awaited: set[str] = set()
        for load in self._refusing_loads():
            awaited.update(each.variable for each in load.holdings if each.party == self.name and load.is_behind(each))
        return awaited

    def _waiting_mark(self, load: Load) -> int:
        """The limit's mark for those that wait for it. It is new for each round, since the waits are too."""
        return self._mark(load, self.round)

    def _resting_mark(self, load: Load) -> int:
        """The limit's mark for the consumers that it caps. It lasts from round to round."""
        return self._mark(load, round_number=None)

    def _mark(self, load: Load, round_number: int | None) -> int:
        position = self.loads.index(load)
        is_local = all(holding.party == self.name for holding in load.holdings)
        importance = LOCAL_IMPORTANCE if is_local else importance_of(load.limit, position)
        return new_mark(importance, occasion=(self.ledger.incarnation, round_number, position))

    def _follow_waits(self) -> tuple[dict[Holding, set[int]], set[Origin]]:
        """The marks to give the blocked holdings, and the limits that have got their own marks back."""
        marks = {load: self._waiting_mark(load) for load in self._refusing_loads()}
        found = waiting_marks(self.blocked, marks)
        deadlocked = {load.limit.origin for load in found if marks[load] in found[load]}
        waits_on: dict[Holding, set[int]] = {}
        for holding, loads in self.blocked.items():
            for load in loads:
                if load in found:
                    waits_on.setdefault(holding, set()).update({marks[load]}, found[load])
        return waits_on, deadlocked

    def _order_lapses(self) -> tuple[dict[Load, Cap], set[Holding]]:
        """The cap of each limit that rests on suppliers, and the holdings that must promise to stay."""
        caps = {}
        staying: set[Holding] = set()
        for load in self.loads:
            origin = load.limit.origin
            if origin in self.unordered_lapses and _needs_no_supplier(load):
                self.unordered_lapses.remove(origin)
            needed = load.needed_suppliers()
            # Future suppliers count too, or a circle could keep them from ever beginning to supply.
            suppliers = [*needed, *load.future_suppliers()]
            if self._rests_on_itself(load, suppliers):
                self.unordered_lapses.add(origin)
                continue
            cap = _cap(load, needed, self._marks_to_pass_on(load, suppliers))
            if cap:
                caps[load] = cap
            # One that is shed may go once no consumer is left.
            staying.update(each for each in suppliers if not each.is_shed or load.consumers())
        return caps, staying

    def _rests_on_itself(self, load: Load, suppliers: Sequence[Holding]) -> bool:
        """Whether the limit has got its own mark back from its suppliers."""
        marks = resting_marks(load, suppliers)
        return bool(marks) and self._resting_mark(load) in marks

    def _marks_to_pass_on(self, load: Load, suppliers: Sequence[Holding]) -> set[int]:
        """The marks for the limit's consumers. It has none unless a supplier is capped, since it is on no circle."""
        if not any(supplier.is_capped for supplier in suppliers):
            return set()
        own = self._resting_mark(load)
        return {own, *passed_on(own, resting_marks(load, suppliers))}

    def alarms(self) -> list[float]:
        """The times at which a review may come out otherwise."""
        times = [*self.shedding.alarms(), *self.waits.alarms()]
        for holding in self.holdings:
            times += [holding.expiry, holding.promise]
        return times


def _permittable(holdings: Iterable[Holding]) -> list[Holding]:
    """Those of the holdings that can be sent a permit."""
    return [holding for holding in holdings if holding.can_get_permits]


def _by_variable(loads: Iterable[Load]) -> dict[str, list[Load]]:
    loads_of: dict[str, list[Load]] = {}
    for load in loads:
        for name in load.limit.variables:
            loads_of.setdefault(name, []).append(load)
    return loads_of


def _cap(load: Load, needed: Sequence[Holding], marks: set[int]) -> Cap | None:
    """What the limit's `needed` suppliers and its marks mean for its consumers, or None if it has neither."""
    if load.may_rest_on_unknown_supply():
        return Cap(None, marks)
    if needed:
        return Cap(deadline_of(load, needed), marks)
    if marks:
        return Cap(math.inf, marks)  # it sets no deadline, and only carries the marks
    return None


def _needs_no_supplier(load: Load) -> bool:
    """Whether the limit holds in any mix with the fallbacks, both now and at its goals."""
    return load.holds_with(lambda holding: holding.with_fallback(holding.interval.hull(holding.heading())))

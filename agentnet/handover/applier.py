"""The applier's side: it moves its setpoint towards the latest decision as far as its keepers permit.

Two things hold whatever happens, and the keepers count on them. A value lies between the last one reported and the
keeper's allowance, or is the fallback. And it falls back by the end of that allowance, but not before a promise ends.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from agentnet.handover.dwell import Dwells
from agentnet.handover.equipment import Equipment
from agentnet.handover.fallbacks import Fallbacks
from agentnet.handover.keeper_state import KeeperState
from agentnet.handover.messages import LONG_AGO, NO_VALUE, Allowance, Permit, Roles, interval_at
from agentnet.model.problem import Part
from agentnet.model.values.domain import Domain, Value
from agentnet.model.values.scale import EMPTY, Interval, Scale, only


class Decision(NamedTuple):
    """A round's values for a host's variables, which lapse at the `end`."""

    round: int
    values: Mapping[str, Value]
    end: float


class Ties(NamedTuple):
    """The `groups` of variables that must change together: those of each tie, and of each limit that was given up.

    The `awaited` variables go ahead of their groups. A blocked change waits for them, so to tie them could deadlock.
    """

    groups: Sequence[Collection[str]]
    awaited: Collection[str]


class Applier:
    """One host's setpoint, in `values`, and all that decides it.

    `keepers` has its standing with each keeper, and `promises` the time until which each supplier must stay. A variable
    without a fallback leaves the setpoint when it lapses, but its equipment goes on. `last_values` has those too.

    When an allowance runs out or a keeper sheds load, the party `has_fallen_back` as a whole, apart from the promised
    values. A new decision ends that. So does a new permit, unless an allowance ran out after this decision came. The
    decision is then nearly over, so the equipment would run only for a moment.
    """

    def __init__(self, name: str, parts: Sequence[Part], equipment: Equipment) -> None:
        self.name = name
        self.equipment = equipment
        self.dwells = Dwells()
        self.keepers: dict[str, KeeperState] = {}
        self.promises: dict[str, float] = {}
        self.decision: Decision | None = None
        self.has_fallen_back = False
        self.has_moved_for_decision = False  # some value has changed since the latest decision came
        self.pending_since = math.inf
        self._decided_at = LONG_AGO
        self._may_resume = False
        self._fallbacks = Fallbacks(self._is_fallback_harder)
        self._domains: dict[str, Domain] = {}
        self._scales: dict[str, Scale] = {}
        self._roles: Roles | None = None
        self._mentioned: set[str] = set()  # by its parts
        self._mentioned_in_attempt: set[str] = set()  # by its parts as they were when it was told those roles
        self.revise(parts)
        self.values = self.applied_fallbacks()
        self.last_values = dict(self.values)

    def revise(self, parts: Sequence[Part]) -> None:
        """Take the variables of these parts. The domain of one that has gone is kept, for its last value."""
        agents = {part.name for part in parts}
        self._domains |= {name: domain for part in parts for name, domain in part.domains.items()}
        self._mentioned = {name for part in parts for name in part.domains}
        self._scales = {}
        self._foreign_by_parts = {name for part in parts for name, owner in part.owners.items() if owner not in agents}
        self._fallbacks.revise({name: value for part in parts for name, value in part.fallbacks.items()})
        self.dwells.revise(parts)

    @property
    def fallbacks(self) -> Mapping[str, Value]:
        return self._fallbacks.values

    def _is_fallback_harder(self, name: str, stated: Value | None) -> bool:
        """Whether the stated fallback is missing, or harder on some limit than the present one."""
        states = self.keepers_of(name).values()
        if stated is None:
            return bool(states)
        present = self.rank(name, self.fallbacks)
        return any(state.is_eased_by(name, present, instead_of=self.scale(name).rank(stated)) for state in states)

    def _review_fallbacks(self, now: float) -> None:
        """Take up the edited fallbacks of the variables that follow the decision, under allowances that still run."""
        if self._fallbacks.can_catch_up and not self.has_fallen_back and not self.pending():
            self._fallbacks.catch_up(in_force={name for name in self.fallbacks if now < self.end_of(name)})

    def scale(self, name: str) -> Scale:
        if name not in self._scales:
            self._scales[name] = Scale(self._domains[name])
        return self._scales[name]

    def rank(self, name: str, values: Mapping[str, Value]) -> float:
        """The rank of the variable's value among these, or `NO_VALUE`."""
        return self.scale(name).rank(values[name]) if name in values else NO_VALUE

    def interval(self, name: str, values: Mapping[str, Value]) -> Interval:
        """The ranks that the variable's value among these may have."""
        return self.scale(name).interval(values[name]) if name in values else EMPTY

    @property
    def foreign(self) -> set[str]:
        """The variables that it mentions, and that are not its to apply. Its parts say so until an attempt does."""
        if self._roles is None:
            return self._foreign_by_parts
        added = self._foreign_by_parts & self.added_since_attempt()
        return added.union(self._roles.foreign)

    def added_since_attempt(self) -> set[str]:
        """The variables that its parts have begun to mention since it was told its roles."""
        return self._mentioned - self._mentioned_in_attempt if self._roles else set()

    def _applied(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """Those of the values that are this party's to apply."""
        foreign = self.foreign
        return {name: value for name, value in values.items() if name not in foreign}

    def applied_fallbacks(self) -> dict[str, Value]:
        """Its setpoint's values when no decision is in force."""
        return self._applied(self.fallbacks)

    def start(self, roles: Roles | None) -> None:
        """Meet the keepers of an attempt. Former ones stay until it ends in a decision."""
        self._roles = roles
        self._mentioned_in_attempt = self._mentioned
        if roles is None:
            return
        end = self.end()
        for keeper, names in roles.keepers.items():
            state = self.keepers.setdefault(keeper, KeeperState())
            state.is_absent = False
            for name in names:
                if name in self._domains:
                    state.add(name, interval_at(self.rank(name, self.last_values)), end)

    def decide(self, now: float, decision: Decision) -> None:
        """Head for a new decision, and drop the keepers and allowances that it has no use for."""
        self._decided_at = now
        self._may_resume = True
        self._fallbacks.note_decision()
        self.dwells.note_decision()
        self.decision = decision._replace(values=self._applied(decision.values))
        self.has_fallen_back = False
        self.has_moved_for_decision = False
        roles = self._roles or Roles()
        for keeper, state in list(self.keepers.items()):
            state.is_absent = keeper in roles.absent
            if keeper in roles.keepers:
                state.retain(roles.keepers[keeper])
            elif not state.is_absent:
                del self.keepers[keeper]
            state.narrow({name: self.rank(name, decision.values) for name in state.allowances})

    def end_decision(self, now: float) -> None:
        if self.decision is not None:
            self.decision = self.decision._replace(end=now)

    def hear(self, now: float, keeper: str, permit: Permit) -> None:
        """Take a permit. It may allow a party that has fallen back to take its decision up again."""
        if keeper in self.keepers:
            self.keepers[keeper].take(now, permit)
            if self.decision is not None and self._may_resume:
                self.has_fallen_back = False  # the next review sets it again, if the permit is not enough

    def keepers_of(self, name: str) -> dict[str, KeeperState]:
        return {keeper: state for keeper, state in self.keepers.items() if name in state.allowances}

    def allowances(self, name: str) -> list[Allowance]:
        return [state.allowances[name] for state in self.keepers_of(name).values()]

    def is_at_fallback(self, name: str) -> bool:
        return self.values.get(name) == self.fallbacks.get(name)

    def off_fallback(self) -> list[str]:
        """The variables that are not at their fallbacks."""
        return [name for name in self.values if not self.is_at_fallback(name)]

    def decided_off_fallback(self) -> list[str]:
        """The variables that the decision in force has away from their fallbacks."""
        values = self.decision.values if self.decision else {}
        return [name for name, value in values.items() if value != self.fallbacks.get(name)]

    def end_of(self, name: str) -> float:
        """When the decision or an allowance of the variable runs out."""
        if self.decision is None:
            return LONG_AGO
        return min([self.decision.end, *[state.end(name) for state in self.keepers_of(name).values()]])

    @property
    def followed(self) -> Decision | None:
        """The decision that it is heading for, if it has one and has not fallen back."""
        return None if self.has_fallen_back else self.decision

    def end(self) -> float:
        """When the party falls back, unless something is renewed."""
        if self.followed is None:
            return min(self.promises.values(), default=LONG_AGO)
        return min([self.followed.end, *map(self.end_of, self.off_fallback())])

    def _all_allowances(self) -> Iterator[Allowance]:
        for state in self.keepers.values():
            yield from state.allowances.values()

    @property
    def is_shed(self) -> bool:
        return any(allowance.shed for allowance in self._all_allowances())

    @property
    def is_capped(self) -> bool:
        """Whether some allowance ends early, because it counts on a supplier."""
        return any(allowance.is_capped for allowance in self._all_allowances())

    def targets(self) -> dict[str, Value]:
        """The values that it is heading for."""
        fallbacks = self.applied_fallbacks()
        if self.followed is None:
            return fallbacks
        targets = dict(self.followed.values)
        for name, fallback in fallbacks.items():
            targets.setdefault(name, fallback)
        return targets

    def pending(self) -> list[str]:
        """The variables that wait for their decided values."""
        if self.followed is None:
            return []
        return [name for name, value in self.followed.values.items() if self.values.get(name) != value]

    def moves(self) -> dict[str, Value]:
        """The targets that its setpoint has yet to reach: decided values or, if it has fallen back, fallbacks."""
        return {name: target for name, target in self.targets().items() if self.values.get(name) != target}

    def blockers(self, now: float, name: str, target: Value) -> list[str]:
        """The keepers that do not yet permit the variable to go to the target."""
        is_fallback = target == self.fallbacks.get(name)
        if is_fallback and name not in self.promises:
            return []
        wanted = only(self.scale(name).rank(target))
        present = interval_at(self.rank(name, self.last_values))
        promise = self.promises.get(name, LONG_AGO)
        blockers = []
        for keeper, state in self.keepers_of(name).items():
            allowance = state.allowances[name]
            is_within = allowance.interval.hull(present).covers(wanted)
            if is_fallback:
                is_permitted = is_within or not allowance.must_stay
            else:
                lasts_long_enough = state.end(name) > now and state.end(name) >= promise
                is_permitted = is_within and lasts_long_enough and not allowance.shed
            if not is_permitted:
                blockers.append(keeper)
        return blockers

    def review(self, now: float, ties: Ties) -> dict[str, Interval]:
        """Make the moves that are due, and return the former ranks of the variables that moved."""
        self.equipment.age(now)
        self._review_promises(now)
        self._review_decision(now)
        before = self.values
        last_before = self.last_values
        self.values = self._next_values(now, ties)
        self.last_values = last_before | self.values
        if self.dwells.seconds or self.dwells.switches:
            self.dwells.note_sides(now, set(self.off_fallback()))
        self._review_fallbacks(now)
        self._review_promises(now)
        self.has_moved_for_decision |= self.values != before
        self.pending_since = min(self.pending_since, now) if self.pending() else math.inf
        moved = [name for name, value in last_before.items() if self.last_values[name] != value]
        return {name: self.interval(name, last_before) for name in moved}

    def _review_decision(self, now: float) -> None:
        """Fall back if something has run out, or a keeper sheds load."""
        if self.decision is None:
            return
        end = self.end()
        if not self.has_fallen_back and now >= end:
            self.has_fallen_back = True
            ran_out_before_decision = end < self._decided_at
            self._may_resume = ran_out_before_decision
        if self.is_shed:
            self.has_fallen_back = True
        if now >= self.decision.end:
            self.decision = None

    def _next_values(self, now: float, ties: Ties) -> dict[str, Value]:
        """The targets, apart from those that must wait. A variable that waits keeps its value, or goes without one."""
        moves = self.moves()
        waiting = {name for name, value in moves.items() if self.blockers(now, name, value)}
        waiting.update(name for name in moves if self._dwells_at_fallback(now, name))
        if waiting and self.pending():
            waiting = self._with_tied(waiting, moves, ties)
        values = {}
        for name, target in self.targets().items():
            if name not in waiting:
                values[name] = target
            elif name in self.values:
                values[name] = self.values[name]
        return values

    def _dwells_at_fallback(self, now: float, name: str) -> bool:
        return self.is_at_fallback(name) and self.dwells.must_stay_at_fallback(now, name)

    def _with_tied(self, waiting: set[str], moves: Mapping[str, Value], ties: Ties) -> set[str]:
        """The waiting variables, and those tied to them. A move that another party may be waiting for never waits."""
        deferrable = {name for name, value in moves.items() if not self._eases_another(name, value)}
        deferrable.difference_update(ties.awaited)
        while True:
            waiting_groups = [group for group in ties.groups if not waiting.isdisjoint(group)]
            tied = deferrable & set().union(*waiting_groups)
            if tied <= waiting:
                return waiting
            waiting = waiting | tied

    def _eases_another(self, name: str, target: Value) -> bool:
        """Whether the move eases a limit that another host keeps."""
        if name not in self.last_values:
            return False
        rank = self.scale(name).rank(target)
        others = [state for keeper, state in self.keepers_of(name).items() if keeper != self.name]
        return any(state.is_eased_by(name, rank, self.rank(name, self.last_values)) for state in others)

    def _review_promises(self, now: float) -> None:
        """Make or extend the promises that keepers ask for. Drop those that have run out, or that nobody needs."""
        for name in self.off_fallback():
            present = [state for state in self.keepers_of(name).values() if not state.is_absent]
            is_asked_to_stay = any(state.allowances[name].must_stay for state in present)
            if is_asked_to_stay and name in self.fallbacks:
                self.promises[name] = max(self.end_of(name), self.promises.get(name, LONG_AGO))
        for name, promise in list(self.promises.items()):
            is_needed = any(allowance.must_stay for allowance in self.allowances(name))
            if now >= promise or not is_needed or name not in self.values or self.is_at_fallback(name):
                del self.promises[name]

    def alarms(self) -> list[float]:
        """The times at which `review` has something to do."""
        times = [self.end(), *self.promises.values(), *self.equipment.alarms()]
        times += map(self.equipment.watchdog_time, self.values)
        times += map(self.dwells.end_of, self.dwells.seconds)
        if self.decision is not None:
            times.append(self.decision.end)
        return times

"""Dwell: a variable that has left or reached its fallback stays so for a while, unless a requirement forbids it.

Its applier adds a requirement to its own part for each round, which keeps the variable on its *side*: at its fallback,
or away from it. So every algorithm respects a dwell without knowing of it. Where no decision meets those requirements,
the coordinator tries again with some of them *released*: see `lifecycle/releases.py`.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from agentnet.handover.messages import LONG_AGO, Side
from agentnet.model.language.nodes import Constant, Node, Var, comparison
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain, Value
from agentnet.model.values.scale import Scale

LEAST_REAL_SHARE = 0.01  # of its range, by which a real amount stays away from its fallback
ROUNDS_IN_SECRET = 10  # that a host asks for in the course of one dwell


class Switch(NamedTuple):
    """A variable reached its fallback, or left it, at that `time` of the host's own clock."""

    is_to_fallback: bool
    time: float


NEVER_SWITCHED = Switch(is_to_fallback=True, time=LONG_AGO)


class Dwells:
    """The dwells of one applier's variables, in `seconds`, and the last of each one's `switches`.

    `cut_short` are the variables that have switched before their time, for whoever reports that.
    """

    def __init__(self) -> None:
        self.seconds: Mapping[str, float] = {}
        self.switches: dict[str, Switch] = {}
        self.cut_short: list[str] = []
        self._released_in_attempt: Collection[Side] = ()
        self._released_in_decision: Collection[Side] = ()
        self._attempt_began = math.inf
        self.is_heeded = True
        self._has_asked_for_round = False

    def revise(self, parts: Sequence[Part]) -> None:
        self.seconds = {name: seconds for part in parts for name, seconds in part.dwells.items()}

    def _last_switch(self, name: str) -> Switch:
        return self.switches.get(name, NEVER_SWITCHED)

    def note_sides(self, now: float, off_fallback: Collection[str]) -> None:
        """Note which variables the setpoint has away from their fallbacks."""
        for name in sorted({*self.seconds, *self.switches}):
            is_at_fallback = name not in off_fallback
            if is_at_fallback == self._last_switch(name).is_to_fallback:
                continue
            if now < self.end_of(name):
                self.cut_short.append(name)
            self.switches[name] = Switch(is_at_fallback, now)

    def end_of(self, name: str) -> float:
        """When the variable may switch again."""
        if not self.is_heeded:
            return LONG_AGO
        return self._last_switch(name).time + self.seconds.get(name, 0)

    def must_stay_at_fallback(self, now: float, name: str) -> bool:
        """Whether it must, whatever the decision says. A lapse or shed load can take it there after a round began."""
        if now >= self.end_of(name) or not self._last_switch(name).is_to_fallback:
            return False
        return Side(name, is_at_fallback=True) not in self._released_in_decision

    def start(self, now: float, released: Collection[Side], is_heeded: bool) -> None:
        """An attempt begins. Dwells are heeded only under a coordinator that can release them."""
        self._released_in_attempt = released
        self._attempt_began = now
        self.is_heeded = is_heeded
        self._has_asked_for_round = False

    def note_decision(self) -> None:
        self._released_in_decision = self._released_in_attempt

    def side_to_keep(self, now: float, decided: Side) -> Side | None:
        """The side on which the present attempt must keep a variable, or None if it is free.

        `decided` is its side in the last decision. If its setpoint has yet to go there, it may do so at any moment, so
        that side is kept.
        """
        name = decided.variable
        present = Side(name, self._last_switch(name).is_to_fallback)
        if decided != present and not self.must_stay_at_fallback(now, name):
            side = decided
        elif now < self.end_of(name):
            side = present
        else:
            return None
        return None if side in self._released_in_attempt else side

    def round_due(self, decided_off_fallback: Collection[str], is_secret: bool) -> float:
        """When to ask for a round: as a dwell ends, or as a variable falls back that the decision has elsewhere.

        In secret those times would tell the coordinator when a variable switched. So rounds are then regular.
        """
        if self._has_asked_for_round or not self.is_heeded or not self.seconds:
            return math.inf
        if is_secret:
            return self._attempt_began + min(self.seconds.values()) / ROUNDS_IN_SECRET
        times = [self.end_of(name) for name in self.seconds]
        for name in self.seconds.keys() & decided_off_fallback:
            if self._last_switch(name).is_to_fallback:
                times.append(self._last_switch(name).time)
        unknown_to_attempt = [time for time in times if time > self._attempt_began]
        return min(unknown_to_attempt, default=math.inf)

    def note_round_asked_for(self) -> None:
        self._has_asked_for_round = True


def requirement_for(part: Part, name: str, side: Side | None, value_off_fallback: Value) -> Expression:
    """A requirement that keeps the variable on that side. With no side it always holds."""
    fallback = part.fallbacks[name]
    test: Node
    if side is None:
        test = comparison(Var(name), "==", Var(name))
    elif side.is_at_fallback:
        test = comparison(Var(name), "==", Constant(fallback))
    else:
        test = _away_from(fallback, name, part.domains[name], value_off_fallback)
    return Expression(None, test, part.domains, requirement=True)


def _away_from(fallback: Value, name: str, domain: Domain, value: Value) -> Node:
    """A test that the variable is not at its fallback. It is linear wherever it can be, which more methods take."""
    scale = Scale(domain)
    if not scale.is_numeric:
        return comparison(Var(name), "!=", Constant(fallback))
    rank = scale.rank(fallback)
    if domain.is_real:
        distance = scale.rank(value) - rank
        least = min(abs(distance), LEAST_REAL_SHARE * (scale.most - scale.least))
        if distance > 0:
            return comparison(Var(name), ">=", Constant(rank + least))
        return comparison(Var(name), "<=", Constant(rank - least))
    if rank == scale.least:
        return comparison(Var(name), ">", Constant(fallback))
    if rank == scale.most:
        return comparison(Var(name), "<", Constant(fallback))
    return comparison(Var(name), "!=", Constant(fallback))

"""Choosing the hosts of an attempt, where an optional party's part may not fit."""

from collections.abc import Collection, Sequence
from typing import Generic

from msgspec.structs import replace

from agentnet.algorithms.secret.messages import TRUSTEES
from agentnet.lifecycle.absence import Use, held_for, use_when_excluded
from agentnet.lifecycle.attendance import Attendance
from agentnet.lifecycle.counterparts import hands_over
from agentnet.lifecycle.exclusions import Exclusions
from agentnet.lifecycle.lineup import Lineup, Setting
from agentnet.lifecycle.record import Record
from agentnet.lifecycle.seating import S, Seat
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.planning.census import Disagreement
from agentnet.planning.shapes import Registration
from agentnet.planning.stakes import in_requirements_of, owners_among


class Selection(Generic[S]):
    """Ranks the hosts that are here, and says which optional ones an attempt must or may go without."""

    def __init__(
        self, seats: Sequence[S], attendance: Attendance[S], exclusions: Exclusions[S], record: Record, setting: Setting
    ) -> None:
        self._attendance = attendance
        self._exclusions = exclusions
        self._record = record
        self._setting = setting._replace(policy=setting.policy._replace(optional=attendance.optional))
        self._decided = set(record.decision.parties if record.decision else ())
        self._seats = sorted(seats, key=self._precedence, reverse=True) if attendance.optional else list(seats)

    def _precedence(self, seat: S) -> tuple[bool, int, bool, float]:
        """Of two hosts that cannot both take part, the one with the lower key is left out."""
        is_needed = not self._attendance.may_miss(seat)
        priority = max(agent.priority for agent in seat.agents.values())
        return is_needed, priority, self._decided.issuperset(seat.agents), -seat.offered_at

    def line_up(self) -> Lineup[S]:
        """The lineup without the optional hosts that disagree. Raises `InputError` if there is none."""
        while True:
            uses = self._uses_without(self._exclusions.by_seat())
            try:
                return Lineup(
                    self._seats, self._attendance.absent(self._setting.now), self._setting._replace(uses=uses)
                )
            except Disagreement as disagreement:
                involved = [seat for seat in self._seats if not seat.agents.keys().isdisjoint(disagreement.parties)]
                culprit = next(filter(self._can_go_without, reversed(involved)), None)
                if culprit is None:
                    raise
                self._seats.remove(culprit)
                self._exclusions.disagreeing[culprit] = str(disagreement)

    def suspects(self, options: Options) -> list[S]:
        """The hosts that a search may leave out, those to be left out first at the front."""
        if len(self._seats) < 2:
            return []
        needed = [*self._trustees(options), *self._keepers()]
        candidates = [seat for seat in reversed(self._seats) if self._attendance.may_miss(seat) and seat not in needed]
        return [seat for seat in candidates if _has_all_fallbacks(seat) or self._can_go_without(seat)]

    def _keepers(self) -> list[S]:
        """The hosts of agents that have no utility, and have requirements on others' variables.

        Such a keeper is not left out for its limits' sake, since it must shed the load under them instead.
        """
        owners = owners_among(self._agents_without([]))
        loads = self._setting.policy.loads

        def is_keeper(agent: Registration) -> bool:
            if agent.has_utility or (agent.name in loads and agent.name in agent.owners.values()):
                return False
            shared = in_requirements_of(agent).difference(agent.private)
            return any(agent.name not in owners.get(name, ()) for name in shared)

        return [seat for seat in self._seats if any(map(is_keeper, seat.agents.values()))]

    def _trustees(self, options: Options) -> list[S]:
        """Enough hosts for the trustees, if the round is secret whichever optional parties take part."""
        needed = [
            agent for seat in self._seats if not self._attendance.may_miss(seat) for agent in seat.agents.values()
        ]
        if options.disclose != "secret" and all(agent.disclose != "secret" for agent in needed):
            return []
        named = set(options.trustees).union(*[agent.trustees for agent in needed])
        candidates = [seat for seat in self._seats if not named or not named.isdisjoint(seat.agents)]
        return candidates[: TRUSTEES - ("coordinator" in named)]

    def _can_go_without(self, seat: S) -> bool:
        """Whether the host is optional, and its variables have values to be held at."""
        if not self._attendance.may_miss(seat) or len(self._seats) < 2:
            return False
        try:
            held_for(seat.agents, self._uses_without([seat]), self._agents_without([seat]), self._setting.now)
        except InputError:
            return False
        return True

    def _agents_without(self, excluded: Collection[S]) -> list[Registration]:
        return [agent for seat in self._seats if seat not in excluded for agent in seat.agents.values()]

    def _uses_without(self, excluded: Collection[S]) -> dict[str, Use]:
        """What each party counts as using, in an attempt that leaves those hosts out."""
        uses = dict(self._setting.uses)
        present = self._agents_without(excluded)
        for seat in excluded:
            for name, agent in seat.agents.items():
                use = use_when_excluded(agent, uses.get(name), present)
                if self._was_shed(seat) and use.fallbacks.keys() >= use.values.keys():
                    use = replace(use, until=self._setting.now)
                uses[name] = use
        return uses

    def _was_shed(self, seat: S) -> bool:
        """Whether the last round was infeasible, so that the host's last values may be what no decision can meet.

        They then count as lapsed. That is safe among hosts with handovers, whose keepers know what is really in use.
        """
        was_infeasible = self._record.result is not None and self._record.result.status == "infeasible"
        return was_infeasible and self._setting.standing and all(map(hands_over, [seat, *self._seats]))


def _has_all_fallbacks(seat: Seat) -> bool:
    """Whether its parts give each shared variable a fallback. That is the usual case, and quick to tell."""
    return all(agent.domains.keys() <= {*agent.fallbacks, *agent.private} for agent in seat.agents.values())

"""Who takes part in one attempt, with which parts, and what is held for those who do not."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Generic, NamedTuple

from msgspec.structs import replace

from agentnet.handover.messages import Roles, host_name
from agentnet.lifecycle.absence import Use, held_for, without
from agentnet.lifecycle.admission import Admission
from agentnet.lifecycle.counterparts import Counterparts, hands_over, mentioned
from agentnet.lifecycle.frames import Held, Start
from agentnet.lifecycle.ownership import Ownership
from agentnet.lifecycle.releases import DwellsByVariable, dwells_among, notes_on_idle_dwells
from agentnet.lifecycle.seating import S
from agentnet.model.answers.result import Result
from agentnet.planning.policy import NO_POLICY, Policy
from agentnet.planning.shapes import Registration, values_of
from agentnet.planning.stakes import never_held
from agentnet.protocol.course import Ending


class Setting(NamedTuple):
    """What an attempt starts from, beside its hosts. `uses` are what each party is using `now`."""

    now: float
    uses: Mapping[str, Use] = {}
    policy: Policy = NO_POLICY
    standing: bool = False


class Lineup(Generic[S]):
    """As the seats were when it began, since an edit may come before it ends. Making one may raise `InputError`."""

    def __init__(self, seats: Sequence[S], absent: list[str], setting: Setting) -> None:
        self.seats = {seat: seat.edition for seat in seats}
        self.absent = absent
        self.stamps = {name: stamp for seat in seats for name, stamp in seat.stamps.items()}
        self._uses = setting.uses
        self._loads = setting.policy.loads
        admission = Admission(seats, absent, setting.policy, setting.standing)
        self.agents = admission.agents
        self.narrowed = admission.narrowed
        ownership = Ownership(list(self.agents.values()) if setting.standing else [], absent, self._uses)
        self.notes = admission.notes + ownership.notes()
        self.dwells: DwellsByVariable = {}
        if setting.standing:
            self.dwells = dwells_among(seats)
            self.notes += notes_on_idle_dwells(seats, self.dwells)
        self._unapplied = ownership.held()
        self._held = dict(self._unapplied)
        self._held.update(self._held_for_absent(setting))  # a last value holds until it lapses
        self._held.update(admission.held)  # but a party that waits for a keeper goes to its fallbacks at once

    def _held_for_absent(self, setting: Setting) -> dict[str, Held]:
        """A variable whose owner takes part is held only if an absent party keeps a limit on it.

        A secret round holds no more than its trustees can see a reason for.
        """
        present = list(self.agents.values())
        held = held_for(self.absent, self._uses, present, setting.now) if present else {}
        if not held:
            return held
        is_secret = any(agent.disclose == "secret" for agent in present)
        decided = never_held(present, is_anyone_absent=bool(self.absent) or not is_secret)
        away = self.absent if is_secret else self._uses.keys() - self.agents.keys()
        for party in set(away).intersection(self._uses):
            use = self._uses[party]
            if use.only_keeps_limits or party not in self._loads:
                decided.difference_update(use.values if use.limited is None else use.limited)
        return {name: each for name, each in held.items() if name not in decided}

    def has(self, seat: S) -> bool:
        return seat in self.seats

    def without_handover(self) -> list[str]:
        """The agents whose release takes a decision at once."""
        return sorted(name for seat in self.seats if not hands_over(seat) for name in seat.agents)

    def start_for(self, seat: S, attempt: int, criterion: str) -> Start:
        start = Start(attempt, self.seats[seat], criterion=criterion)
        if self._held or self.narrowed:  # or else a large host's variables need not be gone through
            names = mentioned(seat)
            start.held = {name: self._held[name] for name in names if name in self._held}
            start.narrowed = {name: self.narrowed[name] for name in names if name in self.narrowed}
        return start

    @cached_property
    def _counterparts(self) -> Counterparts[S]:
        owners: dict[str, str] = {}
        for party, use in self._uses.items():
            owners |= dict.fromkeys(use.owned, party)
        for agent in self.agents.values():
            owners |= agent.owners
        owned_by_absent = [name for name in self._held if name in owners and owners[name] not in self.agents]
        return Counterparts(list(self.seats), unapplied=[*owned_by_absent, *self._unapplied], loads=self._loads)

    def roles_for(self, seat: S, valid_for: float | None, is_first: bool) -> Roles:
        counterparts = self._counterparts
        return Roles(
            keepers={host_name(other.agents): names for other, names in counterparts.keepers[seat].items()},
            appliers={host_name(other.agents): names for other, names in counterparts.appliers[seat].items()},
            foreign=counterparts.foreign(seat),
            absent=self.absent,
            valid_for=valid_for,
            is_first=is_first,
        )

    def solving(self) -> list[Registration]:
        return [without(agent, self._held) for agent in self.agents.values()]

    def add_held(self, ending: Ending) -> None:
        """Add to the decision those held values that the coordinator knows."""
        if not self._held:
            return
        domains = {name: each for agent in self.agents.values() for name, each in agent.domains.items()}
        for name, held in self._held.items():
            values = values_of(domains[name])
            if held.value is not None and held.value in values:
                ending.result.assignment[name] = held.value
                ending.positions[name] = values.index(held.value)
                for ticket in ending.result.lottery:
                    ticket["assignment"][name] = held.value

    def uses_after(self, uses: Mapping[str, Use], result: Result, until: float | None, now: float) -> dict[str, Use]:
        """What each party uses once this result is out."""
        kept = {name: use for name, use in uses.items() if use.until and not use.has_lapsed(now)}
        for name in uses.keys() & self._uses.keys() & set(self.absent):
            kept[name] = replace(self._uses[name], unsure_until=uses[name].unsure_until)
        for name, agent in self.agents.items():
            kept[name] = uses.get(name, Use({})).followed_by(agent, result.assignment, result.round, until)
        return kept

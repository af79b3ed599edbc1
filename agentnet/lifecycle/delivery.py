"""How a host turns the outcomes of rounds into setpoints and shares: its `Handover`, joined to its `Publisher`."""

import logging
from typing import NamedTuple

from agentnet.handover.applier import Decision
from agentnet.handover.exchange import Send
from agentnet.handover.in_force import in_force
from agentnet.handover.notes import Notes
from agentnet.handover.party import Handover, HandoverSettings, HeldVariables
from agentnet.handover.saved import Saved
from agentnet.lifecycle.editions import Edition
from agentnet.lifecycle.frames import Notice, Start
from agentnet.lifecycle.held_values import NO_DECISION, HeldValue, LastDecision, own_values
from agentnet.lifecycle.publisher import Publisher
from agentnet.lifecycle.signs import Say
from agentnet.model.answers.result import DECIDED
from agentnet.model.answers.setpoint import Setpoint
from agentnet.model.answers.share import Share
from agentnet.model.errors import name_list
from agentnet.protocol.agent import Agent
from agentnet.protocol.declaration import Provenance


class Examine(NamedTuple):
    """Have the edition's `examine` called, which runs Python functions and so may take long. Then report `examined`."""

    edition: Edition


Effect = Saved | Setpoint | Share | Send | Notice | Examine | Say


class Delivery:
    """Passes a host's edits, attempts and outcomes to its `handover`, and what is in force to its `publisher`."""

    def __init__(self, now: float, edition: Edition, stays: bool, settings: HandoverSettings) -> None:
        self.handover = Handover(now, edition.parts, stays, settings)
        self.publisher = Publisher(self.handover.setpoints.latest.values)
        self.notes = Notes(self.handover)
        self._stays = stays
        self._edition = edition
        self._last_decision = NO_DECISION
        self._is_out_of_touch = False
        self._has_told_of_shedding = False
        self._keep_limits()
        if stays and settings.saved.has_decided and edition.fallbacks:
            self.publisher.begin_lapsed(now, in_force(self.handover))

    @property
    def alarm(self) -> float:
        """When `review` is next due."""
        return min(self.handover.alarm, self.publisher.alarm)

    def revise(self, edition: Edition) -> list[Effect]:
        """Take new parts. Their limits hold from now on, and not only from the next decision."""
        newcomers = edition.policy.parties - self._edition.policy.parties
        for part in edition.parts:
            self.handover.of_newcomers.update(name for name, owner in part.owners.items() if owner in newcomers)
        self._edition = edition
        self.publisher.outdate()
        self.handover.revise(edition.parts)
        return self._keep_limits()

    def _keep_limits(self) -> list[Effect]:
        is_standing = self.handover.roles is not None
        if self._edition.requires_functions:
            return [Examine(self._edition)] if is_standing else []
        if self._stays or is_standing:
            self.handover.set_requirements(self._edition.requirements())
        return []

    def examined(self, edition: Edition) -> None:
        if self._edition.requires_functions:  # or else a later edition's limits are kept already
            self.handover.set_requirements(edition.requirements())

    def start(self, now: float, start: Start, grace: float) -> list[Effect]:
        """An attempt begins. Functions are examined anew for each, since they may answer otherwise by now."""
        handover = self.handover
        handover.grace = grace
        if start.roles is not None and handover.requirements is None and not self._edition.requires_functions:
            handover.set_requirements(self._edition.requirements())
        yet_to_lapse = {name for name, held in start.held.items() if held.since}
        handover.start(now, start.attempt, start.roles, HeldVariables(start.held.keys(), yet_to_lapse), start.released)
        effects: list[Effect] = []
        if start.roles is not None and self._edition.requires_functions:
            effects.append(Examine(self._edition))
        return effects + self.review(now)

    def agents_for(self, now: float, edition: Edition, start: Start) -> dict[str, Agent]:
        """The agents of the attempt that has just begun. They keep dwells, and leave room for parties that lag."""
        reserves = self.handover.has_reservations() and edition.is_examined
        accounted_for = _only_in_limits(edition) if reserves else set()
        held: dict[str, HeldValue] = {}
        for agent in edition.registrations if start.held else ():
            held |= own_values(start.held, agent, self._last_decision, accounted_for)
        if not reserves and not edition.dwells:
            return edition.fresh_agents(start.narrowed, held)
        values = {name: each.value for name, each in held.items()}
        parts = []
        for part, agent in zip(edition.parts, edition.registrations):
            planned = self.handover.planned_part(part, edition.requirements(), values) if reserves else part
            parts.append(self.handover.dwelling_part(now, planned, held, is_secret=agent.disclose == "secret"))
        return edition.fresh_agents(start.narrowed, held, parts)

    def note_origins(self, decided: Share, edition: Edition) -> None:
        """Note where each value of a decision comes from, for the rounds in which it may be held."""
        origin = Provenance("decision", execution=next(iter(edition.agents.values())).execution)
        values = {name: HeldValue(value, origin) for name, value in decided.assignment.items()}
        self._last_decision = LastDecision(decided.round, values | dict(edition.held))

    def conclude(self, now: float, outcome: Share, end: float) -> list[Effect]:
        """Take a round's outcome. If it has a decision, that lapses at the `end`."""
        effects: list[Effect] = [*self.publisher.overtake(in_force(self.handover), self._note_texts())]
        if self._stays:
            self.publisher.take(now, outcome)
        else:
            self.publisher.take_final(now, outcome, self.handover.grace)
        if outcome.status in DECIDED:
            decision = Decision(outcome.round, outcome.assignment, end)
            self.handover.decide(now, decision, is_secret=outcome.disclosed == "secret")
        self._set_expectation()
        return effects + self.review(now)

    def note_uplink(self, is_down: bool) -> None:
        if is_down != self._is_out_of_touch:
            self._is_out_of_touch = is_down
            self._set_expectation()

    def _set_expectation(self) -> None:
        outcome = self.publisher.outcome
        has_failed = outcome is not None and outcome.round > 0 and outcome.status not in DECIDED
        # Out of touch, the last outcome says nothing of the parts as they are now.
        was_infeasible = outcome is not None and outcome.status == "infeasible" and not self._is_out_of_touch
        self.handover.expect_rounds(not has_failed and not self._is_out_of_touch, was_infeasible)

    def rejoined(self) -> None:
        """The coordinator is a new one, which has been told nothing."""
        self._has_told_of_shedding = False
        self.handover.request_review()

    def review(self, now: float) -> list[Effect]:
        """All that is due. Equipment hears of a change before any other party does."""
        effects: list[Effect] = []
        while now >= self.alarm:
            changes = self.handover.review(now)
            effects += [each for each in changes if not isinstance(each, Send)]
            effects += [Say(note.event, note.text, logging.WARNING) for note in self.notes.review()]
            effects += self._dwells_cut_short()
            shares = self.publisher.review(now, in_force(self.handover), self._note_texts())
            if shares:
                self.handover.note_share_given(now)
            effects += shares
            effects += [each for each in changes if isinstance(each, Send)]
            effects += self._notice(now)
        return effects

    def _note_texts(self) -> list[str]:
        return [note.text for note in self.notes.lasting]

    def _dwells_cut_short(self) -> list[Say]:
        applier = self.handover.applier
        names = applier.dwells.cut_short
        if not names:
            return []
        applier.dwells.cut_short = []
        cause = "no decision is in force" if applier.followed is None else "a requirement forbids it to stay"
        return [Say("dwell_cut_short", f"{name_list(names)} switches within its dwell, since {cause}", logging.WARNING)]

    def _notice(self, now: float) -> list[Notice]:
        """The news for the coordinator, if there is any."""
        sheds = bool(self.handover.keeper.shedding.shed)
        wants_round = self.handover.take_wish_for_round(now)
        if not wants_round and sheds == self._has_told_of_shedding:
            return []
        self._has_told_of_shedding = sheds
        return [Notice(sheds, wants_round)]


def _only_in_limits(edition: Edition) -> set[str]:
    """The variables whose exact values the parts need not know, since a limit can take them at their worst."""
    requirements = edition.requirements()
    names: set[str] = set()
    for limit in requirements.limits:
        names.update(limit.variables)
    for tie in requirements.ties:
        names.difference_update(tie.scope)
    for part in edition.parts:
        names.difference_update(part.utility_scope)
    return names

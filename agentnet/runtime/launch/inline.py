"""Run every agent in the calling process. Messages are handed over as they are, with no encoding."""

import math
from collections.abc import Sequence
from time import perf_counter

from agentnet.algorithms import ALGORITHMS
from agentnet.algorithms.auto import starting_with
from agentnet.model.answers.result import Result
from agentnet.model.deadline import Deadline
from agentnet.model.errors import LimitError
from agentnet.model.fairness.standing import footing_for
from agentnet.model.gc_pause import collect_young, collector_paused
from agentnet.model.interruption import Interrupted, interruptible, stoppable
from agentnet.model.options import Options
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Function
from agentnet.protocol.agent import Agent
from agentnet.protocol.algorithm import Algorithm
from agentnet.protocol.coordinator import Coordinator
from agentnet.protocol.course import unstarted
from agentnet.protocol.hints import NO_HINTS, Hints
from agentnet.protocol.messages import COORDINATOR, Envelope
from agentnet.protocol.party import Party, Precautions
from agentnet.protocol.passes import Solver
from agentnet.protocol.venue import Venue
from agentnet.runtime.control import PROGRESS_SECONDS, Control, deadline_in, stall
from agentnet.runtime.isolation import isolate
from agentnet.runtime.keys import fresh_key
from agentnet.runtime.launch.foresight import first_choice

LOOK_SECONDS = 0.002
PROGRESS_SPACING = 30  # times as long as it takes to show the progress, which asks every agent


class InlineRun:
    def __init__(
        self,
        parts: Sequence[Part],
        options: Options,
        control: Control,
        deadline: Deadline | None = None,
        hints: Hints = NO_HINTS,
    ) -> None:
        self._deadline = deadline or deadline_in(options.time_limit)
        self._control = control
        self._hints = hints
        self._stopping = False
        self._next_look = 0.0
        self._next_progress = math.inf
        self._parts = parts
        self._options = options
        self._has_functions = any(type(term) is Function for part in parts for term in part.utility + part.require)
        self._parties: dict[str, Party] = {}
        self._is_prepared = False
        self._solver: Solver | None = None  # one that goes on from a foreseen choice
        self.agents: dict[str, Agent] = {}
        self._inboxes: dict[str, list[Envelope]] = {}

    def foresee(self) -> Algorithm | None:
        """The algorithm that `auto` chooses first, or None if it was stopped before it could.

        This begins no run. If `run` follows, it repeats none of the work.
        """
        with collector_paused(), interruptible(self._checkpoint):
            try:
                self._prepare()
                choice = first_choice(self.coordinator.run, self._parties)
            except LimitError:
                if self._is_prepared:
                    self._control.pass_on(self.coordinator.run.notes.texts)
                raise
            except Interrupted:
                self._next_look = 0.0  # so that a run sees the cause at once
                return None
        self._solver = starting_with(choice)
        return choice.algorithms[0]

    def run(self) -> Result:
        with collector_paused(), interruptible(self._checkpoint):
            try:
                self._prepare()
            except Interrupted:
                if self._control.abort:
                    raise
                result = unstarted(self._options)
            else:
                result = self._solve()
        result.stats.seconds = self._deadline.seconds_spent()
        return result

    def _prepare(self) -> None:
        """Make the agents and their coordinator, unless that is done."""
        if self._is_prepared:
            return
        options = self._options
        footing = footing_for(self._parts, options)
        precautions = Precautions(fresh_key)
        for part in stoppable(self._parts, 64):
            party = Party(part, True, options.disclose, precautions, footing, options.after.get(part.name, ()))
            self._parties[part.name] = party
            self.agents[part.name] = Agent(party, ALGORITHMS)
        registrations = [party.registration for party in self._parties.values()]
        venue = Venue(fresh_key, deadline=self._deadline, isolate=isolate)
        self.coordinator = Coordinator(registrations, ALGORITHMS, options, venue, self._hints)
        self._next_progress = PROGRESS_SECONDS
        self._is_prepared = True

    def _solve(self) -> Result:
        try:
            self._drive(self.coordinator.start(self._solver))
        except LimitError:
            self._control.pass_on(self.coordinator.run.notes.texts)
            raise
        except Interrupted:
            if self._control.abort:
                raise
            self._stopping = True
            for name, agent in self.agents.items():
                self.coordinator.count(name, agent.sent)
            self._inboxes = {}
            self._drive(self.coordinator.stop())
        assert self.coordinator.ending is not None
        self._control.pass_on(self.coordinator.run.notes.texts)
        return self.coordinator.ending.result

    def _drive(self, first: list[Envelope]) -> None:
        self._post(first)
        while self.coordinator.ending is None:
            if not self._pending():
                raise stall([self.agents[name].activity() for name in sorted(self.coordinator.awaited)])
            self._round()

    def _pending(self) -> bool:
        return bool(self._inboxes)

    def _round(self) -> None:
        """Each agent with mail takes all of it, and acts. That includes what was sent earlier in the same round."""
        inboxes = self._inboxes = self._inboxes.copy()  # or each round would scan the room of all that have left
        for name in list(inboxes):
            self._checkpoint()
            self._post(self.agents[name].step(inboxes.pop(name)))

    def _post(self, envelopes: list[Envelope]) -> None:
        for envelope in envelopes:
            if envelope.recipient != COORDINATOR:
                self._inboxes.setdefault(envelope.recipient, []).append(envelope)
            elif replies := self.coordinator.step(envelope):
                self._post(replies)

    def _checkpoint(self) -> None:
        if perf_counter() < self._next_look:
            return
        self._next_look = perf_counter() + LOOK_SECONDS
        if self._control.abort:
            raise Interrupted
        if not self._stopping:
            self._control.check(self._deadline)
        if self._deadline.seconds_spent() >= self._next_progress:
            self._show_progress()

    def _show_progress(self) -> None:
        start = self._deadline.seconds_spent()
        if self._has_functions:
            collect_young()  # the user's functions may make cycles
        self._control.pass_on(self.coordinator.run.notes.texts)
        if self._control.on_progress:
            activities = [agent.activity() for agent in self.agents.values()]
            self._control.on_progress(self.coordinator.progress(activities))
        took = self._deadline.seconds_spent() - start
        self._next_progress = start + max(PROGRESS_SECONDS, PROGRESS_SPACING * took)

"""Feeds a host's agents their mail for one attempt, and sends on what they say."""

import asyncio
from collections.abc import Iterable
from typing import Any, Protocol

from agentnet.algorithms import ALGORITHMS
from agentnet.model.computed import Function
from agentnet.model.errors import AgentnetError, RunError
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.protocol.agent import Agent
from agentnet.protocol.duty import LONG_EFFORT
from agentnet.protocol.messages import COORDINATOR, Begin, Envelope
from agentnet.runtime.bell import Bell
from agentnet.runtime.transport.link import Link


class Outlet(Protocol):
    def send(self, envelopes: list[Envelope]) -> Iterable[Link]:
        """Returns the links that were used."""

    def trespassed(self, sender: str) -> None: ...

    def stirred(self, agents: Iterable[str]) -> None: ...

    def finished(self, outcomes: list[dict[str, Any]]) -> None: ...

    def failed(self, error: AgentnetError) -> None: ...


class Pump:
    def __init__(self, agents: dict[str, Agent], outlet: Outlet) -> None:
        self._agents, self._outlet = agents, outlet
        terms = (term for agent in agents.values() for term in agent.part.utility + agent.part.require)
        self._black_boxes = any(isinstance(term, Function) for term in terms)  # nobody knows how long those take
        self.busy = False
        self._current: Agent | None = None
        self._inboxes: dict[str, list[Envelope]] = {}
        self._outcomes: list[dict[str, Any]] = []
        self._wake = Bell()
        self._latest = self._effort = 0
        self._closed = False
        self._task = asyncio.create_task(self._run())

    def post(self, envelopes: Iterable[Envelope]) -> None:
        for envelope in envelopes:
            if envelope.recipient not in self._agents:
                self._outlet.trespassed(envelope.sender)
                continue
            if envelope.sender == COORDINATOR:
                if envelope.number > self._latest:
                    self._latest, self._effort = envelope.number, 0
                if isinstance(begin := envelope.body, Begin):
                    self._effort += ALGORITHMS.duty_for(begin.task)[0].effort(begin.task, begin.nodes)
            self._inboxes.setdefault(envelope.recipient, []).append(envelope)
        self.busy = True
        self._wake.ring()

    def close(self) -> None:
        """Work in a thread ends at its next checkpoint."""
        self._closed = True
        self._task.cancel()

    def _checkpoint(self) -> None:
        if self._closed or (self._current is not None and self._current.number < self._latest):
            raise Interrupted

    async def _run(self) -> None:
        try:
            while len(self._outcomes) < len(self._agents):
                await self._turn()
        except AgentnetError as error:
            self._outlet.failed(error)
        except Exception as error:
            name = self._current.part.name if self._current else next(iter(self._agents))
            self._outlet.failed(RunError(f"agent {name!r} crashed: {type(error).__name__}: {error}"))
        else:
            self._outlet.finished(self._outcomes)

    async def _turn(self) -> None:
        if self._inboxes:
            await asyncio.sleep(0)
        while not self._inboxes:
            self.busy = False
            await self._wake.wait()
        inboxes, self._inboxes, latest = self._inboxes, {}, self._latest
        is_long = self._black_boxes or self._effort >= LONG_EFFORT
        outbox = await asyncio.to_thread(self._work, inboxes) if is_long else self._work(inboxes)
        for name in inboxes:
            while self._agents[name].trespassers:
                self._outlet.trespassed(self._agents[name].trespassers.pop())
        self._outlet.stirred(inboxes)
        if congested := [link for link in self._route(outbox) if link.congested]:
            await self._wait_for_room(congested, latest)

    async def _wait_for_room(self, links: list[Link], latest: int) -> None:
        """Unless the pass is overtaken: its receiver may have left for good."""

        async def on_each() -> None:
            for link in links:
                await link.room()

        room = asyncio.create_task(on_each())
        room.add_done_callback(lambda _: self._wake.ring())
        try:
            while not room.done() and self._latest == latest:
                await self._wake.wait()
        finally:
            room.cancel()

    def _work(self, inboxes: dict[str, list[Envelope]]) -> list[Envelope]:
        outbox = []
        for name, inbox in inboxes.items():
            agent = self._current = self._agents[name]
            was_finished = agent.finish is not None
            try:
                with interruptible(self._checkpoint):
                    outbox += agent.step(inbox)
                    if agent.finish and not was_finished:
                        self._outcomes.append(agent.outcome())
            except Interrupted:
                pass  # its pass has been overtaken
            inbox.clear()
        return outbox

    def _route(self, outbox: list[Envelope]) -> Iterable[Link]:
        remote = []
        for envelope in outbox:
            if envelope.recipient in self._agents:
                self._inboxes.setdefault(envelope.recipient, []).append(envelope)
            else:
                remote.append(envelope)
        return self._outlet.send(remote)

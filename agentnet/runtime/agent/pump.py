"""Feeds a host's agents their mail for one attempt, and sends on what they say."""

import asyncio
from collections.abc import Callable, Coroutine, Iterable
from functools import partial
from typing import Any, Protocol, TypeVar

from agentnet.algorithms import ALGORITHMS
from agentnet.model.errors import AgentnetError, Crash
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.terms.computed import Function
from agentnet.protocol.agent import Agent
from agentnet.protocol.duty import LONG_EFFORT
from agentnet.protocol.messages import COORDINATOR, Begin, Envelope
from agentnet.runtime.agent.black_boxes import BlackBoxes
from agentnet.runtime.transport.link import Link

T = TypeVar("T")


class Outlet(Protocol):
    def send(self, envelopes: list[Envelope]) -> Iterable[Link]:
        """Returns the links that were used."""

    def trespassed(self, sender: str) -> None: ...

    def stirred(self, agents: Iterable[str]) -> None: ...

    def finished(self, outcomes: list[dict[str, Any]]) -> None: ...

    def failed(self, error: AgentnetError) -> None: ...


class Pump:
    """A short turn is taken at once. Mail that comes before the loop has gone round again shares the next one."""

    def __init__(self, agents: dict[str, Agent], outlet: Outlet, black_boxes: BlackBoxes) -> None:
        self._agents, self._outlet = agents, outlet
        terms = (term for agent in agents.values() for term in agent.part.utility + agent.part.require)
        self._black_boxes = black_boxes if any(isinstance(term, Function) for term in terms) else None
        self._current: Agent | None = None
        self._inboxes: dict[str, list[Envelope]] = {}
        self._outcomes: list[dict[str, Any]] = []
        self._overtaken = asyncio.Event()
        self._latest = self._effort = 0
        self._closed = False
        self._awaited: asyncio.Task[Any] | asyncio.Handle | None = None
        self._loop = asyncio.get_running_loop()

    @property
    def busy(self) -> bool:
        return self._awaited is not None

    def post(self, envelopes: Iterable[Envelope]) -> None:
        for envelope in envelopes:
            if envelope.recipient not in self._agents:
                self._outlet.trespassed(envelope.sender)
                continue
            if envelope.sender == COORDINATOR:
                if envelope.number > self._latest:
                    self._latest, self._effort = envelope.number, 0
                    self._overtaken.set()
                if isinstance(begin := envelope.body, Begin):
                    self._effort += ALGORITHMS.duty_for(begin.task)[0].effort(begin.task, begin.nodes)
            self._inboxes.setdefault(envelope.recipient, []).append(envelope)

    def run(self) -> None:
        """Act on the mail that is posted, unless a turn is due anyway."""
        if self._awaited is None and self._inboxes:
            self._guarded(self._turn)

    def close(self) -> None:
        """Work in a thread ends at its next checkpoint."""
        self._closed = True
        if self._awaited:
            self._awaited.cancel()

    def _checkpoint(self) -> None:
        if self._black_boxes and self._current:
            self._black_boxes.stir(self._current.part.name)
        if self._closed or (self._current is not None and self._current.number < self._latest):
            raise Interrupted

    def _guarded(self, step: Callable[[], None]) -> None:
        try:
            if not self._closed:
                step()
        except Exception as error:
            name = self._current.part.name if self._current else next(iter(self._agents))
            crash = Crash(name, f"{type(error).__name__}: {error}")
            self._closed = True
            self._outlet.failed(error if isinstance(error, AgentnetError) else crash)

    def _after(self, wait: Coroutine[Any, Any, T], then: Callable[[T], None]) -> None:
        def go_on(task: asyncio.Task[T]) -> None:
            self._awaited = None
            if not task.cancelled():
                self._guarded(lambda: then(task.result()))

        self._awaited = asyncio.create_task(wait)
        self._awaited.add_done_callback(go_on)

    def _turn(self) -> None:
        inboxes, self._inboxes, latest = self._inboxes, {}, self._latest
        if self._black_boxes or self._effort >= LONG_EFFORT:
            apart = self._black_boxes.run if self._black_boxes else asyncio.to_thread
            self._after(apart(partial(self._work, inboxes)), partial(self._send_on, inboxes, latest))
        else:
            self._send_on(inboxes, latest, self._work(inboxes))

    def _send_on(self, stirred: Iterable[str], latest: int, outbox: list[Envelope]) -> None:
        congested = [link for link in self._route(outbox) if link.congested]
        for name in stirred:
            while self._agents[name].trespassers:
                self._outlet.trespassed(self._agents[name].trespassers.pop())
        self._outlet.stirred(stirred)
        if len(self._outcomes) == len(self._agents):
            self._closed = True
            self._outlet.finished(self._outcomes)
        elif congested:
            self._after(self._room_on(congested, latest), lambda _: self.run())
        else:
            self._awaited = self._loop.call_soon(self._resume)

    def _resume(self) -> None:
        self._awaited = None
        self.run()

    async def _room_on(self, links: list[Link], latest: int) -> None:
        """Unless the pass is overtaken: its receiver may have left for good."""
        for link in links:
            if self._latest == latest:
                self._overtaken.clear()
                waits = [asyncio.create_task(each) for each in (link.room(), self._overtaken.wait())]
                try:
                    await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
                finally:
                    for each in waits:
                        each.cancel()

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

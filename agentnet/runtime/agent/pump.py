"""Feeds a host's agents their mail and sends on what they say."""

import asyncio
from collections.abc import Callable, Iterable, Sequence

from agentnet.algorithms import ALGORITHMS
from agentnet.model.computed import Function
from agentnet.model.errors import AgentnetError, RunError
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.options import Disclosure
from agentnet.model.problem import Part
from agentnet.protocol.agent import Agent
from agentnet.protocol.duty import LONG_EFFORT
from agentnet.protocol.messages import COORDINATOR, Begin, Envelope
from agentnet.runtime.transport.link import Link


class Pump:
    def __init__(
        self,
        parts: Sequence[Part],
        reveals: bool,
        disclose: Disclosure,
        send: Callable[[list[Envelope]], Iterable[Link]],
        on_trespass: Callable[[str], None],
        on_change: Callable[[], None],
    ) -> None:
        self._trespassers: list[str] = []
        self.agents = {
            part.name: Agent(part, ALGORITHMS, reveals=reveals, disclose=disclose, on_trespass=self._trespassers.append)
            for part in parts
        }
        # Nobody knows how long a user's function takes.
        self._black_boxes = LONG_EFFORT * any(
            isinstance(t, Function) for part in parts for t in part.utility + part.require
        )
        self.changed: set[str] = set()
        self.busy = False
        self.current: Agent | None = None
        self._send, self._on_trespass, self._on_change = send, on_trespass, on_change
        self._inboxes: dict[str, list[Envelope]] = {}
        self._wake = asyncio.Event()
        self._latest = self._effort = 0
        self._void = False

    def post(self, envelopes: Iterable[Envelope]) -> None:
        for envelope in envelopes:
            if envelope.recipient not in self.agents:
                self._on_trespass(envelope.sender)
                continue
            if envelope.sender == COORDINATOR:
                if envelope.number > self._latest:
                    self._latest, self._effort = envelope.number, 0
                if isinstance(begin := envelope.body, Begin):
                    self._effort += (
                        ALGORITHMS.duty_for(begin.task)[0].effort(begin.task, begin.nodes) + self._black_boxes
                    )
            self._inboxes.setdefault(envelope.recipient, []).append(envelope)
        self.busy = True
        self._wake.set()

    def void(self) -> None:
        """Drop all work: the coordinator that gave it is gone."""
        self._inboxes, self._latest, self._void = {}, 0, True
        self._wake.set()

    def _checkpoint(self) -> None:
        if self._void or (self.current is not None and self.current.number < self._latest):
            raise Interrupted

    async def run(self) -> None:
        while True:
            if self._void:
                self._void = False
                for agent in self.agents.values():
                    agent.forget_passes()
            if not self._inboxes:
                self.busy = False
                self._wake.clear()
                await self._wake.wait()
                continue
            inboxes, self._inboxes, latest = self._inboxes, {}, self._latest
            outbox = (
                await asyncio.to_thread(self._work, inboxes) if self._effort >= LONG_EFFORT else self._work(inboxes)
            )
            while self._trespassers:
                self._on_trespass(self._trespassers.pop())
            if not self._void:
                self.changed.update(inboxes)
                self._on_change()
                if congested := [link for link in self._route(outbox) if link.congested]:
                    await self._wait_for_room(congested, latest)
            if self._inboxes:
                await asyncio.sleep(0)

    async def _wait_for_room(self, links: list[Link], latest: int) -> None:
        """Unless the pass is overtaken: its receiver may have left for good."""

        async def on_each() -> None:
            for link in links:
                await link.room()

        room = asyncio.create_task(on_each())
        room.add_done_callback(lambda _: self._wake.set())
        try:
            while not room.done() and self._latest == latest and not self._void:
                self._wake.clear()
                await self._wake.wait()
        finally:
            room.cancel()

    def _work(self, inboxes: dict[str, list[Envelope]]) -> list[Envelope]:
        outbox = []
        for name, inbox in inboxes.items():
            self.current = self.agents[name]
            try:
                with interruptible(self._checkpoint):
                    outbox += self.current.step(inbox)
            except Interrupted:
                pass  # its pass has been overtaken
            except AgentnetError:
                raise
            except Exception as error:
                raise RunError(f"agent {name!r} crashed: {type(error).__name__}: {error}") from error
            inbox.clear()
        return outbox

    def _route(self, outbox: list[Envelope]) -> Iterable[Link]:
        remote = []
        for envelope in outbox:
            if envelope.recipient in self.agents:
                self._inboxes.setdefault(envelope.recipient, []).append(envelope)
            else:
                remote.append(envelope)
        return self._send(remote)

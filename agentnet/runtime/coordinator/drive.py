"""One attempt at a decision, as a task. Planning and solving run off the event loop."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from functools import partial

from agentnet.algorithms import ALGORITHMS
from agentnet.model.errors import AgentnetError, RunError
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.options import Options
from agentnet.planning.census import Census
from agentnet.planning.shapes import Registration
from agentnet.protocol.agent import Activity
from agentnet.protocol.coordinator import Coordinator
from agentnet.protocol.course import Ending
from agentnet.protocol.hints import Hints
from agentnet.protocol.messages import Envelope
from agentnet.protocol.venue import Venue
from agentnet.runtime.control import Control

log = logging.getLogger("agentnet")


class Drive:
    def __init__(
        self,
        agents: Sequence[Registration],
        options: Options,
        venue: Venue,
        hints: Hints,
        control: Control,
        judge: Callable[[Census], list[str]],
        send: Callable[[list[Envelope]], None],
        on_end: Callable[[Ending | AgentnetError], None],
    ) -> None:
        self.machine: Coordinator | None = None
        self.activities: dict[str, Activity] = {}
        self.deadline = venue.deadline
        self.stopped = False
        self._control, self._judge, self._send, self._on_end = control, judge, send, on_end
        self._inbox: asyncio.Queue[Envelope | None] = asyncio.Queue()
        self._thinking = self._abandoned = self._stopping = False
        self._task = asyncio.create_task(self._run(partial(self._prepare, agents, options, venue, hints)))

    @property
    def idle(self) -> bool:
        return self._inbox.empty() and not self._thinking

    def post(self, envelopes: Sequence[Envelope]) -> None:
        for envelope in envelopes:
            self._inbox.put_nowait(envelope)

    def stop(self) -> None:
        """End with the best that is known."""
        if not self._stopping:
            self._stopping = True
            self._inbox.put_nowait(None)

    def abandon(self) -> None:
        self._abandoned = True
        self._task.cancel()

    def _prepare(self, agents: Sequence[Registration], options: Options, venue: Venue, hints: Hints) -> list[Envelope]:
        machine = Coordinator(agents, ALGORITHMS, options, venue, hints)
        if venue.separate:
            machine.run.notes.texts += self._judge(machine.run.census)
        self.machine = machine
        return machine.start()

    async def _run(self, prepare: Callable[[], list[Envelope]]) -> None:
        try:
            envelopes = await self._think(prepare)
            assert self.machine is not None
            while not self.machine.ending:
                if envelopes:
                    self._send(envelopes)
                envelopes = await self._step(self.machine, await self._inbox.get())
        except AgentnetError as error:
            self._on_end(error)
        except Exception as error:  # as where reports do not fit the plan
            log.error("the coordinator crashed: %r", error, extra={"event": "fault"})  # it may quote a part
            self._on_end(RunError(f"the coordinator crashed: {type(error).__name__}"))
        else:
            self._on_end(self.machine.ending)

    async def _step(self, machine: Coordinator, envelope: Envelope | None) -> list[Envelope]:
        if envelope is None:
            self.stopped = True
            for name, activity in self.activities.items():
                machine.count(name, activity.sent)
            return await self._think(machine.stop)
        if machine.takes_long(envelope):
            return await self._think(partial(machine.step, envelope))
        return machine.step(envelope)

    def _checkpoint(self) -> None:
        if self._abandoned:
            raise Interrupted
        if self.machine and not self.stopped:
            self._control.check(self.deadline)

    async def _think(self, work: Callable[[], list[Envelope]]) -> list[Envelope]:
        self._thinking = True
        try:
            with interruptible(self._checkpoint):
                return await asyncio.to_thread(work)
        except Interrupted:
            self.stop()
            return []
        finally:
            self._thinking = False

"""The paper's simulator. In a cycle each agent reads its mail, acts, and sends what arrives in the next."""

import json
import math
from array import array
from collections.abc import Sequence
from random import Random
from typing import Any

import msgspec
import numpy as np

from agentnet.lifecycle.frames import Mail
from agentnet.model.answers.result import Result
from agentnet.model.interruption import Interrupted
from agentnet.model.options import Options
from agentnet.model.problem import Part
from agentnet.protocol.course import farewell
from agentnet.protocol.messages import COORDINATOR, Begin, Body, Envelope, NodeMessage
from agentnet.protocol.opening import Terms
from agentnet.runtime.control import Control
from agentnet.runtime.launch.inline import InlineRun
from agentnet.runtime.launch.simulation import Simulation
from agentnet.runtime.transport.wire import encode

TRACE_FORMAT = "agentnet-trace/1"


class CycleRun(InlineRun):
    def __init__(self, parts: Sequence[Part], options: Options, control: Control, simulation: Simulation) -> None:
        super().__init__(parts, options, control)
        self._simulation = simulation
        self._random = Random(simulation.seed)
        self._clock = self._cycles = self._ncops = self._bytes = 0
        self._vectors = self._values = self._runs = 0
        self._preparing = True
        self._due: dict[int, list[Envelope]] = {}
        self._last_due: dict[tuple[str, str], int] = {}

    def run(self) -> Result:
        self._write({"format": TRACE_FORMAT})
        result = super().run()
        stats = result.stats
        stats.cycles, stats.ncops, stats.bytes = self._cycles, self._ncops, self._bytes
        if self._vectors:
            stats.vector_length, stats.vector_runs = self._values / self._vectors, self._runs / self._vectors
        return result

    def _solve(self) -> Result:
        result, coordinator = super()._solve(), self.coordinator
        if coordinator.ending and self._simulation.trace:  # no agent outlives the run, so only a trace shows these
            for agent in coordinator.run.census.agents.values():
                self._measure(farewell(coordinator.ending, agent, coordinator.number))
        return result

    def _pending(self) -> bool:
        return bool(self._due)

    def _round(self) -> None:
        if self._cycles == self._simulation.most_cycles and not self._stopping:
            raise Interrupted
        self._checkpoint()
        self._clock += 1
        inboxes: dict[str, list[Envelope]] = {}
        for envelope in self._due.pop(self._clock, ()):
            inboxes.setdefault(envelope.recipient, []).append(envelope)
        busiest = 0
        for name, inbox in inboxes.items():
            self._checkpoint()
            agent = self.agents[name]
            before = agent.operations
            self._post(agent.step(inbox))
            busiest = max(busiest, agent.operations - before)
        if not self._preparing:
            self._cycles += 1
            self._ncops += busiest

    def _post(self, envelopes: list[Envelope]) -> None:
        simulation = self._simulation
        for envelope in envelopes:
            self._preparing = self._preparing and _prepares(envelope.body)
            if simulation.counts_bytes or simulation.counts_vectors or simulation.trace:
                self._measure(envelope)
            if envelope.recipient == COORDINATOR:
                self._post(self.coordinator.step(envelope))
                continue
            due = self._clock + 1
            if simulation.delay:
                link = envelope.sender, envelope.recipient
                due = self._last_due[link] = max(
                    due + self._random.randint(0, simulation.delay), self._last_due.get(link, 0)
                )
            self._due.setdefault(due, []).append(envelope)

    def _measure(self, envelope: Envelope) -> None:
        body = envelope.body
        if self._simulation.trace:
            self._write(
                {
                    "cycle": self._clock,
                    "pass": envelope.number,
                    "type": body.kind if isinstance(body, NodeMessage) and envelope.recipient else "CONTROL",
                    "from": envelope.sender or None,
                    "to": envelope.recipient or None,
                    "message": type(body).__name__,
                    "content": _readable(body),
                }
            )
        if envelope.sender and envelope.recipient and envelope.sender != envelope.recipient:
            if self._simulation.counts_bytes:
                self._bytes += len(encode(Mail([envelope])))
            if self._options.criterion.counts_everyone and isinstance(body, NodeMessage):
                for vector in filter(None, body.vectors()):
                    self._vectors += 1
                    self._values += len(vector)
                    self._runs += len(set(vector))

    def _write(self, line: dict[str, Any]) -> None:
        if self._simulation.trace:
            self._simulation.trace.write(json.dumps(line, ensure_ascii=False) + "\n")


def _prepares(body: Body) -> bool:
    return isinstance(body, Begin) or (isinstance(body, NodeMessage) and body.prepares)


def _readable(content: Any) -> Any:
    """With field names, and with infinities as text, since JSON has none."""
    if isinstance(content, msgspec.Struct):
        content = msgspec.structs.asdict(content)
    if isinstance(content, Terms):
        content = content.sources()
    if isinstance(content, dict):
        return {key: _readable(value) for key, value in content.items()}
    if isinstance(content, np.ndarray | array):
        return _readable(content.tolist())
    if isinstance(content, list | tuple):
        return [_readable(each) for each in content]
    if isinstance(content, complex):
        return [content.real, content.imag]
    return str(content) if isinstance(content, float) and not math.isfinite(content) else content

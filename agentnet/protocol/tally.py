"""Have each agent check a decision, and gather the utilities up a tree as one vector in which none has a name."""

from collections.abc import Sequence
from typing import ClassVar

from agentnet.planning.tree import Node
from agentnet.protocol.duty import Duty
from agentnet.protocol.local import Local
from agentnet.protocol.messages import Begin, Decision, Message, NodeMessage, Report, Task
from agentnet.protocol.node import NodeMachine, Outgoing
from agentnet.protocol.party import Party
from agentnet.welfare.vector import Vector


class Settle(Message, Task):
    """An agent's variables that are not in `positions` keep their values from its last pass."""

    positions: dict[str, int]


class Tally(Message, NodeMessage):
    kind: ClassVar[str] = "UTIL"

    vector: Vector


class Settled(Message, Report):
    """`tallies` has a vector for each root that the agent hosts. They and the `decision` hold its own utility."""

    decision: Decision
    tallies: list[Vector]
    standing: float | None = None
    aim: float | None = None


class TallyNode(NodeMachine):
    __slots__ = ("_heard", "vector")

    def __init__(self, node: Node, local: Local, utility: float | None) -> None:
        super().__init__(node, local)
        self.vector = Vector.of([] if utility is None else [utility])
        self._heard: set[int] = set()

    def receive(self, source: int, message: NodeMessage) -> None:
        if not isinstance(message, Tally) or source in self._heard:
            raise self.unexpected(source, message)
        self._heard.add(source)
        self.vector += message.vector

    def act(self) -> Outgoing:
        self.finished = len(self._heard) == len(self.node.children)
        return [(self.node.parent, Tally(self.vector))] if self.finished and self.node.parent else []


class SettleDuty(Duty[Settle]):
    def __init__(self, party: Party, task: Settle, begin: Begin) -> None:
        super().__init__(party, task, begin)
        party.positions |= task.positions
        self._standing = party.checked_score()
        self._utility = party.own_score(self._standing)
        self._machines = [TallyNode(node, Local(party.factors), self._utility) for node in begin.nodes]

    @property
    def machines(self) -> Sequence[TallyNode]:
        return self._machines

    def report(self) -> Settled:
        tallies = [each.vector for each in self._machines if each.node.parent is None]
        decision = self.decision(self._utility)
        if not self.party.registration.reveals:
            return Settled(decision, tallies)
        return Settled(decision, tallies, self._standing, self.party.aim_value())

"""Gather the agents' utilities up a tree as one sorted vector, in which no value has a name."""

from agentnet.algorithms.local import Local
from agentnet.algorithms.messages import Done, Message, Tally
from agentnet.algorithms.node import NodeMachine, Outgoing
from agentnet.planning.tree import Node
from agentnet.welfare.vector import Vector


class TallyNode(NodeMachine):
    __slots__ = ("_heard", "_vector")

    def __init__(self, node: Node, local: Local, utility: float | None) -> None:
        super().__init__(node, local)
        self._vector = Vector.of([] if utility is None else [utility])
        self._heard: set[int] = set()

    def receive(self, source: int, message: Message) -> None:
        if not isinstance(message, Tally) or source in self._heard:
            raise self.unexpected(source, message)
        self._heard.add(source)
        self._vector += message.vector

    def act(self) -> Outgoing:
        self.finished = len(self._heard) == len(self.node.children)
        return [(self.node.parent, Tally(self._vector))] if self.finished and self.node.parent else []

    def report(self, done: Done) -> None:
        if self.node.parent is None:
            done.tally = self._vector

"""The course of DPOP at one node, whatever its tables hold."""

from abc import abstractmethod
from typing import Generic, TypeVar

from agentnet.algorithms.dpop.messages import Value
from agentnet.planning.tree import Node
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing

U = TypeVar("U", bound=NodeMessage)


class SweepNode(NodeMachine, Generic[U]):
    """It hears a table, of the type `upward`, from each child and sends one up. Then values come down."""

    __slots__ = ("_heard", "_value")

    upward: type[U]

    def __init__(self, node: Node, local: Local) -> None:
        super().__init__(node, local)
        self._heard: dict[int, U] | None = {}
        self._value: Value | None = None

    @abstractmethod
    def _joined(self, below: list[U]) -> U: ...

    @abstractmethod
    def _sum_up(self, joined: U) -> bool:
        """At a root. Returns whether anything is allowed."""

    @abstractmethod
    def _decide(self, context: dict[str, int], value: Value) -> list[Value]:
        """Returns what each child is to hear."""

    def receive(self, source: int, message: NodeMessage) -> None:
        from_parent = self.node.parent is not None and source == self.node.parent.id
        if isinstance(message, self.upward) and not from_parent and self._heard is not None:
            self._heard[source] = message
        elif isinstance(message, Value) and from_parent and self._heard is None:
            self._value = message
        else:
            raise self.unexpected(source, message)

    def act(self) -> Outgoing:
        node, heard, value = self.node, self._heard, self._value
        if heard is not None and len(heard) == len(node.children):
            self._heard = None  # the tables are not needed on the way down
            joined = self._joined([heard[child.id] for child in node.children] if heard else [])
            if node.parent is not None:
                return [(node.parent, joined)]
            value = Value({} if self._sum_up(joined) else None)
        if value is None:
            return []
        self.finished, self.feasible, self._value = True, value.positions is not None, None
        if value.positions is None:
            return [(child, value) for child in node.children]
        return list(zip(node.children, self._decide(value.positions, value)))

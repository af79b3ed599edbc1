"""What every algorithm's nodes have in common."""

from abc import ABC, abstractmethod
from typing import Any

from agentnet.model.errors import RunError
from agentnet.planning.tree import Neighbour, Node
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage

Outgoing = list[tuple[Neighbour, NodeMessage]]
FEW_SENDERS = 6  # up to here a node does without an index of them, which in a large tree saves much memory


class NodeMachine(ABC):
    """The agent hands a node all the messages that wait for it, then lets it act once.

    A finished node has its `positions`, unless it is not `feasible`. Under maximin a root has its tree's `score`.
    """

    __slots__ = ("_many_senders", "feasible", "finished", "local", "node", "positions", "score", "work")

    def __init__(self, node: Node, local: Local) -> None:
        self.node = node
        self.local = local
        self.finished = False
        self.feasible = True
        self.positions: dict[str, int] = {}
        self.score: float | None = None
        self.work = 0
        self._many_senders = None
        if len(node.children) + len(node.shortcut_senders) > FEW_SENDERS:
            self._many_senders = {each.id: each.agent for each in (*node.children, *node.shortcut_senders)}

    def sender(self, source: int) -> str | None:
        """The agent of that node, if the plan lets it write to this one."""
        node = self.node
        if node.parent and node.parent.id == source:
            return node.parent.agent
        if self._many_senders:
            return self._many_senders.get(source)
        for each in (*node.children, *node.shortcut_senders):
            if each.id == source:
                return each.agent
        return None

    @abstractmethod
    def receive(self, source: int, message: NodeMessage) -> None: ...

    @abstractmethod
    def act(self) -> Outgoing: ...

    def largest_table(self) -> int:
        return self.work

    def view(self) -> dict[str, Any]:
        """Live state for the agent's own status page."""
        return {"context": {name: self.positions[name] for name in self.node.separator if name in self.positions}}

    def unexpected(self, source: int, message: NodeMessage) -> RunError:
        sender, kind = self.sender(source), type(message).__name__
        return RunError(f"agent {sender!r} sent agent {self.node.agent!r} an unexpected {kind} message")

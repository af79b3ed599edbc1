"""What every algorithm's nodes have in common."""

from abc import ABC, abstractmethod
from typing import Any

from agentnet.model.errors import RunError
from agentnet.planning.tree import Neighbour, Node
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage

Outgoing = list[tuple[Neighbour, NodeMessage]]


class NodeMachine(ABC):
    """The agent hands a node all the messages that wait for it, then lets it act once.

    A finished node has its `positions`, unless it is not `feasible`. Under maximin a root has its tree's `score`.
    """

    __slots__ = ("feasible", "finished", "local", "node", "positions", "score", "senders", "work")

    def __init__(self, node: Node, local: Local) -> None:
        self.node = node
        self.local = local
        self.finished = False
        self.feasible = True
        self.positions: dict[str, int] = {}
        self.score: float | None = None
        self.work = 0
        # The plan lets these nodes, at these agents, write to this one.
        self.senders = {each.id: each.agent for each in (node.parent, *node.children, *node.shortcut_senders) if each}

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
        sender, kind = self.senders[source], type(message).__name__
        return RunError(f"agent {sender!r} sent agent {self.node.agent!r} an unexpected {kind} message")

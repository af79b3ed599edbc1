"""What every algorithm's nodes have in common."""

from abc import ABC, abstractmethod
from typing import Any

from agentnet.algorithms.local import Local
from agentnet.algorithms.messages import Done, Message, NodeMessage
from agentnet.model.errors import RunError
from agentnet.planning.tree import Neighbour, Node

Outgoing = list[tuple[Neighbour, NodeMessage]]


class NodeMachine(ABC):
    """The agent hands a node all the messages that wait for it, then lets it act once."""

    __slots__ = ("feasible", "finished", "local", "node", "positions", "senders", "work")

    def __init__(self, node: Node, local: Local) -> None:
        self.node = node
        self.local = local
        self.finished = False
        self.feasible = True
        self.positions: dict[str, int] = {}
        self.work = 0
        # The plan lets these nodes, at these agents, write to this one.
        self.senders = {each.id: each.agent for each in (node.parent, *node.children, *node.shortcut_senders) if each}

    @abstractmethod
    def receive(self, source: int, message: Message) -> None: ...

    @abstractmethod
    def act(self) -> Outgoing: ...

    @abstractmethod
    def report(self, done: Done) -> None:
        """Add this finished node's share to its agent's report."""

    def view(self) -> dict[str, Any]:
        """Live state for the agent's own status page."""
        return {"context": {name: self.positions[name] for name in self.node.separator if name in self.positions}}

    def unexpected(self, source: int, message: Message) -> RunError:
        sender, kind = self.senders[source], type(message).__name__
        return RunError(f"agent {sender!r} sent agent {self.node.agent!r} an unexpected {kind} message")

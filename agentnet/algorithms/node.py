"""What every algorithm's nodes have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from agentnet.algorithms.messages import Done, Message, NodeMessage
from agentnet.model.domain import grid
from agentnet.model.errors import RunError
from agentnet.model.numbers import Floats, Indices
from agentnet.planning.factors import Factor
from agentnet.planning.tree import Neighbour, Node

Outgoing = list[tuple[Neighbour, NodeMessage]]

_FIRST: Indices = np.zeros((), np.intp)


class Local(NamedTuple):
    """What an agent lends to its nodes. `checkpoint` may raise to stop long work.

    `live` lists the positions still open to some variables. Nodes see only those, numbered from 0.
    `idle` lists, by factor, the variables that no longer affect it.
    """

    factors: Sequence[Factor]
    checkpoint: Callable[[], None]
    live: dict[str, Indices]
    idle: dict[int, tuple[str, ...]]

    def grid(self, scope: Sequence[str], node: Node, number: int) -> tuple[tuple[str, ...], dict[str, Indices]]:
        """The scope's variables that are open at the node, in the node's order, and positions that span them."""
        idle = self.idle.get(number, ())
        axes = tuple([name for name in node.sizes if name in scope and name not in idle])
        at = dict.fromkeys(scope, _FIRST) | grid(axes, [node.sizes[name] for name in axes])
        for name in self.live.keys() & scope:
            at[name] = self.live[name][at[name]]
        return axes, at

    def tabulate(self, number: int, node: Node) -> tuple[tuple[str, ...], Floats]:
        factor = self.factors[number]
        axes, at = self.grid(factor.scope, node, number)
        values = factor.evaluate(at)
        shape = tuple([node.sizes[name] for name in axes])
        return axes, values if values.shape == shape else np.broadcast_to(values, shape)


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

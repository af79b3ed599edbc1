"""What every run says, whatever its algorithm. Values travel as positions in their domains.

An algorithm's own messages derive from `Message` and from one of the three roles, `Task`, `Report` and `NodeMessage`.
"""

from collections.abc import Sequence
from typing import ClassVar, Literal

from msgspec import Struct

from agentnet.model.answers.result import Status
from agentnet.planning.shapes import Doubts
from agentnet.planning.tree import Node

COORDINATOR = ""  # no agent has this name

Phase = Literal["waiting", "planning", "solving", "done", "failed"]


class Message(Struct, tag=True, array_like=True, gc=False):
    """Its class's name is its tag on the wire, so no two may share one."""


class Task:
    """What a pass asks of an agent."""

    __slots__ = ()


class Report:
    """An agent's answer to a task."""

    __slots__ = ()


class Body:
    """What an envelope can hold."""

    __slots__ = ()


class NodeMessage(Body):
    """From node to node. It is counted under `kind`; one that `prepares` comes before the simulator's first cycle."""

    __slots__ = ()

    kind: ClassVar[str]
    prepares: ClassVar[bool] = False

    def vectors(self) -> Sequence[Sequence[float]]:
        """The sorted vectors that it carries, for the simulator's statistics."""
        return ()


class Begin(Message, Body):
    """Starts a pass. `private` are the agent's variables that nobody else mentions, unless it reveals them."""

    task: Task
    nodes: list[Node]
    private: tuple[str, ...] = ()


class Done(Message, Body):
    report: Report
    largest_table: int = 0
    sent: dict[str, int] = {}
    doubts: Doubts | None = None


class Finish(Message, Body):
    status: Status
    positions: dict[str, int]
    conflict: list[str]
    notes: list[str] = []
    disclosed: str | None = None
    trustees: list[str] = []
    draw: str = ""
    remember: int = 0


class Decision(Message, Report):
    """An agent's share of an optimum. It has a `utility` if it reveals it, and under maximin its roots' `scores`."""

    feasible: bool = True
    positions: dict[str, int] = {}
    utility: float | None = None
    scores: list[float] = []


class Envelope(Struct, array_like=True, gc=False):
    """`number` is the pass; `source` and `target` are nodes."""

    sender: str
    recipient: str
    number: int
    body: Body
    source: int = -1
    target: int = -1

"""Everything that agents and the coordinator say to each other. Values travel as positions in their domains."""

from typing import Literal

from msgspec import Struct

from agentnet.model.result import Status
from agentnet.planning.tree import Node
from agentnet.welfare.goal import Goal
from agentnet.welfare.table import Equation, Table
from agentnet.welfare.vector import Vector

COORDINATOR = ""  # no agent has this name

Phase = Literal["waiting", "planning", "solving", "done", "failed"]


class Message(Struct, tag=True, array_like=True, gc=False):
    pass


# What a pass is for.


class Dpop(Message):
    goal: Goal
    memory_limit: int


class Settle(Message):
    """Work out the utilities of a decision, and add them up the tree without names.

    An agent's variables that are not in `positions` keep their values from its last pass.
    """

    positions: dict[str, int]


Task = Dpop | Settle


# From the coordinator.


class Begin(Message):
    """`private` are the agent's variables that nobody else mentions."""

    task: Task
    nodes: list[Node]
    private: tuple[str, ...] = ()


class Finish(Message):
    status: Status
    positions: dict[str, int]
    conflict: list[str]


# To the coordinator.


class Done(Message):
    """`scores` has the gist of each root that the agent hosts. `utility` is set only if the agent reveals it."""

    feasible: bool = True
    positions: dict[str, int] = {}
    utility: float | None = None
    scores: list[float] = []
    tally: Vector | None = None
    largest_table: int = 0
    sent: dict[str, int] = {}


# Between nodes.


class Util(Message):
    table: Table | None
    equation: Equation | None = None


class Value(Message):
    """The receiver's separator, or None where the problem is infeasible."""

    positions: dict[str, int] | None


class Tally(Message):
    vector: Vector


NodeMessage = Util | Value | Tally
KINDS: dict[type, str] = {Util: "UTIL", Value: "VALUE", Tally: "UTIL"}


class Envelope(Struct, array_like=True, gc=False):
    """`number` is the pass; `source` and `target` are nodes."""

    sender: str
    recipient: str
    number: int
    body: Begin | Finish | Done | NodeMessage
    source: int = -1
    target: int = -1

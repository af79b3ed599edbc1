"""Everything that agents and the coordinator say to each other. Values travel as positions in their domains."""

import math
from typing import Literal

import numpy as np
from msgspec import Struct

from agentnet.model.result import Status
from agentnet.planning.tree import Node
from agentnet.welfare.goal import Goal
from agentnet.welfare.scores import Score
from agentnet.welfare.table import Equation, Table
from agentnet.welfare.vector import Vector

COORDINATOR = ""  # no agent has this name

Phase = Literal["waiting", "planning", "solving", "done", "failed"]


class Message(Struct, tag=True, array_like=True, gc=False):
    pass


# What a pass is for.


class Dpop(Message):
    """With `by_terms`, utilities come term by term, and a whole utility only enforces the floor.

    A `trial` is one of prune's passes. It decides nothing yet, and the agent reports what its nodes chose,
    the `grades` of their variables' values, and if asked its utility.
    """

    goal: Goal
    memory_limit: int
    by_terms: bool = False
    trial: bool = False
    grades: bool = False
    tells_utility: bool = False


class Survey(Message):
    """Look over these factors within the values still open. It needs no nodes."""

    factors: tuple[int, ...]
    floor: float | None


class Search(Message):
    """The paper's switches; `sv` shows in the tree. A witness is needed only if the run may be stopped early."""

    goal: Goal
    gl: bool
    ou: bool
    lv: bool
    keeps_witness: bool


class Settle(Message):
    """Work out the utilities of a decision, and add them up the tree without names.

    An agent's variables that are not in `positions` keep their values from its last pass.
    """

    positions: dict[str, int]


Task = Dpop | Survey | Search | Settle


# From the coordinator.


class Begin(Message):
    """`private` are the agent's variables that nobody else mentions.

    `live` lists the positions still open to its variables, and `idle` those that no longer affect a factor.
    """

    task: Task
    nodes: list[Node]
    private: tuple[str, ...] = ()
    live: dict[str, tuple[int, ...]] = {}
    idle: dict[int, tuple[str, ...]] = {}


class Finish(Message):
    status: Status
    positions: dict[str, int]
    conflict: list[str]


# To the coordinator.


class Outlook(Struct, array_like=True, gc=False):
    """A utility's best and mean over the open values. It is `clear` if none of them is forbidden or too low."""

    best: float
    typical: float
    clear: bool = False


class Findings(Struct, array_like=True, gc=False):
    """`live` has the variables that lost values. `below` is the highest utility that the floor cut off."""

    outlooks: dict[int, Outlook]
    live: dict[str, tuple[int, ...]]
    idle: dict[int, tuple[str, ...]]
    below: float = -math.inf


class Done(Message):
    """`scores` has the gist of each root that the agent hosts. `utility` is set only if the agent reveals it."""

    feasible: bool = True
    positions: dict[str, int] = {}
    utility: float | None = None
    scores: list[float] = []
    tally: Vector | None = None
    findings: Findings | None = None
    grades: dict[str, list[float]] = {}
    largest_table: int = 0
    sent: dict[str, int] = {}


# Between nodes.


class Util(Message):
    """`decides` says whether the sender's subtree decides any variable."""

    table: Table | None
    equation: Equation | None = None
    decides: bool = False


class Value(Message):
    """The receiver's separator, or None where the problem is infeasible."""

    positions: dict[str, int] | None
    grades: tuple[np.ndarray, ...] = ()  # in a graded pass, one array over that separator


class Tally(Message):
    vector: Vector


class Limits(Message):
    """Bounds on a subtree that hold under every context."""

    lower: Score
    upper: Score


class Ask(Message):
    """Search's VALUE. `floor` is the global lower bound, and `rest` bounds all agents outside the subtree."""

    context: tuple[int, ...]
    clocks: tuple[int, ...]
    floor: Score
    rest: Score
    strict: bool
    final: bool


class Shortcut(Message):
    names: tuple[str, ...]
    context: tuple[int, ...]
    clocks: tuple[int, ...]


class Witness(Struct, array_like=True, gc=False):
    """The best complete assignment known of all that a subtree decides."""

    score: Score
    positions: dict[str, int]


class Bounds(Message):
    """Search's UTIL. A root sends its own to the coordinator."""

    context: tuple[int, ...]
    clocks: tuple[int, ...]
    lower: Score
    upper: Score
    witness: Witness | None


NodeMessage = Util | Value | Tally | Limits | Ask | Shortcut | Bounds
KINDS: dict[type, str] = {
    **dict.fromkeys([Util, Tally, Limits, Bounds], "UTIL"),
    **dict.fromkeys([Value, Ask], "VALUE"),
    Shortcut: "SHORTCUT",
}


class Envelope(Struct, array_like=True, gc=False):
    """`number` is the pass; `source` and `target` are nodes."""

    sender: str
    recipient: str
    number: int
    body: Begin | Finish | Done | NodeMessage
    source: int = -1
    target: int = -1

"""Search's task, and what its nodes say to each other."""

from typing import ClassVar

from msgspec import Struct

from agentnet.algorithms.search.scores import Score
from agentnet.protocol.messages import Message, NodeMessage, Task
from agentnet.welfare.goal import Goal


class Search(Message, Task):
    """The paper's switches; `sv` shows in the tree. A witness is needed only if the run may be stopped early."""

    goal: Goal
    gl: bool
    ou: bool
    lv: bool
    keeps_witness: bool


class Limits(Message, NodeMessage):
    """Bounds on a subtree that hold under every context. As in the paper, working them out is preprocessing."""

    kind: ClassVar[str] = "UTIL"
    prepares: ClassVar[bool] = True

    lower: Score
    upper: Score


class Ask(Message, NodeMessage):
    """`floor` is the global lower bound, and `rest` bounds all agents outside the subtree."""

    kind: ClassVar[str] = "VALUE"

    context: tuple[int, ...]
    clocks: tuple[int, ...]
    floor: Score
    rest: Score
    strict: bool
    final: bool

    def vectors(self) -> list[Score]:
        return [self.floor[:-1], self.rest[:-1]]  # the last entry is padding


class Shortcut(Message, NodeMessage):
    kind: ClassVar[str] = "SHORTCUT"

    names: tuple[str, ...]
    context: tuple[int, ...]
    clocks: tuple[int, ...]


class Witness(Struct, array_like=True, gc=False):
    """The best complete assignment known of all that a subtree decides."""

    score: Score
    positions: dict[str, int]


class Bounds(Message, NodeMessage):
    """A root sends its own to the coordinator."""

    kind: ClassVar[str] = "UTIL"

    context: tuple[int, ...]
    clocks: tuple[int, ...]
    lower: Score
    upper: Score
    witness: Witness | None

    def vectors(self) -> list[Score]:
        return [self.lower[:-1], self.upper[:-1]]


class GiveUp(Message, NodeMessage):
    """The problem is infeasible."""

    kind: ClassVar[str] = "VALUE"

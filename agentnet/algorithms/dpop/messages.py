"""DPOP's task, and what its nodes say to each other."""

from typing import ClassVar

import numpy as np

from agentnet.protocol.messages import Message, NodeMessage, Task
from agentnet.welfare.goal import Goal
from agentnet.welfare.small_join import SmallTable
from agentnet.welfare.table import Equation, Table


class Dpop(Message, Task):
    """With `by_terms`, utilities come term by term, and a whole utility only enforces the floor."""

    goal: Goal
    memory_limit: int
    by_terms: bool = False


class Util(Message, NodeMessage):
    """`decides` says whether the sender's subtree decides any variable."""

    kind: ClassVar[str] = "UTIL"

    table: Table | None
    equation: Equation | None = None
    decides: bool = False
    small: SmallTable | None = None


class Value(Message, NodeMessage):
    """The receiver's separator, or None where the problem is infeasible."""

    kind: ClassVar[str] = "VALUE"

    positions: dict[str, int] | None
    grades: tuple[np.ndarray, ...] = ()  # in a graded pass, one array over that separator

"""The two tasks for nested limits, and what their nodes say to each other. Values come down as in any DPOP pass."""

from typing import ClassVar

import numpy as np

from agentnet.protocol.messages import Message, NodeMessage, Report, Task
from agentnet.welfare.goal import Goal


class ExamineLimits(Message, Task):
    """For the keepers alone. Each node lists only its inner limits as its children."""

    goal: Goal


class Forecast(Message, NodeMessage):
    """What an inner limit's table will be like at worst, and what it and all tables below it will cost.

    `digest` stands for the weights of its sum. It is empty if the requirement is no limit, or one below it is none.
    """

    kind: ClassVar[str] = "UTIL"

    digest: str = ""
    least: int = 0
    most: int = 0
    entries: int = 0
    work: int = 0
    memory: int = 0


class LimitsExamined(Message, Report):
    """A keeper's finding. `work` and `memory` are those of the trees whose roots it hosts, as powers of two.

    At the nodes in `unpruned`, a smaller amount may be harder on a limit than a larger one. It
    `has_even_weights` if those in each of its sums are of one size.
    """

    suits: bool
    unpruned: tuple[int, ...] = ()
    work: int = 0
    memory: int = 0
    has_even_weights: bool = False


class JoinLimits(Message, Task):
    """The agent's nodes in `unpruned` must keep an entry for every amount."""

    goal: Goal
    memory_limit: int
    unpruned: tuple[int, ...] = ()


class Entries(Message, NodeMessage):
    """The best outcome for each of some `labels`, which rise. What is not listed is forbidden or beaten.

    A limit labels by amount, and adds the `digest` of its weights. A load labels by the cell of its separator.
    """

    kind: ClassVar[str] = "UTIL"

    labels: np.ndarray
    outcomes: np.ndarray
    digest: str = ""

"""The two tasks of DPOP with aims. Its nodes say the same to each other as those of nested limits."""

from typing import Annotated

from msgspec import Meta

from agentnet.algorithms.dpop.nested.messages import JoinLimits
from agentnet.protocol.messages import Message, Report, Task

MOST_TOTALS = 1000

Place = Annotated[int, Meta(ge=0, lt=MOST_TOTALS)]


class ListSummands(Message, Task):
    """For the agents that have an aim."""


class Summands(Message, Report):
    """The variables of each summand of the agent's aim. A node lists the first as its factor -1, the next as -2."""

    scopes: list[tuple[str, ...]]


class JoinWithAims(JoinLimits):
    """Each entry has so many `totals`. The agent's own aim counts in the one at `own_place`.

    `earlier` has, by node, the earlier positions of the variables whose changes that node counts, at `changes_place`.
    """

    totals: Annotated[int, Meta(ge=1, le=MOST_TOTALS)] = 1
    own_place: Place = 0
    changes_place: Place = 0
    earlier: dict[int, dict[str, int]] = {}

"""A secret run's task and messages. The size of each follows from the plan."""

from typing import ClassVar

import numpy as np
from msgspec import Struct

from agentnet.model.options import Criterion
from agentnet.protocol.messages import Message, NodeMessage, Task


class Input(Struct, array_like=True, gc=False):
    """Some of an agent's factors as one table, at their best over the variables that only it mentions."""

    factors: tuple[int, ...]
    scope: tuple[str, ...]
    own: tuple[str, ...]


class Step(Struct, array_like=True, gc=False):
    """A table, with a row for each assignment of its scope. It holds `utilities` of them, or only a requirement.

    It is an input of the agent with that `node`; or the join of two `sources`; or one source at its best `variable`.
    """

    scope: tuple[str, ...]
    utilities: int
    sources: tuple[int, ...] = ()
    variable: str = ""
    node: int = -1


class Plan(Struct, gc=False):
    """Inputs come first. The `roots` are the tables with no variables left."""

    criterion: Criterion
    sizes: dict[str, int]
    steps: list[Step]
    roots: list[int]


class Secret(Message, Task):
    """Nodes 0 to 2 are the trustees', and only they get the `plan`. `summands` is how many words will be added up."""

    inputs: list[Input]
    summands: int
    effort: int
    plan: Plan | None = None


class _Shares(Message, NodeMessage):
    kind: ClassVar[str] = "SHARE"

    data: np.ndarray


class Tables(_Shares):
    """From an agent to a trustee: two shares of all its inputs."""


class Key(_Shares):
    """From a trustee to the one before it."""


class Gates(_Shares):
    """The same way: its masked third of one round's products."""


class Answer(_Shares):
    """From a trustee to an agent: a masked share of whether there is a decision, and of its variables' positions."""

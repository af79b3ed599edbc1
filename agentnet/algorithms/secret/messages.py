"""A secret run's tasks and messages. The size of each follows from the agents' outlines."""

from typing import ClassVar, Literal

import numpy as np
from msgspec import Struct

from agentnet.model.criteria import CriterionName
from agentnet.model.fairness.standing import Footing
from agentnet.model.problem import EVEN, Claim
from agentnet.model.values.domain import Value
from agentnet.planning.shapes import Span
from agentnet.protocol.declaration import Declaration
from agentnet.protocol.messages import Decision, Message, NodeMessage, Report, Task

TRUSTEES = 3
KNAPSACK_ABILITY = "secret-knapsack"  # release 0.2.0 lacks that method

Method = Literal["tables", "limits", "knapsack"]
Role = Literal["table", "units", "limit", "balance"]


def has_flags(method: Method) -> bool:
    """Whether the method may not suit an agent's numbers, so that each agent also shares whether it does."""
    return method != "tables"


class Addend(Struct, frozen=True, array_like=True, gc=False):
    """A variable in a plain sum: its value or, with a `counted` position, whether it is there."""

    sign: Literal[1, -1]
    counted: int | None = None


class Form(Struct, frozen=True, array_like=True, gc=False):
    """A utility or a requirement. With `addends`, it depends on its variables only through their plain sum."""

    is_utility: bool
    scope: tuple[str, ...]
    addends: tuple[Addend, ...] = ()


class Describe(Message, Task):
    pass


class Outline(Message, Report):
    """All that a secret run makes public of an agent."""

    name: str
    domains: dict[str, tuple[Value, ...] | Span]
    forms: list[Form]
    claim: Claim = EVEN
    footing: Footing | None = None

    @property
    def has_utility(self) -> bool:
        return any(form.is_utility for form in self.forms)


class Input(Struct, array_like=True, gc=False):
    """Some of an agent's factors as one table, at their best over the variables that only it mentions.

    A table `by_sum` is over the plain sum of its scope.
    """

    factors: tuple[int, ...]
    scope: tuple[str, ...]
    own: tuple[str, ...]
    by_sum: bool = False
    role: Role = "table"


class Secret(Message, Task):
    """Nodes 0 to 2 are the trustees', and only they get the `outlines`. `summands` is how many words will be added."""

    method: Method
    criterion: CriterionName
    inputs: list[Input]
    summands: int
    effort: int
    outlines: list[Outline] = []


class Computed(Message, Report):
    """There is no `decision` if some agent's numbers do not suit the method. Nobody learns whose."""

    decision: Decision | None


class _Shares(Message, NodeMessage):
    kind: ClassVar[str] = "SHARE"

    data: np.ndarray


class Tables(_Shares):
    """From an agent to a trustee: two shares of all its inputs, and a digest of the task that it was given.

    The `tag` is new for each sharing. Release 0.2.0 sends neither that nor a `declaration`.
    """

    digest: str
    tag: str = ""
    declaration: Declaration | None = None


class Key(_Shares):
    """From a trustee to the one before it, with a digest of all that the coordinator told it.

    `execution` is a digest of the round's terms and of every sharing's tag. Release 0.2.0 sends none.
    """

    digest: str
    execution: str = ""


class Gates(_Shares):
    """The same way: its masked third of one round's products."""

    execution: str = ""


class Answer(_Shares):
    """From a trustee to an agent: a masked third of the verdict, and of its variables' positions.

    `pieces` are both of its shares of the same, so that each share comes from two trustees. `tag` is that of the
    agent's sharing. Release 0.2.0 sends only the masked third.
    """

    execution: str = ""
    tag: str = ""
    pieces: tuple[np.ndarray, ...] = ()

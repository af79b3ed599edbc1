"""The proof's tasks, and their reports. A trial's nodes speak DPOP, on a scale with `Packed` in the place of `Util`."""

from typing import ClassVar

import numpy as np
from msgspec import Struct

from agentnet.algorithms.dpop.messages import Dpop
from agentnet.model.values.places import Places
from agentnet.protocol.messages import Message, NodeMessage, Report, Task
from agentnet.welfare.packed import Scale

Live = dict[str, Places]
"""The positions still open to some of an agent's variables."""

Idle = dict[int, tuple[str, ...]]
"""By factor, the variables that no longer affect it."""


class Survey(Message, Task):
    """Look over these factors within the values still open, in tables of up to `most_cells`."""

    factors: tuple[int, ...]
    floor: float | None
    most_cells: int
    live: Live
    idle: Idle


class Outlook(Struct, array_like=True, gc=False):
    """A utility's best and mean over the open values. It is `clear` if none of them is forbidden or too low.

    If all are whole numbers, none that is allowed lies under `bottom`.
    """

    best: float
    typical: float
    clear: bool = False
    bottom: int | None = None


class Findings(Message, Report):
    """`live` has the variables that lost values."""

    outlooks: dict[int, Outlook]
    live: Live
    idle: Idle
    feasible: bool = True


class Trial(Message, Task):
    """A DPOP pass within the values still open, which decides nothing yet.

    With a `mini_bucket`, the agent's utility counts as its best given those variables alone.
    """

    method: Dpop | Scale
    grades: bool
    tells_utility: bool
    mini_bucket: tuple[str, ...]
    live: Live
    idle: Idle


class Packed(Message, NodeMessage):
    """A flat table of costs, with the scope's axes in reverse. `decides` says whether the sender's subtree does."""

    kind: ClassVar[str] = "UTIL"

    scope: tuple[str, ...]
    costs: np.ndarray
    decides: bool


class Verdict(Message, Report):
    """What the agent's nodes chose, their values' `grades`, its roots' `total`, and if asked its utility."""

    feasible: bool = True
    positions: dict[str, int] = {}
    grades: dict[str, list[float]] = {}
    total: int = 0
    utility: float | None = None

"""What our own code may tell a run that it starts. The user's settings are the `Options`."""

import math
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from agentnet.model.values.domain import Value


class Hints(NamedTuple):
    """They change how much work a run does, and never how good its decision is."""

    near: Mapping[str, Value] = MappingProxyType({})  # a decision that the answer is likely to resemble
    unbeaten: Sequence[float] = ()  # standings, worst first, than which no decision is fairer
    conflict_effort: float = 30_000  # agents, summed over all trials that narrow a conflict down
    known_conflict: Callable[[], list[str]] = list  # agents that clash, if they are too many to narrow down


NO_HINTS = Hints()
NO_EFFORT = -math.inf  # as a `conflict_effort`, where it is enough to know that there is no decision

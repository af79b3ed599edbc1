"""What both life cycles take from the runtime and give to it."""

import logging
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from agentnet.model.errors import AgentnetError


class Health(NamedTuple):
    """Of a link. `trouble` is how long it has been down or has carried nothing, and 0 while it works.

    `silence` is how long the other end has said nothing although it was asked to, as where its process is frozen.
    `agents` are those at the other end of a link between hosts.
    """

    name: str
    trouble: float = 0.0
    garbled: bool = False
    distrust: str = ""
    silence: float = 0.0
    agents: Sequence[str] = ()


class Say(NamedTuple):
    """A line for the log."""

    event: str
    text: str
    level: int = logging.INFO
    fields: Mapping[str, object] = MappingProxyType({})


class Exit(NamedTuple):
    error: AgentnetError | None = None

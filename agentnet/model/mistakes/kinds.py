"""A probable mistake. A problem lists under `intended` the kinds that are none in its case."""

from typing import Literal, NamedTuple, get_args

from agentnet.model.errors import KeyPath

Kind = Literal[
    "always-true",
    "slack-limit",
    "no-comparison",
    "unknown-value",
    "unused-variable",
    "constant-utility",
    "empty",
    "odd-values",
    "unsafe-fallback",
]
KINDS: tuple[Kind, ...] = get_args(Kind)

Site = tuple[str, int]
"""A file and a line."""


class Mistake(NamedTuple):
    """`path` has the agent's own name, and its terms' places as written."""

    kind: Kind
    cause: str
    path: KeyPath = ()
    site: Site | None = None

"""How a problem was written, so that a message can point to the line and not to what that line expanded to."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from agentnet.model.errors import KeyPath
from agentnet.model.mistakes.formulas import Slips
from agentnet.model.mistakes.kinds import KINDS, Kind, Mistake, Site

Indices = Mapping[str, Any]


class AgentSource(NamedTuple):
    """Of an agent in a file with data or indices: its key there, and the places of those terms that have moved."""

    template: str
    moved: dict[KeyPath, KeyPath]
    indices: Indices
    has_terms: bool


class Reading(NamedTuple):
    """An entry of the data that is measured. Its `safe` value applies once the last one is `max_age` seconds old."""

    max_age: float
    safe: Any


@dataclass
class Writing:
    """`sites` are the calls in Python that added agents and variables.

    `clauses` gives a written requirement's text, and the indices of each term that it became, for an agent's indices.
    """

    file: str | None = None
    document: object = None  # as it was parsed, if it has a single agent and so may be a part
    agents: dict[str, AgentSource] = field(default_factory=dict)
    data: Mapping[str, Any] = field(default_factory=dict)
    keepers: dict[str, str] = field(default_factory=dict)  # of the data that is `{under: KEEPER}`, by its name
    derived: set[str] = field(default_factory=set)  # the names of the data that is worked out from other data
    from_files: set[str] = field(default_factory=set)  # the names of the data that was read from sheets
    readings: dict[str, Reading] = field(default_factory=dict)
    families: set[str] = field(default_factory=set)
    sites: dict[KeyPath, Site] = field(default_factory=dict)
    intended: set[Kind] = field(default_factory=set)
    firm: set[str] = field(default_factory=set)  # the agents whose numbers no relaxation may move
    mistakes: list[Mistake] = field(default_factory=list)
    texts: Mapping[KeyPath, str] = field(default_factory=dict)  # of requirements that come from no file
    lines: dict[tuple[object, ...], int | None] | None = None  # in the file, once they are needed
    slips: Slips = field(default_factory=Slips)
    clauses: Callable[[KeyPath, Indices], tuple[str, list[Indices]] | None] | None = None

    def as_written(self, path: KeyPath) -> KeyPath:
        """With a term's place before expansion."""
        if source := self._source(path):
            return (*path[:2], *source.moved.get(path[2:4], path[2:4]), *path[4:])
        return path

    def in_file(self, path: KeyPath) -> KeyPath:
        """With the agent's key in the place of its name."""
        return ("agents", source.template, *path[2:]) if (source := self._source(path)) else path

    def _source(self, path: KeyPath) -> AgentSource | None:
        return self.agents.get(str(path[1])) if self.agents and len(path) > 1 and path[0] == "agents" else None

    def was_expanded(self, agent: str) -> bool:
        """Whether it was written with terms, even if they came to nothing."""
        return agent in self.agents and self.agents[agent].has_terms

    def noted(self) -> list[Mistake]:
        return [*self.mistakes, *self.slips.mistakes()]

    def intends_all(self) -> bool:
        return len(self.intended) == len(KINDS)

    def note_caller(self, *path: str) -> None:
        """Of the public method that calls this."""
        frame = sys._getframe(2)
        if not str(frame.f_globals.get("__name__")).startswith("agentnet."):
            self.sites[path] = _site(frame.f_code.co_filename, frame.f_lineno)


@lru_cache(maxsize=256)
def _site(file: str, line: int) -> Site:
    """A million agents from one loop share it."""
    return file, line

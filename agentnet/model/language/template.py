"""An expression as it is written once, for all the indices at which it is expanded."""

import ast
from collections.abc import Collection, Hashable, Sequence
from functools import cached_property
from typing import Any

from agentnet.model.errors import InputError
from agentnet.model.language.data import Names
from agentnet.model.language.joins import Index, Join, join_for
from agentnet.model.language.matches import Matches
from agentnet.model.language.source import Source, names_in, source_of


class Template:
    """The text, and all that one expansion of it can leave for the next.

    `matches` has the data that its comparisons have met. `suspect` blames the first datum that will probably make the
    latest expansion fail, such as a divisor of 0.
    """

    def __init__(self, text: str, names: Names) -> None:
        self.text = text
        self.names = names
        self.matches = Matches()
        self.suspect: InputError | None = None
        self.known: dict[Hashable, Any] = {}  # values of its parts, by the part and the indices that it mentions
        self.indexes: dict[Hashable, Index | None] = {}  # None where the data allow no index
        self._mentions: dict[ast.AST, tuple[str, ...]] = {}
        self._joins: dict[Hashable, Join | None] = {}

    @cached_property
    def source(self) -> Source:
        return source_of(self.text)

    def indices_in(self, tree: ast.AST, bound: Collection[str]) -> tuple[str, ...]:
        """Those of the indices in force that this part mentions. At one place, the same are always in force."""
        if tree not in self._mentions:
            self._mentions[tree] = tuple(names_in(tree).intersection(bound))
        return self._mentions[tree]

    def join(self, loops: Sequence[ast.comprehension], bound: Collection[str]) -> Join | None:
        """The join that starts with the first of these loops, if there is one."""
        if loops[0] not in self._joins:
            self._joins[loops[0]] = join_for(loops, bound)
        return self._joins[loops[0]]

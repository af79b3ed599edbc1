"""An expression as it is written once, for all the indices at which it is expanded."""

import ast
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

from agentnet.model.errors import InputError
from agentnet.model.language.data import Names
from agentnet.model.language.joins import Index, Join, join_for
from agentnet.model.language.matches import Matches
from agentnet.model.language.operations import exact
from agentnet.model.language.source import Source, names_in, source_of


class Memo(NamedTuple):
    """What one part of a template came to, by the values of the indices that it mentions."""

    key: Callable[[Mapping[str, Any]], Hashable]
    values: dict[Hashable, Any]


def memo_for(trees: Sequence[ast.AST], bound: Collection[str]) -> Memo | None:
    """A memo for these parts, unless they mention all the indices in force. At one place, those are always the same."""
    mentioned = [name for name in bound if any(name in names_in(tree) for tree in trees)]
    if len(mentioned) == len(bound):
        return None
    return Memo(itemgetter(*mentioned) if mentioned else _no_key, {})


def _no_key(bound: Mapping[str, Any]) -> None:
    return None


class RowSet(NamedTuple):
    """A list of lists of data, for quick tests of membership, and all the `values` in it."""

    rows: frozenset[tuple[Any, ...]]
    values: list[Any]

    def has(self, row: Sequence[Any]) -> bool:
        return _as_compared(row) in self.rows


def _row_set(rows: list[Any]) -> RowSet | None:
    if not all(isinstance(row, list) for row in rows):
        return None
    values = [value for row in rows for value in row]
    if not all(isinstance(value, str | int | float) for value in values):
        return None
    return RowSet(frozenset(map(_as_compared, rows)), values)


def _as_compared(row: Sequence[Any]) -> tuple[Any, ...]:
    """The row with each float as its decimal, which is how `==` takes it."""
    return tuple([exact(value) if isinstance(value, float) else value for value in row])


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
        self.memos: dict[Hashable, Memo | None] = {}  # by part; None for one that never comes again
        self.symbols: dict[ast.Compare, tuple[str, ...]] = {}  # which all expansions of a comparison share
        self.indexes: dict[Hashable, Index | None] = {}  # None where the data allow no index
        self._row_sets: dict[int, tuple[list[Any], RowSet | None]] = {}  # with the list, whose id must stay its own
        self._mentions: dict[ast.expr, bool] = {}
        self._joins: dict[Hashable, Join | None] = {}

    @cached_property
    def source(self) -> Source:
        return source_of(self.text)

    def mentions_an_index(self, tree: ast.expr, bound: Collection[str]) -> bool:
        if tree not in self._mentions:
            self._mentions[tree] = not names_in(tree).isdisjoint(bound)
        return self._mentions[tree]

    def rows_as_set(self, rows: list[Any]) -> RowSet | None:
        """None unless each row is a list of numbers and texts."""
        if id(rows) not in self._row_sets:
            self._row_sets[id(rows)] = (rows, _row_set(rows))
        return self._row_sets[id(rows)][1]

    def join(self, loops: Sequence[ast.comprehension], bound: Collection[str]) -> Join | None:
        """The join that starts with the first of these loops, if there is one."""
        if loops[0] not in self._joins:
            self._joins[loops[0]] = join_for(loops, bound)
        return self._joins[loops[0]]

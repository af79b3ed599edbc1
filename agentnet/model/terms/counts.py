"""A limit on how many variables take some word: `(ada == 'x') + (ben == 'x') + ... <= 3`.

A sheet of wishes has one for each item, with a test for each of its cells. So it is kept as two lists, which flow and
the final check read as they are, and becomes a tree only for an algorithm that asks for one.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate
from keyword import kwlist
from operator import eq, getitem, sub

from agentnet.model import limits
from agentnet.model.language.operations import COMPARISONS
from agentnet.model.language.syntax import Node, constant, equality, sum_of
from agentnet.model.language.writing import mention, sum_text
from agentnet.model.terms.base import Domains
from agentnet.model.terms.computed import Computed, Expression
from agentnet.model.values.domain import Domain

LONG = 500  # characters, below which Python's parser is quick enough
_TEST = re.compile(r"((\(*)\((?:([A-Za-z_][A-Za-z0-9_]*)|var\('([^'\\\n]+)'\)) == '([^'\\\n]*)'\)(\)*) \+ )")


class Count(Expression):
    """The variables differ from each other, and each has its word."""

    __slots__ = ("limit", "symbol", "words")

    def __init__(self, names: Sequence[str], words: Sequence[str], symbol: str, limit: int, domains: Domains) -> None:
        Computed.__init__(self, tuple(names), domains, True)
        self.words, self.symbol, self.limit = words, symbol, limit
        self._text = self._tree = self._order = None

    @property
    def written(self) -> Node:
        if self._tree is None:
            tests = [equality(Node("variable", name), constant(word)) for name, word in zip(self.scope, self.words)]
            self._tree = equality(sum_of(tests), constant(self.limit), self.symbol)
        return self._tree

    @property
    def text(self) -> str:
        if self._text is not None:
            return self._text
        tests = [f"({mention(name)} == {word!r})" for name, word in zip(self.scope, self.words)]
        return f"{sum_text(tests)} {self.symbol} {self.limit}"

    def places(self) -> list[int | None]:
        """Of each word in its variable's domain."""
        return list(map(Domain.find, self.domains.values(), self.words))

    def value(self, positions: Mapping[str, int]) -> int:
        taken = map(
            getitem, [domain.values for domain in self.domains.values()], map(positions.__getitem__, self.scope)
        )
        return int(COMPARISONS[self.symbol](sum(map(eq, taken, self.words)), self.limit))


def count_in(text: str, domains: Domains) -> Count | None:
    """None for any other expression, and for one with a fault, which the parser then words."""
    if len(text) <= LONG or len(text) > limits.EXPRESSION_LENGTH or text.count(" ") < 2:
        return None
    body, symbol, limit = text.rsplit(" ", 2)
    if symbol not in COMPARISONS or not re.fullmatch("0|[1-9][0-9]{0,17}", limit) or not _TEST.match(f"{body} + "):
        return None
    if "(" * limits.NESTING in body:
        return None
    tests, opened, plain, quoted, words, closed = zip(*_TEST.findall(f"{body} + "))
    depths = list(accumulate(map(sub, map(len, opened), map(len, closed))))
    names = [*map(max, plain, quoted)]
    if sum(map(len, tests)) != len(body) + 3 or min(depths) < 0 or depths[-1] or max(depths) > limits.NESTING // 4:
        return None
    if not 1 < len(names) == len(distinct := set(names)) or not all(map(domains.__contains__, distinct)):
        return None
    if not set(plain).isdisjoint(kwlist):
        return None
    count = Count(names, words, symbol, int(limit), domains)
    count._text = text
    return count

"""How full each limit is under the decision.

A *limit* here is a requirement that compares a sum with a number, such as a fuse, a quota or a budget.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from agentnet.formats.requirements import Written, requirements_of
from agentnet.model.compile.clauses import Row
from agentnet.model.compile.sums import number_in
from agentnet.model.compile.terms import clauses_in
from agentnet.model.language.nodes import MIRRORED, Node, variables_in
from agentnet.model.language.operations import FAULTS, exact
from agentnet.model.language.scalar import value_of
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Expression
from agentnet.model.values.numbers import PLACES, plain
from agentnet.presentation.prose import number_text
from agentnet.presentation.solved import Solved
from agentnet.welfare.nearness import ACCURACY, are_near


class Use(NamedTuple):
    """A sum is at its `load`, and must be from `least` to `most`. Either may be infinite."""

    load: float
    least: float
    most: float

    @property
    def is_full(self) -> bool:
        return self.most < math.inf and are_near(self.load, self.most, ACCURACY)

    @property
    def is_at_its_least(self) -> bool:
        return self.least > -math.inf and are_near(self.load, self.least, ACCURACY)

    @property
    def share(self) -> float | None:
        """Of the most. None where a share would mean nothing."""
        return self.load / self.most if 0 < self.most < math.inf and self.load >= 0 else None

    def allowed(self) -> str:
        if self.least == self.most:
            return f"exactly {number_text(self.most)}"
        if self.least == -math.inf:
            return f"at most {number_text(self.most)}"
        if self.most == math.inf:
            return f"at least {number_text(self.least)}"
        return f"{number_text(self.least)} to {number_text(self.most)}"

    def state(self) -> str:
        if self.least == self.most:
            return "met"
        if self.is_full:
            return "full"
        if self.is_at_its_least:
            return "just met"
        if self.least > 0 and self.most < math.inf:
            return "met"
        if self.most < math.inf:
            return f"{_amount_text(self.most - self.load)} left"
        return f"{_amount_text(self.load - self.least)} over the least"


def _amount_text(amount: float) -> str:
    return number_text(plain(round(amount, PLACES)))


class Limit(NamedTuple):
    """One of the requirement's rows. It `has_siblings` if there are others."""

    written: Written
    row: Row
    variables: tuple[str, ...]
    use: Use
    has_siblings: bool

    @property
    def agent(self) -> str:
        return str(self.written.path[1])


class Limits:
    def __init__(self, solved: Solved) -> None:
        self._solved = solved

    @cached_property
    def shared(self) -> list[Limit]:
        """Those of the agents that only set requirements."""
        return list(self._of(part for part in self._solved.parts.values() if not part.utility))

    @cached_property
    def all(self) -> list[Limit]:
        return [*self.shared, *self._of(part for part in self._solved.parts.values() if part.utility)]

    def full_on(self, variables: Iterable[str]) -> list[Limit]:
        """The shared limits that are full, and mention one of the variables."""
        numbers = {number for name in variables for number in self._full_by_variable.get(name, ())}
        return [self.shared[number] for number in sorted(numbers)]

    @cached_property
    def _full_by_variable(self) -> dict[str, list[int]]:
        numbers: dict[str, list[int]] = {}
        for number, limit in enumerate(self.shared):
            if limit.use.is_full:
                for name in limit.variables:
                    numbers.setdefault(name, []).append(number)
        return numbers

    @cached_property
    def _values(self) -> Mapping[str, Any]:
        return {name: exact(value) for name, value in self._solved.result.assignment.items()}

    def _of(self, parts: Iterable[Part]) -> Iterator[Limit]:
        for part in parts:
            for written in requirements_of(self._solved.problem, part):
                rows = _rows_in(written)
                for row in rows:
                    use = self._use_of(row, part)
                    if use:
                        yield Limit(written, row, tuple(variables_in(row.node)), use, has_siblings=len(rows) > 1)

    def _use_of(self, row: Row, part: Part) -> Use | None:
        """None if the row is no limit: it has variables on both sides, or is an agent's own equation."""
        sums = [operand for operand in row.node.operands if number_in(operand) is None]
        if len(sums) != 1:
            return None
        least, most = _ends_of(row, sums[0], is_whole=row.total.is_whole(part.domains))
        is_balance = least == most == 0
        if is_balance or (least == most and part.utility):
            return None
        try:
            load = float(value_of(sums[0], self._values))
        except FAULTS:  # an earlier clause guards it
            return None
        return Use(plain(round(load, PLACES)), least, most)


def _rows_in(written: Written) -> list[Row]:
    if written.is_a_utility:
        return []
    expressions = [term for term in written.terms if isinstance(term, Expression)]
    return [clause for term in expressions for clause in clauses_in(term) if isinstance(clause, Row)]


def _ends_of(row: Row, total: Node, is_whole: bool) -> tuple[float, float]:
    """The least and the most that the sum may be, as it is written. For a whole one, "below 6" is "at most 5"."""
    least, most = -math.inf, math.inf
    for link in row.node.links():
        (symbol,) = link.operators
        left, right = link.operands
        if right is total:
            symbol, right = MIRRORED[symbol], left
        edge = plain(float(number_in(right) or 0))
        if symbol in ("<", "<=", "=="):
            most = min(most, math.ceil(edge) - 1 if is_whole and symbol == "<" else edge)
        if symbol in (">", ">=", "=="):
            least = max(least, math.floor(edge) + 1 if is_whole and symbol == ">" else edge)
    return least, most

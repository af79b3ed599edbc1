"""A sum in which each summand has one variable, in terms of the variables' positions in their domains."""

from collections.abc import Iterator, Sequence
from typing import cast

from agentnet.model.compile.sums import MOST_LISTED, Leaf, Sum
from agentnet.model.errors import InputError
from agentnet.model.interruption import stoppable
from agentnet.model.language.nodes import Node, Var, variables_in
from agentnet.model.terms.base import Domains
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain, grid
from agentnet.model.values.numbers import Rational
from agentnet.model.values.ratios import Ratios


class Separable:
    """The `constant`, plus each slope times its variable's position, plus each *mark* whose position is taken.

    Marks are kept in three parallel arrays. One position may have several, which add up.
    """

    __slots__ = ("constant", "marked", "marks", "positions", "slopes")

    def __init__(self, constant: Rational = 0) -> None:
        self.constant = constant
        self.slopes: dict[str, Rational] = {}
        self.marked: list[str] = []
        self.positions: list[int] = []
        self.marks: list[Rational] = []

    def variables(self) -> list[str]:
        return list(dict.fromkeys([*self.slopes, *self.marked]))

    def marks_by_variable(self) -> dict[str, dict[int, Rational]]:
        """For each variable that has marks, their total at each position."""
        found: dict[str, dict[int, Rational]] = {}
        for name, position, mark in zip(self.marked, self.positions, self.marks):
            own = found.setdefault(name, {})
            own[position] = own.get(position, 0) + mark
        return found

    def add_slope(self, name: str, slope: Rational) -> None:
        if name in self.slopes:
            slope += self.slopes.pop(name)
        if slope:
            self.slopes[name] = slope

    def add_mark(self, name: str, position: int, mark: Rational) -> None:
        if mark:
            self.marked.append(name)
            self.positions.append(position)
            self.marks.append(mark)

    def add_values(self, name: str, domain: Domain, values: Sequence[Rational]) -> None:
        """Add a number for each of the variable's positions."""
        if _is_two_points(domain):
            self.constant += values[0]
            self.add_slope(name, values[-1] - values[0])
        else:
            for position, value in enumerate(values):
                self.add_mark(name, position, value)


def separable(total: Sum, domains: Domains) -> Separable | None:
    """The same sum by positions. None if a summand has several variables, a real one, or too many values to list."""
    result, leftovers = split_separable(total, domains)
    return None if leftovers else result


def split_separable(total: Sum, domains: Domains) -> tuple[Separable, list[Leaf]]:
    """All of the sum that is separable, and the leaves that are not."""
    result = Separable(total.constant)
    leaves = list(total.rest)
    for name, weight in total.amounts():
        spacing = domains[name].spacing()
        if spacing is None:
            leaves.append((Var(name), weight))
            continue
        first, step = spacing
        if first:  # fractions are slow, so nothing is added to 0 or multiplied by 1
            result.constant += weight * first
        if step:
            result.slopes[name] = weight if step == 1 else weight * step
    if total.counted:
        _add_counts(result, total, domains)
    leftovers = list(_add_tables(result, leaves, domains)) if leaves else []
    return result, leftovers


def _add_counts(result: Separable, total: Sum, domains: Domains) -> None:
    own_domains = list(map(domains.__getitem__, total.counted))
    positions = list(map(Domain.find, own_domains, total.counted_values))
    if None not in positions and min(map(len, set(own_domains))) > 2:  # as on a sheet, with a count for each cell
        result.marked += total.counted
        result.positions += cast("list[int]", positions)
        result.marks += total.counted_weights
        return
    for name, domain, position, weight in zip(total.counted, own_domains, positions, total.counted_weights):
        if position is not None and _is_two_points(domain):
            result.add_values(name, domain, [weight if at == position else 0 for at in range(len(domain))])
        elif position is not None:
            result.add_mark(name, position, weight)


def _add_tables(result: Separable, leaves: list[Leaf], domains: Domains) -> Iterator[Leaf]:
    """Add the leaves that can be tabulated over one variable, and yield the others."""
    tables: dict[str, Ratios] = {}  # arrays add far quicker than marks
    for leaf, weight in stoppable(leaves, 64):
        scope = variables_in(leaf)
        values = _table_of(leaf, scope[0], domains) if len(scope) == 1 else None
        if values is None:
            yield leaf, weight
            continue
        if weight != 1:
            values = values * Ratios(*weight.as_integer_ratio())
        (name,) = scope
        tables[name] = tables[name] + values if name in tables else values
    for name, values in stoppable(tables.items(), 16):
        result.add_values(name, domains[name], values.objects().tolist())


def _table_of(leaf: Node, name: str, domains: Domains) -> Ratios | None:
    size = len(domains[name])
    if size > MOST_LISTED:
        return None
    try:
        return Expression("", leaf, domains, requirement=False).evaluate(grid([name], [size])).values
    except InputError:
        return None


def _is_two_points(domain: Domain) -> bool:
    """Whether any function of the variable is a straight line."""
    return len(domain) == 1 or (len(domain) == 2 and not domain.has_text())

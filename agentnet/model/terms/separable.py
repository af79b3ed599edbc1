"""A sum in which each leaf mentions one variable, in terms of the variables' positions."""

from collections.abc import Iterable, Iterator

from agentnet.model.errors import InputError
from agentnet.model.interruption import stoppable
from agentnet.model.language.linear import Linear
from agentnet.model.language.syntax import Node
from agentnet.model.terms.base import Domains
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain, grid
from agentnet.model.values.numbers import Rational
from agentnet.model.values.ratios import Ratios

MOST_MARKS = 4096  # per leaf; a longer range is not tabulated


class Separable:
    """`constant`, plus each slope times its variable's position, plus each mark whose position is taken."""

    __slots__ = ("constant", "marks", "slopes")

    def __init__(self, constant: Rational = 0) -> None:
        self.constant = constant
        self.slopes: dict[str, Rational] = {}
        self.marks: dict[tuple[str, int], Rational] = {}

    def variables(self) -> list[str]:
        return list(dict.fromkeys([*self.slopes, *[name for name, _ in self.marks]]))

    def add_values(self, name: str, domain: Domain, values: list[Rational], weight: Rational) -> None:
        """A number for each of the variable's positions."""
        if len(values) == 1 or (len(values) == 2 and domain.spacing()):
            self.constant += weight * values[0]
            self._add_slope(name, weight * (values[-1] - values[0]))
        else:
            for position, value in enumerate(values):
                self._add_mark(name, position, weight * value)

    def add_leaves(self, leaves: Iterable[tuple[Node, Rational]], domains: Domains) -> Iterator[tuple[Node, Rational]]:
        """With their weights. Yields those that are not a number that depends on one variable."""
        tables: dict[str, Ratios] = {}  # arrays add far quicker than marks
        for leaf, weight in stoppable(leaves, 64):
            if self._add_plain(leaf, weight, domains):
                continue
            scope = leaf.variables()
            if (values := _table_of(leaf, scope, domains)) is None:
                yield leaf, weight
            elif scope:
                values = values if weight == 1 else values * Ratios(*weight.as_integer_ratio())
                tables[scope[0]] = tables[scope[0]] + values if scope[0] in tables else values
            else:
                self.constant += weight * values.objects().item()
        for name, values in stoppable(tables.items(), 16):
            self.add_values(name, domains[name], values.objects().tolist(), 1)

    def _add_plain(self, leaf: Node, weight: Rational, domains: Domains) -> bool:
        """False, and no change, unless the leaf needs no table."""
        if leaf.kind == "variable" and (spacing := domains[str(leaf.detail)].spacing()):
            first, step = spacing
            self.constant += weight * first if first else 0
            self._add_slope(str(leaf.detail), weight if step == 1 else weight * step)
            return True
        if (test := _text_test(leaf)) and len(domain := domains[test[0]]) > 1:
            if (position := domain.find(test[1])) is not None:
                self._add_mark(test[0], position, weight)
            return True
        return False

    def _add_slope(self, name: str, slope: Rational) -> None:
        if total := self.slopes.pop(name) + slope if name in self.slopes else slope:
            self.slopes[name] = total

    def _add_mark(self, name: str, position: int, weight: Rational) -> None:
        if total := self.marks.pop((name, position), 0) + weight:
            self.marks[name, position] = total


def _table_of(leaf: Node, scope: tuple[str, ...], domains: Domains) -> Ratios | None:
    if len(scope) > 1 or any(len(domains[name]) > MOST_MARKS for name in scope):
        return None
    try:
        return Expression("", leaf, domains, False).evaluate(grid(scope, [len(domains[each]) for each in scope])).values
    except InputError:
        return None


def _text_test(leaf: Node) -> tuple[str, str] | None:
    """`variable == 'word'`, by far the commonest leaf of a long sum."""
    if leaf.detail == ("==",):
        one, other = leaf.operands
        if one.kind == "variable" and other.kind == "constant" and isinstance(other.detail, str):
            return str(one.detail), other.detail
    return None


def separable(form: Linear[Node], domains: Domains) -> Separable | None:
    result = Separable(form.constant)
    return None if any(result.add_leaves(form.weights.items(), domains)) else result

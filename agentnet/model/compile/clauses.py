"""The normal form of a test: clauses that must all hold, with negations pushed in and chains taken apart."""

import math
from collections.abc import Iterator

from msgspec import Struct

from agentnet.model.compile.sums import Sum, compile_difference, compile_sum, number_in
from agentnet.model.language.nodes import MIRRORED, OPPOSITES, And, Compare, Node, Not, Or
from agentnet.model.terms.base import Domains
from agentnet.model.values.numbers import Rational


class Bound(Struct, frozen=True, gc=False):
    """A sum must compare like this with the `edge`. The symbol is `==` or an inequality."""

    symbol: str
    edge: Rational

    def less(self, amount: Rational) -> "Bound":
        """The same bound on what is left of the sum without this amount."""
        return Bound(self.symbol, self.edge - amount)

    def whole_ends(self) -> tuple[float, float]:
        """The least and the most whole number that meet it, either of which may be infinite."""
        match self.symbol:
            case "<":
                return -math.inf, math.ceil(self.edge) - 1
            case "<=":
                return -math.inf, math.floor(self.edge)
            case ">":
                return math.floor(self.edge) + 1, math.inf
            case ">=":
                return math.ceil(self.edge), math.inf
        return math.ceil(self.edge), math.floor(self.edge)


class Row(Struct, frozen=True, gc=False):
    """A numeric sum within its bounds, as `a + b <= 32` or `6 <= a + b <= 32`. It has a bound for each link."""

    node: Compare
    total: Sum
    bounds: tuple[Bound, ...]

    def negated(self) -> "Row":
        """The same row, with its sum and its bounds multiplied by -1."""
        bounds = [Bound(MIRRORED[bound.symbol], -bound.edge) for bound in self.bounds]
        return Row(self.node, self.total.times(-1), tuple(bounds))


class Condition(Struct, frozen=True, gc=False):
    """Any other test that must hold, such as `a != b`, an `or`, or a comparison of texts."""

    node: Node


Clause = Row | Condition


def compile_test(test: Node, domains: Domains) -> list[Clause]:
    """Clauses that all hold exactly where the test does.

    They keep its order. So a later one may fail, as by dividing by zero, but only where an earlier one is false.
    """
    if type(test) is Compare:
        return _compile_chain(test, domains)
    clauses: list[Clause] = []
    for each in _conjuncts(test):
        clauses += _compile_chain(each, domains) if isinstance(each, Compare) else [Condition(each)]
    return clauses


def alternatives(test: Node) -> list[Node] | None:
    """Tests of which one must hold, if it is an `or` in any guise."""
    if isinstance(test, Or):
        return list(test.operands)
    if isinstance(test, Not) and isinstance(test.operand, And):
        return list(map(opposite, test.operand.operands))
    if isinstance(test, Not) and isinstance(test.operand, Compare):
        return list(map(opposite, test.operand.links()))
    return None


def opposite(test: Node) -> Node:
    """A test that holds exactly where this one does not."""
    if isinstance(test, Not):
        return test.operand
    if isinstance(test, Compare) and len(test.operators) == 1:
        return Compare((OPPOSITES[test.operators[0]],), test.operands)
    return Not(test)


def _conjuncts(test: Node) -> Iterator[Node]:
    if isinstance(test, And):
        for operand in test.operands:
            yield from _conjuncts(operand)
    elif not isinstance(test, Not):
        yield test
    elif isinstance(test.operand, Or):
        for operand in test.operand.operands:
            yield from _conjuncts(Not(operand))
    else:
        positive = opposite(test.operand)
        yield from [test] if positive == test else _conjuncts(positive)


def _compile_chain(chain: Compare, domains: Domains) -> list[Clause]:
    if len(chain.operators) == 1:
        return [_compile_link(chain, domains)]
    between = _compile_range(chain, domains)
    return [between] if between else [_compile_link(link, domains) for link in chain.links()]


def _compile_link(link: Compare, domains: Domains) -> Clause:
    (symbol,) = link.operators
    if symbol in MIRRORED:
        left, right = link.operands
        difference = compile_difference(left, right, domains)
        if not difference.rest or difference.is_numeric(domains):
            return Row(link, difference, (Bound(symbol, 0),))
    return Condition(link)


def _compile_range(chain: Compare, domains: Domains) -> Row | None:
    """One row for a sum between two numbers, so that the sum is built only once."""
    if len(chain.operators) != 2 or not MIRRORED.keys() >= set(chain.operators):
        return None
    first, middle, last = chain.operands
    one = number_in(first)
    other = number_in(last)
    if one is None or other is None:
        return None
    total = compile_sum(middle, domains)
    if not total.is_numeric(domains):
        return None
    return Row(chain, total, (Bound(MIRRORED[chain.operators[0]], one), Bound(chain.operators[1], other)))

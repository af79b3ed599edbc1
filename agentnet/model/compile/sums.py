"""The normal form of a number: a weighted sum, with its signs, brackets and constants worked out exactly."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Any, assert_never

from msgspec import Struct

from agentnet.model.interruption import checkpoint
from agentnet.model.language.aggregates import optional_extreme
from agentnet.model.language.functions import options_of, unfolded
from agentnet.model.language.nodes import (
    ADDING,
    And,
    Arithmetic,
    Call,
    Compare,
    Constant,
    If,
    Node,
    Not,
    Or,
    Signed,
    Var,
    equality,
    has_variables,
    is_truth,
    value_operands,
)
from agentnet.model.language.operations import FAULTS
from agentnet.model.language.scalar import value_of
from agentnet.model.terms.base import Domains
from agentnet.model.values.domain import Domain, Value
from agentnet.model.values.numbers import Rational, rational

MOST_LISTED = 4096  # numbers in a domain that is still gone through value by value
LONG_CHAIN = 50  # operators, from which one is worth a checkpoint, and a look at it as a whole

_OPERATORS = attrgetter("operators")
_OPERANDS = attrgetter("operands")
_NAME = attrgetter("name")
_VALUE = attrgetter("value")

Leaf = tuple[Node, Rational]
"""An expression that is no sum, and its weight."""


class Sum(Struct, frozen=True, gc=False):
    """The `constant` plus three kinds of summand, of which the first two are kept in parallel arrays.

    - An *amount* is the value of a numeric variable, times a weight.
    - A *count* adds its weight if a variable takes one value. That value need not be in the variable's domain.
    - The `rest` is all else, such as `min(x, 1)` or `x * y`. It keeps a weight of 0, since such a leaf may still fail.

    No summand occurs twice. Nothing here depends on the order of a domain, so one sum serves under any draw.
    """

    constant: Rational = 0
    variables: Sequence[str] = ()
    weights: Sequence[Rational] = ()
    counted: Sequence[str] = ()
    counted_values: Sequence[Value] = ()
    counted_weights: Sequence[Rational] = ()
    rest: Sequence[Leaf] = ()

    def amounts(self) -> Iterator[tuple[str, Rational]]:
        return zip(self.variables, self.weights)

    def counts(self) -> Iterator[tuple[str, Value, Rational]]:
        return zip(self.counted, self.counted_values, self.counted_weights)

    def leaves(self) -> list[Leaf]:
        """All its summands as expressions."""
        amounts: list[Leaf] = [(Var(name), weight) for name, weight in self.amounts()]
        counts = [(equality(Var(name), Constant(value)), weight) for name, value, weight in self.counts()]
        return [*amounts, *counts, *self.rest]

    def is_just(self, node: Node) -> bool:
        """Whether it is that one leaf, and so says nothing new of it."""
        return not self.constant and self.leaves() == [(node, 1)]

    def is_numeric(self, domains: Domains) -> bool:
        """Only then does it mean what its expression does. Strings add too, but not like this."""
        return not any(may_be_text(leaf, domains) for leaf, _ in self.rest)

    def is_whole(self, domains: Domains) -> bool:
        """Whether it is plainly a whole number for all values."""
        numbers = [self.constant, *self.weights, *self.counted_weights]
        for name in self.variables:
            domain = domains[name]
            if domain.is_real:
                return False
            numbers += domain.spacing() or map(rational, domain.values)
        numbers += [weight for _, weight in self.rest]
        return all(number.denominator == 1 for number in numbers) and all(is_truth(leaf) for leaf, _ in self.rest)

    def times(self, factor: Rational) -> "Sum":
        if factor == 1:
            return self
        return Sum(
            self.constant * factor,
            self.variables,
            [weight * factor for weight in self.weights],
            self.counted,
            self.counted_values,
            [weight * factor for weight in self.counted_weights],
            [(leaf, weight * factor) for leaf, weight in self.rest],
        )


def compile_sum(node: Node, domains: Domains) -> Sum:
    builder = _Builder()
    builder.add(node, 1, domains)
    return builder.finished()


def compile_difference(left: Node, right: Node, domains: Domains) -> Sum:
    builder = _Builder()
    builder.add(left, 1, domains)
    builder.add(right, -1, domains)
    return builder.finished()


def added(sums: Sequence[Sum]) -> Sum:
    if len(sums) == 1:
        return sums[0]
    builder = _Builder()
    for each in sums:
        builder.add_sum(each)
    return builder.finished()


def number_in(node: Node) -> Rational | None:
    """Its exact value, if it mentions no variable and is a finite number."""
    if type(node) is Constant and type(node.value) is int:
        return node.value
    if type(node) is Constant and type(node.value) is float and math.isfinite(node.value):
        return rational(node.value)
    if type(node) is Var or has_variables(node):
        return None
    try:
        value = value_of(node, {})
    except FAULTS:
        return None
    if isinstance(value, int):
        return int(value)
    return value if isinstance(value, Fraction) else None


def may_be_text(node: Node, domains: Domains) -> bool:
    """Whether its value may be a string or an infinity, with which no solver can reckon."""
    if isinstance(node, Constant):
        return isinstance(node.value, str) or node.value in (math.inf, -math.inf)
    if isinstance(node, Var):
        return domains[node.name].has_text()
    extreme = optional_extreme(node)
    if extreme:  # its infinities only stand in for missing members
        return any(may_be_text(each, domains) for each in (*extreme.values, node.operands[-1]))
    operands = options_of(unfolded(node)) or value_operands(node)
    return any(may_be_text(each, domains) for each in operands)


class _Builder:
    __slots__ = ("_amounts", "_constant", "_counted", "_counted_values", "_counted_weights", "_rest")

    def __init__(self) -> None:
        self._constant: Rational = 0
        self._amounts: dict[str, Rational] = {}
        self._counted: list[str] = []
        self._counted_values: list[Value] = []
        self._counted_weights: list[Rational] = []
        self._rest: dict[Node, Rational] = {}

    def add(self, node: Node, weight: Rational, domains: Domains) -> None:
        # The commonest kinds are tested by their exact type, which is several times quicker than `match`.
        if type(node) is Var:
            if domains[node.name].has_text():
                self._add_leaf(node, weight)
            else:
                self._add_amount(node.name, weight)
        elif type(node) is Compare:
            if not self._add_count(node, weight, domains):
                self._add_leaf(node, weight)
        elif type(node) is Arithmetic:
            self._add_chain(node, weight, domains)
        elif type(node) is Signed:
            self.add(node.operand, weight * node.sign, domains)
        elif isinstance(node, Constant | And | Or | Not | If | Call):
            self._add_leaf(node, weight)
        else:
            assert_never(node)

    def add_sum(self, other: Sum) -> None:
        self._constant += other.constant
        for name, weight in other.amounts():
            self._add_amount(name, weight)
        self._counted += other.counted
        self._counted_values += other.counted_values
        self._counted_weights += other.counted_weights
        for leaf, weight in other.rest:
            self._add_leaf(leaf, weight)

    def _add_amount(self, name: str, weight: Rational) -> None:
        amounts = self._amounts
        amounts[name] = amounts[name] + weight if name in amounts else weight  # to add a fraction to 0 is slow

    def _add_leaf(self, leaf: Node, weight: Rational) -> None:
        number = number_in(leaf)
        if number is None:
            self._rest[leaf] = self._rest.get(leaf, 0) + weight
        elif number:
            self._constant += number * weight

    def _add_count(self, test: Compare, weight: Rational, domains: Domains) -> bool:
        """False, with nothing added, unless it tests a listed variable for one value."""
        if len(test.operators) > 1 or test.operators[0] not in ("==", "!="):
            return False
        variable, value = test.operands
        if type(variable) is Constant:
            variable, value = value, variable
        if type(variable) is not Var or type(value) is not Constant:
            return False
        if not _is_listed(domains[variable.name]):
            return False
        if test.operators[0] == "!=":
            self._constant += weight
            weight = -weight
        self._counted.append(variable.name)
        self._counted_values.append(value.value)
        self._counted_weights.append(weight)
        return True

    def _add_counts(self, tests: Sequence[Any], weight: Rational, domains: Domains) -> bool:
        """As `_add_count` for all at once, if each is `variable == value`. A sheet has such a test for each cell."""
        if set(map(type, tests)) != {Compare} or set(map(_OPERATORS, tests)) != {("==",)}:
            return False
        variables, values = zip(*map(_OPERANDS, tests))
        if set(map(type, variables)) != {Var} or set(map(type, values)) != {Constant}:
            return False
        names = list(map(_NAME, variables))
        if not all(map(_is_listed, set(map(domains.__getitem__, names)))):
            return False
        self._counted += names
        self._counted_values += map(_VALUE, values)
        self._counted_weights += [weight] * len(names)
        return True

    def _add_chain(self, chain: Arithmetic, weight: Rational, domains: Domains) -> None:
        if ADDING.issuperset(chain.operators):
            if len(chain.operators) > LONG_CHAIN:
                checkpoint()
                if "-" not in chain.operators and self._add_counts(chain.operands, weight, domains):
                    return
            self.add(chain.operands[0], weight, domains)
            for symbol, operand in zip(chain.operators, chain.operands[1:]):
                self.add(operand, weight if symbol == "+" else -weight, domains)
            return
        factor = number_in(chain.operands[0]) if chain.operators == ("*",) else None
        if factor is not None:  # as in 3 * x, by far the commonest product
            self.add(chain.operands[1], factor if weight == 1 else weight * factor, domains)
            return
        summands, leaf = _taken_apart(chain, weight)
        if leaf:
            self._add_leaf(*leaf)
        for summand, own_weight in reversed(summands):
            self.add(summand, own_weight, domains)

    def finished(self) -> Sum:
        amounts = self._amounts
        if not all(amounts.values()):
            amounts = {name: weight for name, weight in amounts.items() if weight}
        counted, values, weights = self._merged_counts() if self._counted else ((), (), ())
        rest = tuple(self._rest.items())
        return Sum(self._constant, tuple(amounts), tuple(amounts.values()), counted, values, weights, rest)

    def _merged_counts(self) -> tuple[Sequence[str], Sequence[Value], Sequence[Rational]]:
        """Each test once, and none without weight."""
        if len(set(self._counted)) == len(self._counted) and all(self._counted_weights):
            return self._counted, self._counted_values, self._counted_weights
        totals: dict[tuple[str, Value], Rational] = {}
        for test, weight in zip(zip(self._counted, self._counted_values), self._counted_weights):
            totals[test] = totals[test] + weight if test in totals else weight
        tests = [test for test, weight in totals.items() if weight]
        names = [name for name, _ in tests]
        values = [value for _, value in tests]
        weights = [totals[test] for test in tests]
        return names, values, weights


def _is_listed(domain: Domain) -> bool:
    return domain.has_text() or len(domain) <= MOST_LISTED


def _taken_apart(chain: Arithmetic, weight: Rational) -> tuple[list[Leaf], Leaf | None]:
    """The chain's summands from its end backwards, with constant factors taken into their weights.

    If that comes to an operation which is not linear, the start of the chain up to there is a leaf.
    """
    summands: list[Leaf] = []
    for count in range(len(chain.operators), 0, -1):
        symbol = chain.operators[count - 1]
        operand = chain.operands[count]
        if symbol in ADDING:
            summands.append((operand, weight if symbol == "+" else -weight))
            continue
        number = number_in(operand)
        if symbol == "*" and number is not None:
            weight = weight * number
        elif symbol == "/" and number:
            weight = Fraction(weight, number)
        else:
            factor = number_in(chain.head(count - 1)) if symbol == "*" else None
            if factor is None:
                return summands, (chain.head(count), weight)
            return [*summands, (operand, weight * factor)], None
    return [*summands, (chain.operands[0], weight)], None

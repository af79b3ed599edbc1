"""Plain sums: of variables, or of tests for one value, all with weights of one size.

Such a sum's range follows from the public domains. So it can stand for its variables, and tell nothing of any number.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from agentnet.algorithms.secret.messages import Addend, Form
from agentnet.model.compile.sums import Sum, compile_difference, compile_sum
from agentnet.model.language.nodes import (
    ZERO,
    Arithmetic,
    Compare,
    Constant,
    Node,
    Var,
    comparison,
    fraction,
    has_variables,
    operation,
    sum_of,
    with_operands,
)
from agentnet.model.values.domain import Domain
from agentnet.model.values.numbers import Rational, magnitude, rational

SUM = "\t"  # no variable has this name


class Grid(NamedTuple):
    """The sum is `least` plus `unit` times a whole number, to which each position of each variable adds its `steps`."""

    least: Rational
    unit: Rational
    steps: list[Sequence[int]]

    @property
    def size(self) -> int:
        return 1 + sum(map(reach_of, self.steps))


def reach_of(steps: Sequence[int]) -> int:
    return max(steps[0], steps[-1]) if isinstance(steps, range) else max(steps)


def grid_of(form: Form, domains: Mapping[str, Domain]) -> Grid:
    shapes = [_shape(domains[name], addend) for name, addend in zip(form.scope, form.addends)]
    gaps = [Fraction(gap) for _, rises, _ in shapes for gap in rises]
    bottom = math.lcm(*[gap.denominator for gap in gaps])
    unit = Fraction(math.gcd(*[int(gap * bottom) for gap in gaps]) or 1, bottom)
    steps: list[Sequence[int]] = []
    for _, rises, count in shapes:
        wholes = [int(rise / unit) for rise in rises]
        steps.append(
            range(0, abs(wholes[0]) * count, abs(wholes[0]))[:: 1 if wholes[0] > 0 else -1] if count else wholes
        )
    return Grid(sum([least for least, _, _ in shapes]), unit, steps)


def _shape(domain: Domain, addend: Addend) -> tuple[Rational, list[Rational], int]:
    """Its least, and each value's rise above that; or, if it is evenly spaced, its one step and its length."""
    if addend.counted is not None:
        values: list[Rational] = [addend.sign * (at == addend.counted) for at in range(len(domain))]
    elif spacing := domain.spacing():
        first, step = (addend.sign * each for each in spacing)
        return min(first, first + step * (len(domain) - 1)), [step], len(domain)
    else:
        values = [addend.sign * rational(value) for value in domain.values]
    least = min(values)
    return least, [value - least for value in values], 0


class _NoPlainSum(Exception):
    pass


class _Summand(NamedTuple):
    """A variable's weight in a sum, for its value or for whether it is at the `counted` position."""

    weight: Rational
    counted: int | None


class Rewriting:
    """An expression as a function of one plain sum of all its variables that have a choice."""

    def __init__(self, scope: tuple[str, ...], domains: Mapping[str, Domain]) -> None:
        self._scope = scope
        self._domains = domains
        self.addends: tuple[Addend, ...] = ()

    def of(self, tree: Node) -> Node | None:
        """With the variable `SUM` for that sum."""
        try:
            return self._node(tree)
        except _NoPlainSum:
            return None

    def _node(self, node: Node) -> Node:
        if isinstance(node, Var) and len(self._domains[node.name]) == 1:
            return Constant(self._domains[node.name].values[0])
        return self._sum(compile_sum(node, self._domains)) if has_variables(node) else node

    def _sum(self, total: Sum) -> Node:
        summands: dict[str, _Summand] = {}
        terms = [_number(total.constant)]
        for leaf, weight in total.leaves():
            found = self._summand(leaf, weight)
            if found is None:
                terms.append(operation("*", _number(weight), self._leaf(leaf)))
                continue
            name, summand = found
            if summands.setdefault(name, summand) != summand:
                raise _NoPlainSum
        if summands:
            terms.append(operation("*", _number(self._factor_of(summands)), Var(SUM)))
        return sum_of(terms)

    def _summand(self, leaf: Node, weight: Rational) -> tuple[str, _Summand] | None:
        """If the leaf is a variable that has a choice, or a test of one for a value that it has."""
        match leaf:
            case Var(name) if len(self._domains[name]) > 1:
                if self._domains[name].has_text():
                    raise _NoPlainSum
                return name, _Summand(weight, None)
            case Compare(("==",), (Var(name), Constant(value))) if len(self._domains[name]) > 1:
                position = self._domains[name].find(value)
                return None if position is None else (name, _Summand(weight, position))
        return None

    def _factor_of(self, summands: Mapping[str, _Summand]) -> Rational:
        """The multiple of the plain sum that these add up to. The first that are met define that sum."""
        if summands.keys() != set(self._scope) or len({magnitude(each.weight) for each in summands.values()}) > 1:
            raise _NoPlainSum
        ordered = [summands[name] for name in self._scope]
        factor = ordered[0].weight
        addends = tuple([Addend(1 if each.weight == factor else -1, each.counted) for each in ordered])
        if not factor or (self.addends and addends != self.addends):
            raise _NoPlainSum
        self.addends = addends
        return factor

    def _leaf(self, leaf: Node) -> Node:
        if isinstance(leaf, Var):
            return self._node(leaf)
        if isinstance(leaf, Compare) and len(leaf.operators) == 1 and all(map(has_variables, leaf.operands)):
            left, right = leaf.operands
            return comparison(self._sum(compile_difference(left, right, self._domains)), leaf.operators[0], ZERO)
        if isinstance(leaf, Arithmetic):
            left, symbol, right = leaf.last_operation()
            return operation(symbol, self._node(left), self._node(right))
        return with_operands(leaf, list(map(self._node, leaf.operands)))


def over_grid(tree: Node, grid: Grid) -> Node:
    """With `SUM` for the whole number, and no longer for the sum itself."""
    if tree == Var(SUM):
        return operation("+", _number(grid.least), operation("*", _number(grid.unit), tree))
    return with_operands(tree, [over_grid(each, grid) for each in tree.operands])


def _number(value: Rational) -> Node:
    return fraction(value.numerator, value.denominator)

"""Plain sums: of variables, or of tests for one value, all with weights of one size.

Such a sum's range follows from the public domains. So it can stand for its variables, and tell nothing of any number.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from agentnet.algorithms.secret.messages import Addend, Form
from agentnet.model.language.linear import Linear, difference, head, linear
from agentnet.model.language.syntax import Node, constant, equality, operation, sum_of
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


class Rewriting:
    """An expression as a function of one plain sum of all its variables that have a choice."""

    def __init__(self, scope: tuple[str, ...], domains: Mapping[str, Domain]) -> None:
        self._scope, self._domains = scope, domains
        self.addends: tuple[Addend, ...] = ()

    def of(self, tree: Node) -> Node | None:
        """With the variable `SUM` for that sum."""
        try:
            return self._node(tree)
        except _NoPlainSum:
            return None

    def _node(self, node: Node) -> Node:
        if node.kind == "variable" and len(domain := self._domains[str(node.detail)]) == 1:
            return constant(domain.values[0])
        return self._sum(linear(node)) if node.variables() else node

    def _sum(self, form: Linear[Node]) -> Node:
        plain, terms = dict[str, tuple[Rational, int | None]](), [_number(form.constant)]
        for leaf, weight in form.weights.items():
            if (addend := self._addend(leaf)) is None:
                terms.append(operation("*", _number(weight), self._leaf(leaf)))
            elif plain.setdefault(addend[0], (weight, addend[1])) != (weight, addend[1]):
                raise _NoPlainSum
        if plain:
            if plain.keys() != set(self._scope) or len({magnitude(weight) for weight, _ in plain.values()}) > 1:
                raise _NoPlainSum
            factor = plain[self._scope[0]][0]
            addends = tuple([Addend(1 if plain[name][0] == factor else -1, plain[name][1]) for name in self._scope])
            if not factor or addends != (self.addends or addends):
                raise _NoPlainSum
            self.addends = addends
            terms.append(operation("*", _number(factor), Node("variable", SUM)))
        return sum_of(terms)

    def _addend(self, leaf: Node) -> tuple[str, int | None] | None:
        variable, value = leaf.operands if leaf.detail == ("==",) else (leaf, None)
        if variable.kind != "variable" or len(domain := self._domains[str(variable.detail)]) == 1:
            return None
        if value is None:
            if domain.has_text():
                raise _NoPlainSum
            return str(variable.detail), None
        counted = domain.find(value.detail) if value.kind == "constant" else None
        return None if counted is None else (str(variable.detail), counted)

    def _leaf(self, leaf: Node) -> Node:
        if leaf.kind == "variable":
            return self._node(leaf)
        if leaf.kind == "compare" and len(leaf.operators) == 1 and all(each.variables() for each in leaf.operands):
            return equality(self._sum(difference(*leaf.operands)), constant(0), leaf.operators[0])
        if leaf.kind == "arithmetic":
            return operation(
                leaf.operators[-1], self._node(head(leaf, len(leaf.operators) - 1)), self._node(leaf.operands[-1])
            )
        return leaf._replace(operands=tuple(map(self._node, leaf.operands)))


def over_grid(tree: Node, grid: Grid) -> Node:
    """With `SUM` for the whole number, and no longer for the sum itself."""
    if tree == Node("variable", SUM):
        return operation("+", _number(grid.least), operation("*", _number(grid.unit), tree))
    return tree._replace(operands=tuple([over_grid(each, grid) for each in tree.operands]))


def _number(value: Rational) -> Node:
    return operation("/", constant(value.numerator), constant(value.denominator))

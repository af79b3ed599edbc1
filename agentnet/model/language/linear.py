"""An expression as a weighted sum, with exact weights. Whatever splits or encodes a term starts from this form."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Generic, TypeVar

from agentnet.model.language.syntax import Node
from agentnet.model.values.numbers import Rational, rational

K = TypeVar("K")


class Linear(Generic[K]):
    """`constant`, plus each *leaf* times its weight. A leaf is a variable, or an expression that is not a sum.

    The form means what the expression does only if all leaves are numbers: strings add too, but not like this.
    """

    __slots__ = ("constant", "weights")

    def __init__(self, constant: Rational = 0, weights: dict[K, Rational] | None = None) -> None:
        self.constant = constant
        self.weights = weights or {}

    def add(self, other: "Linear[K]", factor: Rational = 1) -> "Linear[K]":
        """In place, so that a long sum takes linear time."""
        # Fractions are slow, so nothing is added to 0 or multiplied by 1.
        if other.constant:
            self.constant += other.constant * factor
        weights, unit = self.weights, type(factor) is int and factor == 1
        for leaf, weight in other.weights.items():
            scaled = weight if unit else factor if weight == 1 else weight * factor
            weights[leaf] = weights[leaf] + scaled if leaf in weights else scaled
        return self


def empty_sum() -> Linear[Node]:
    """Quicker than to call the subscripted class."""
    return Linear()


def linear(node: Node) -> Linear[Node]:
    kind, number = node.kind, node.detail
    if kind == "constant" and (isinstance(number, int) or (isinstance(number, float) and math.isfinite(number))):
        return Linear(rational(number))
    if kind in ("negate", "plus"):
        return empty_sum().add(linear(node.operands[0]), -1 if kind == "negate" else 1)
    if kind != "arithmetic":
        return Linear(0, {node: 1})
    total, opaque = linear(node.operands[0]), False
    for count, (symbol, operand) in enumerate(zip(node.operators, node.operands[1:])):
        if opaque and symbol not in ("+", "-") and operand.kind != "constant":
            continue  # the leaf only grows
        if opaque:
            total, opaque = Linear(0, {head(node, count): 1}), False
        if symbol == "+" and operand.kind in ("variable", "compare"):  # the commonest case, without a form of its own
            total.weights[operand] = total.weights.get(operand, 0) + 1
            continue
        other = linear(operand)
        if symbol in ("+", "-"):
            total.add(other, 1 if symbol == "+" else -1)
        elif symbol == "*" and not (total.weights and other.weights):
            total = empty_sum().add(total, other.constant) if total.weights else empty_sum().add(other, total.constant)
        elif symbol == "/" and not other.weights and other.constant:
            total = empty_sum().add(total, Fraction(1, other.constant))
        else:
            opaque = True
    return Linear(0, {node: 1}) if opaque else total


def difference(left: Node, right: Node) -> Linear[Node]:
    return linear(left).add(linear(right), -1)


def head(chain: Node, operators: int) -> Node:
    """The start of an arithmetic chain."""
    if not operators:
        return chain.operands[0]
    return Node("arithmetic", chain.operators[:operators], chain.operands[: operators + 1])


def clauses(node: Node) -> Iterator[Node]:
    """Requirements that all hold exactly where this one does."""
    if node.kind == "and":
        for operand in node.operands:
            yield from clauses(operand)
    elif node.kind == "compare" and len(node.operators) > 1 and sum(map(_varies, node.operands)) > 1:
        for number, symbol in enumerate(node.operators):
            yield Node("compare", (symbol,), node.operands[number : number + 2])
    else:
        yield node


def _varies(node: Node) -> bool:
    return node.kind == "variable" or any(map(_varies, node.operands))

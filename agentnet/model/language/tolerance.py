"""Evaluate an expression with real variables for one assignment, in floats, and allow for their rounding.

A comparison that has a real variable holds if it is missed by no more than a billionth of its *size*: the sum of the
sizes of all that is added up in it. One that has none is exact.
"""

import math
from collections.abc import Mapping
from typing import Any, assert_never

from agentnet.model.language.functions import function_of, unfolded
from agentnet.model.language.nodes import (
    OPPOSITES,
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
    has_variables,
    variables_in,
    with_operands,
)
from agentnet.model.language.operations import FAULTS, exact
from agentnet.model.language.scalar import value_of
from agentnet.model.values.domain import Domain
from agentnet.model.values.real import Real

TOLERANCE = 1e-9
LEAST_SIZE = 1e-3  # of a real variable that is near 0, as a share of its range or of 1

Measured = tuple[float, float]
"""A value and its size."""

_IN_FLOATS = frozenset(["+", "-", "*", "/"])


class Evaluation:
    def __init__(self, domains: Mapping[str, Domain], values: Mapping[str, Any]) -> None:
        self._domains = domains
        self._values = values
        self._is_mixed = not all([domain.is_real for domain in domains.values()])

    def _is_exact(self, node: Node) -> bool:
        return self._is_mixed and not any([self._domains[name].is_real for name in variables_in(node)])

    def _exactly(self, node: Node) -> Any:
        return value_of(node, {name: exact(self._values[name]) for name in variables_in(node)})

    def holds(self, node: Node, wanted: bool = True) -> bool:
        """Whether its truth is the `wanted` one."""
        match node:
            case Compare():
                if not self._is_exact(node):
                    return self._holds_nearly(node, wanted)
            case Not():
                return self.holds(node.operand, not wanted)
            case And() | Or():
                needs_all = isinstance(node, And) == wanted
                outcomes = (self.holds(each, wanted) for each in node.operands)
                return all(outcomes) if needs_all else any(outcomes)
            case If():
                return self.holds(self._branch_taken(node), wanted)
            case Constant() | Var() | Arithmetic() | Signed() | Call():
                pass
            case _:
                assert_never(node)
        return bool(self._exactly(node)) == wanted

    def _holds_nearly(self, chain: Compare, wanted: bool) -> bool:
        sides = list(map(self.measure, chain.operands))
        outcomes = []
        for symbol, (left, left_size), (right, right_size) in zip(chain.operators, sides, sides[1:]):
            allowed = TOLERANCE * (left_size + right_size)
            outcomes.append(_is_met(symbol if wanted else OPPOSITES[symbol], left - right, allowed))
        return all(outcomes) if wanted else any(outcomes)

    def _branch_taken(self, choice: If) -> Node:
        return choice.then if self.holds(choice.test) else choice.otherwise

    def with_ties_settled(self, node: Node) -> Node:
        """The expression with a truth in the place of each comparison whose sides are equal within the tolerance.

        What is left can be worked out exactly. At a limit that is just met, `<=` is then true and `>` is false.
        """
        if self._is_exact(node) or not node.operands:
            return node
        node = with_operands(node, [self.with_ties_settled(each) for each in node.operands])
        if isinstance(node, Compare) and len(node.operands) == 2 and self._is_tie(node):
            return Constant(node.operators[0] in ("<=", "==", ">="))
        return node

    def _is_tie(self, comparison: Compare) -> bool:
        if self._is_exact(comparison) or not has_variables(comparison):
            return False
        try:
            (left, left_size), (right, right_size) = map(self.measure, comparison.operands)
            return math.isfinite(left - right) and abs(left - right) <= TOLERANCE * (left_size + right_size)
        except FAULTS:  # a guard may keep the exact evaluation from getting here, and otherwise it raises the same
            return False

    def measure(self, node: Node) -> Measured:
        """Its value and its size."""
        match node:
            case Var():
                value = self._values[node.name]
                domain = self._domains[node.name].values
                width = domain.high - domain.low if type(domain) is Real else 0
                return value, abs(value) + LEAST_SIZE * min(1, width)
            case Constant():
                number: Any = node.value  # text raises the TypeError that is due
                return number, abs(number)
            case Arithmetic():
                if _IN_FLOATS.issuperset(node.operators):
                    return self._measure_chain(node)
            case Signed():
                value, size = self.measure(node.operand)
                return node.sign * value, size
            case If():
                return self.measure(self._branch_taken(node))
            case Call():
                function = function_of(node)
                if function.curvature:
                    picked: Measured = function.curvature.pick(map(self.measure, node.operands))
                    return picked
                if function.definition:
                    return self.measure(unfolded(node))
            case Compare() | And() | Or() | Not():
                pass
            case _:
                assert_never(node)
        value = float(self._exactly(node))
        return value, abs(value)

    def _measure_chain(self, chain: Arithmetic) -> Measured:
        value, size = self.measure(chain.operands[0])
        for symbol, operand in zip(chain.operators, chain.operands[1:]):
            other, other_size = self.measure(operand)
            if symbol == "+":
                value += other
                size += other_size
            elif symbol == "-":
                value -= other
                size += other_size
            elif symbol == "*":
                value *= other
                size *= other_size
            else:
                value /= other
                size /= abs(other)
        return value, size


def _is_met(symbol: str, gap: float, allowed: float) -> bool:
    if symbol == "==":
        return abs(gap) <= allowed
    if symbol == "!=":
        return abs(gap) > allowed
    return gap <= allowed if "<" in symbol else gap >= -allowed

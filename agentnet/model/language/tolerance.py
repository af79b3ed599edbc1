"""Evaluate an expression with real variables for one assignment, in floats, and allow for their rounding.

A comparison that has a real variable holds if it is missed by no more than a billionth of its *size*: the sum of the
sizes of all that is added up in it. One that has none is exact.
"""

import math
from collections.abc import Mapping
from typing import Any

from agentnet.model.language.operations import FAULTS, exact
from agentnet.model.language.scalar import value_of
from agentnet.model.language.syntax import Node, constant
from agentnet.model.values.domain import Domain
from agentnet.model.values.real import Real

TOLERANCE = 1e-9
LEAST_SIZE = 1e-3  # of a real variable that is near 0, as a share of its range or of 1


class Evaluation:
    def __init__(self, domains: Mapping[str, Domain], values: Mapping[str, Any]) -> None:
        self._domains, self._values = domains, values
        self._is_mixed = not all([domain.is_real for domain in domains.values()])

    def _is_exact(self, node: Node) -> bool:
        return self._is_mixed and not any([self._domains[name].is_real for name in node.variables()])

    def _exactly(self, node: Node) -> Any:
        return value_of(node, {name: exact(self._values[name]) for name in node.variables()})

    def holds(self, node: Node, wanted: bool = True) -> bool:
        """Whether its truth is the `wanted` one."""
        kind, operands = node.kind, node.operands
        if kind == "not":
            return self.holds(operands[0], not wanted)
        if kind in ("and", "or"):
            return (all if (kind == "and") == wanted else any)(self.holds(each, wanted) for each in operands)
        if kind == "if":
            return self.holds(operands[1 if self.holds(operands[0]) else 2], wanted)
        if kind != "compare" or self._is_exact(node):
            return bool(self._exactly(node)) == wanted
        sides = list(map(self.measure, operands))
        return (all if wanted else any)(
            _is_met(symbol if wanted else OPPOSITES[symbol], left - right, TOLERANCE * (size + other_size))
            for symbol, (left, size), (right, other_size) in zip(node.operators, sides, sides[1:])
        )

    def with_ties_settled(self, node: Node) -> Node:
        """The expression with a truth in the place of each comparison whose sides are equal within the tolerance.

        What is left can be worked out exactly. At a limit that is just met, `<=` is then true and `>` is false.
        """
        if self._is_exact(node) or not node.operands:
            return node
        node = node._replace(operands=tuple(map(self.with_ties_settled, node.operands)))
        if node.kind == "compare" and len(node.operands) == 2 and self._is_tie(node):
            return constant(node.operators[0] in ("<=", "==", ">="))
        return node

    def _is_tie(self, comparison: Node) -> bool:
        if self._is_exact(comparison) or not comparison.variables():
            return False
        try:
            (left, left_size), (right, right_size) = map(self.measure, comparison.operands)
            return math.isfinite(left - right) and abs(left - right) <= TOLERANCE * (left_size + right_size)
        except FAULTS:  # a guard may keep the exact evaluation from getting here, and otherwise it raises the same
            return False

    def measure(self, node: Node) -> tuple[float, float]:
        """Its value and its size."""
        detail: Any
        kind, detail, operands = node
        if kind == "variable":
            value, domain = self._values[detail], self._domains[detail].values
            width = domain.high - domain.low if type(domain) is Real else 0
            return value, abs(value) + LEAST_SIZE * min(1, width)
        if kind == "constant":
            return detail, abs(detail)
        if kind == "arithmetic" and {"+", "-", "*", "/"}.issuperset(detail):
            return self._chain(detail, operands)
        if kind in ("negate", "plus") or detail == "abs":
            value, size = self.measure(operands[0])
            return -value if kind == "negate" else value if kind == "plus" else abs(value), size
        if detail in ("min", "max"):
            return (min if detail == "min" else max)(map(self.measure, operands))
        if kind == "if":
            return self.measure(operands[1 if self.holds(operands[0]) else 2])
        value = float(self._exactly(node))
        return value, abs(value)

    def _chain(self, symbols: tuple[str, ...], operands: tuple[Node, ...]) -> tuple[float, float]:
        value, size = self.measure(operands[0])
        for symbol, (other, other_size) in zip(symbols, map(self.measure, operands[1:])):
            if symbol == "+":
                value, size = value + other, size + other_size
            elif symbol == "*":
                value, size = value * other, size * other_size
            elif symbol == "-":
                value, size = value - other, size + other_size
            else:
                value, size = value / other, size / abs(other)
        return value, size


OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def _is_met(symbol: str, gap: float, allowed: float) -> bool:
    if symbol in ("==", "!="):
        return (abs(gap) <= allowed) == (symbol == "==")
    return gap <= allowed if "<" in symbol else gap >= -allowed

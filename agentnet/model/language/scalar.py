"""Evaluate an expression for one assignment, in Python's own integers and fractions.

It shares no arithmetic with the arrays that algorithms work on, so it can check their answers.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from agentnet.model import limits
from agentnet.model.language.operations import COMPARISONS, PYTHON, UNARY, exact, round_to
from agentnet.model.language.syntax import Node

_TESTS = COMPARISONS | {"in": lambda one, other: one in other, "not in": lambda one, other: one not in other}
_CALLS: dict[object, Any] = {
    "abs": abs,
    "min": lambda *each: min(each),
    "max": lambda *each: max(each),
    "round": round_to,
}


def value_of(node: Node, values: Mapping[str, Any]) -> Any:
    detail: Any
    kind, detail, operands = node
    if kind == "variable":
        return values[detail]
    if kind == "constant":
        return exact(detail) if isinstance(detail, float) else detail
    value = value_of(operands[0], values)
    if kind == "compare":
        for symbol, operand in zip(detail, operands[1:]):
            if not _TESTS[symbol](value, value := value_of(operand, values)):
                return False
        return True
    if kind == "arithmetic":
        for symbol, operand in zip(detail, operands[1:]):
            value = PYTHON[symbol](value, value_of(operand, values))
            if type(value) is not int or symbol in ("*", "**"):
                value = _tidied(value)
        return value
    if kind in ("and", "or"):
        for operand in operands[1:]:
            if bool(value) != (kind == "and"):
                break
            value = value_of(operand, values)
        return value
    if kind == "if":
        return value_of(operands[1 if value else 2], values)
    if kind == "call":
        return _tidied(_CALLS[detail](value, *[value_of(operand, values) for operand in operands[1:]]))
    return not value if kind == "not" else UNARY[kind](value)


def _tidied(value: Any) -> Any:
    if (
        isinstance(value, int | Fraction)
        and max(value.numerator.bit_length(), value.denominator.bit_length()) > limits.INTEGER_BITS
    ):
        value = float(value)
    return value if type(value) is int else exact(value)

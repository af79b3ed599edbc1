"""Why an expression fails, in the user's terms."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from agentnet.model.errors import brief
from agentnet.model.language.operations import FAULTS
from agentnet.model.language.scalar import value_of
from agentnet.model.language.syntax import Node

_NUMBER = re.compile(r"([^\d\s.+-]*)\s*([-+]?\d[\d.,]*)\s*([^\d]*)")


def what_fails(node: Node, values: Mapping[str, Any], fault: Exception) -> tuple[str, bool]:
    """The cause, and whether the variables' values are to blame."""
    if isinstance(fault, ZeroDivisionError):
        divisors = [
            each for symbol, each in _operands(node) if symbol in ("/", "//", "%") and _value(each, values) == 0
        ]
        return "it divides by zero", not divisors or all(each.variables() for each in divisors)
    if isinstance(fault, TypeError):
        for _, operand in _operands(node):
            if isinstance(text := _value(operand, values), str):
                return f"it uses {text_for_number(text)}", bool(operand.variables())
    return str(fault), True


def _operands(node: Node) -> Iterator[tuple[str, Node]]:
    """Those that should be numbers, innermost first, each with the operator before it."""
    for operand in node.operands:
        yield from _operands(operand)
    if node.kind == "arithmetic":
        yield from zip(("", *node.operators), node.operands)
    elif node.kind in ("call", "negate", "plus") or (node.kind == "compare" and node.operators[0][0] in "<>"):
        yield from (("", operand) for operand in node.operands)


def _value(node: Node, values: Mapping[str, Any]) -> Any:
    try:
        return value_of(node, values)
    except FAULTS:
        return None


def text_for_number(text: str) -> str:
    """It is named, with the number that was probably meant."""
    hint = ""
    if match := _NUMBER.fullmatch(text.strip()):
        before, digits, after = match.groups()
        if "," in digits:
            hint = "; write decimals with a point, and no thousands mark"
        elif after == "%" and digits.count(".") < 2:
            hint = f"; write {float(digits) / 100:g}"
        elif "%" not in before:
            hint = f"; write {digits}" if before or after else "; write it without quotes or leading zeros"
    return f"the text {brief(text)} as a number{hint}"

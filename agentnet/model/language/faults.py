"""Why an expression fails, in the user's terms."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from agentnet.model.errors import brief
from agentnet.model.language.nodes import DIVIDING, INEQUALITIES, Arithmetic, Call, Compare, Node, Signed, has_variables
from agentnet.model.language.operations import FAULTS
from agentnet.model.language.scalar import value_of

_NUMBER = re.compile(r"([^\d\s.+-]*)\s*([-+]?\d[\d.,]*)\s*([^\d]*)")


def what_fails(node: Node, values: Mapping[str, Any], fault: Exception) -> tuple[str, bool]:
    """The cause, and whether the variables' values are to blame."""
    if isinstance(fault, ZeroDivisionError):
        divisors = [each for symbol, each in _numeric_operands(node) if symbol in DIVIDING]
        zeros = [each for each in divisors if _value(each, values) == 0]
        return "it divides by zero", all(map(has_variables, zeros))
    if isinstance(fault, TypeError):
        for _, operand in _numeric_operands(node):
            value = _value(operand, values)
            if isinstance(value, str):
                return f"it uses {text_for_number(value)}", has_variables(operand)
    return str(fault), True


def _numeric_operands(node: Node) -> Iterator[tuple[str, Node]]:
    """The operands that should be numbers, innermost first, each with the arithmetic operator before it."""
    for operand in node.operands:
        yield from _numeric_operands(operand)
    is_inequality = isinstance(node, Compare) and node.operators[0] in INEQUALITIES
    if isinstance(node, Arithmetic):
        yield from zip(("", *node.operators), node.operands)
    elif is_inequality or isinstance(node, Call | Signed):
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

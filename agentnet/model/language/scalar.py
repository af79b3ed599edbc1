"""Evaluate an expression for one assignment, in Python's own integers and fractions.

It shares no arithmetic with the arrays that algorithms work on, and never sees a compiled part, so it can check their
answers.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, assert_never

from agentnet.model import limits
from agentnet.model.language.functions import function_of
from agentnet.model.language.nodes import And, Arithmetic, Call, Compare, Constant, If, Node, Not, Or, Signed, Var
from agentnet.model.language.operations import COMPARISONS, PYTHON, exact

LONG_SUM = 20  # operands, past which to add whole numbers all at once is quicker

Values = Mapping[str, Any]

_TESTS = COMPARISONS | {"in": lambda one, other: one in other, "not in": lambda one, other: one not in other}


def value_of(node: Node, values: Values) -> Any:
    # The commonest kinds are tested by their exact type, which is several times quicker than `match`.
    if type(node) is Var:
        return values[node.name]
    if type(node) is Constant:
        return exact(node.value) if type(node.value) is float else node.value
    if type(node) is Compare:
        if len(node.operators) > 1:
            return _chain_holds(node, values)
        left, right = node.operands
        one = values[left.name] if type(left) is Var else value_of(left, values)
        other = right.value if type(right) is Constant and type(right.value) is str else value_of(right, values)
        return _TESTS[node.operators[0]](one, other)
    if type(node) is Arithmetic:
        return _worked_out(node, values)
    match node:
        case And() | Or():
            return _first_decisive(node, values)
        case Not():
            return not value_of(node.operand, values)
        case Signed():
            number = value_of(node.operand, values)
            return +number if node.sign > 0 else -number
        case If():
            branch = node.then if value_of(node.test, values) else node.otherwise
            return value_of(branch, values)
        case Call():
            arguments = [value_of(operand, values) for operand in node.operands]
            return _tidied(function_of(node).value(*arguments))
    assert_never(node)


def _chain_holds(chain: Compare, values: Values) -> bool:
    left = value_of(chain.operands[0], values)
    for place, symbol in enumerate(chain.operators, 1):
        right = value_of(chain.operands[place], values)
        if not _TESTS[symbol](left, right):
            return False
        left = right
    return True


def _worked_out(chain: Arithmetic, values: Values) -> Any:
    value, *others = [value_of(operand, values) for operand in chain.operands]
    if len(others) > LONG_SUM and set(chain.operators) == {"+"} and {type(value), *map(type, others)} <= {bool, int}:
        return value + sum(others)
    for symbol, other in zip(chain.operators, others):
        value = PYTHON[symbol](value, other)
        if type(value) is not int or symbol in ("*", "**"):
            value = _tidied(value)
    return value


def _first_decisive(junction: And | Or, values: Values) -> Any:
    """The first operand that settles it, or else the last."""
    decisive = isinstance(junction, Or)
    for operand in junction.operands:
        value = value_of(operand, values)
        if bool(value) == decisive:
            break
    return value


def _tidied(value: Any) -> Any:
    """A whole number as an integer. One with too many digits keeps only those of a float."""
    if type(value) not in (int, Fraction):
        return exact(value)
    numerator, denominator = value.as_integer_ratio()
    if max(numerator.bit_length(), denominator.bit_length()) > limits.INTEGER_BITS:
        return exact(float(value))
    return numerator if denominator == 1 else value

"""An expression's tree as text that reads back as the same expression."""

import keyword
import math
import re
from collections.abc import Sequence
from typing import assert_never

from agentnet.model.errors import brief
from agentnet.model.language.functions import curvature_of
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
)

_GROUP = 100  # terms of a long sum within one pair of brackets

# How tightly Python binds each operator, and an operand that stands alone.
_PRECEDENCE = {"+": 0, "-": 0, "*": 1, "/": 1, "//": 1, "%": 1, "**": 2}
_ALONE = 3


def mention(variable: str) -> str:
    """How an expression refers to the variable."""
    return variable if variable.isidentifier() and not keyword.iskeyword(variable) else f"var({variable!r})"


def for_people(text: str) -> str:
    """The text on one line, with variables by their bare names."""
    return re.sub(r"""\bvar\((?:'([^']*)'|"([^"]*)")\)""", r"\1\2", " ".join(text.split()))


def quoted(text: str) -> str:
    """The text as a message quotes it."""
    return brief(for_people(text[:1000]))


def sum_text(terms: Sequence[str]) -> str:
    """Their sum. A very long one is bracketed in groups, because Python's parser recurses once per term."""
    if len(terms) <= _GROUP:
        return " + ".join(terms) or "0"
    return sum_text([f"({sum_text(terms[start : start + _GROUP])})" for start in range(0, len(terms), _GROUP)])


def text_of(node: Node) -> str:
    match node:
        case Var():
            return mention(node.name)
        case Constant():
            is_infinite = node.value in (math.inf, -math.inf)
            return repr(node.value).replace("inf", "1e999") if is_infinite else repr(node.value)
        case Compare():
            text = _side(node.operands[0])
            for symbol, operand in zip(node.operators, node.operands[1:]):
                text += f" {symbol} {_side(operand)}"
            return text
        case Arithmetic():
            return _chain(node)
        case And():
            return " and ".join(map(_bracketed, node.operands))
        case Or():
            return " or ".join(map(_bracketed, node.operands))
        case Not():
            return f"not {_bracketed(node.operand)}"
        case Signed():
            return ("+" if node.sign > 0 else "-") + _bracketed(node.operand)
        case If():
            return f"{_bracketed(node.then)} if {_bracketed(node.test)} else {_bracketed(node.otherwise)}"
        case Call():
            arguments = ", ".join(map(text_of, node.operands))
            if len(node.operands) == 1 and curvature_of(node):  # a lone argument would be taken for a collection
                arguments = f"[{arguments}]"
            return f"{node.function}({arguments})"
    assert_never(node)


def _bracketed(node: Node) -> str:
    text = text_of(node)
    stands_alone = type(node) in (Var, Constant, Call) and not text.startswith("-")
    return text if stands_alone else f"({text})"


def _side(node: Node) -> str:
    """As one side of a comparison."""
    return text_of(node) if type(node) is Arithmetic else _bracketed(node)


def _summand(node: Node) -> str:
    is_product = type(node) is Arithmetic and node.operators[-1] not in ADDING
    return text_of(node) if is_product else _bracketed(node)


def _chain(chain: Arithmetic) -> str:
    """With the brackets that make its operators apply from left to right, whatever their precedence in text."""
    symbols = chain.operators
    if ADDING.issuperset(symbols) and (len(symbols) > _GROUP or "-" not in symbols):
        signed = zip(("+", *symbols), chain.operands)
        return sum_text([_summand(each) if sign == "+" else f"-{_bracketed(each)}" for sign, each in signed])
    text = _bracketed(chain.operands[0])
    previous = _ALONE
    for symbol, operand in zip(symbols, chain.operands[1:]):
        precedence = _PRECEDENCE[symbol]
        is_power_of_power = symbol == "**" and previous == precedence  # which Python would read from the right
        if precedence > previous or is_power_of_power:
            text = f"({text})"
        right = _summand(operand) if symbol in ADDING else _bracketed(operand)
        text = f"{text} {symbol} {right}"
        previous = precedence
    return text

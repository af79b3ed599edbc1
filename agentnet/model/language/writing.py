"""An expression's tree as text that reads back as the same expression."""

import keyword
import math
import re
from collections.abc import Sequence

from agentnet.model.errors import brief
from agentnet.model.language.syntax import Node

_GROUP = 100
_SIGNS = {"negate": "-", "plus": "+", "not": "not "}


def mention(variable: str) -> str:
    return variable if variable.isidentifier() and not keyword.iskeyword(variable) else f"var({variable!r})"


def for_people(text: str) -> str:
    """With variables by their bare names."""
    return re.sub(r"\bvar\('([^']*)'\)", r"\1", " ".join(text.split()))


def quoted(text: str) -> str:
    return brief(for_people(text[:1000]))


def sum_text(terms: Sequence[str]) -> str:
    """A very long sum is bracketed in groups, because Python's parser recurses once per term."""
    if len(terms) <= _GROUP:
        return " + ".join(terms) or "0"
    return sum_text([f"({sum_text(terms[start : start + _GROUP])})" for start in range(0, len(terms), _GROUP)])


def text_of(node: Node) -> str:
    kind, detail, operands = node
    if kind == "variable":
        return mention(str(detail))
    if kind == "constant":
        return repr(detail).replace("inf", "1e999") if detail in (math.inf, -math.inf) else repr(detail)
    if kind == "call":
        return (
            f"{detail}([{text_of(operands[0])}])"
            if detail in ("min", "max") and len(operands) == 1
            else f"{detail}({', '.join(map(text_of, operands))})"
        )
    if kind == "arithmetic":
        return _chain(node)
    if kind == "compare":
        first, *rest = (text_of(each) if each.kind == "arithmetic" else _bracketed(each) for each in operands)
        return first + "".join(f" {symbol} {side}" for symbol, side in zip(node.operators, rest))
    parts = list(map(_bracketed, operands))
    if kind == "if":
        return f"{parts[1]} if {parts[0]} else {parts[2]}"
    return f" {kind} ".join(parts) if kind in ("and", "or") else _SIGNS[kind] + parts[0]


def _bracketed(node: Node) -> str:
    text = text_of(node)
    return text if node.kind in ("variable", "constant", "call") and text[0] != "-" else f"({text})"


def _summand(node: Node) -> str:
    is_product = node.kind == "arithmetic" and node.operators[-1] not in ("+", "-")
    return text_of(node) if is_product else _bracketed(node)


def _chain(node: Node) -> str:
    """Its operators apply from left to right, whatever their precedence in text."""
    symbols, operands = node.operators, node.operands
    if {"+", "-"}.issuperset(symbols) and (len(symbols) > _GROUP or "-" not in symbols):
        signs = ["", *("-" if symbol == "-" else "" for symbol in symbols)]
        return sum_text([f"-{_bracketed(each)}" if sign else _summand(each) for sign, each in zip(signs, operands)])
    text, level = _bracketed(operands[0]), 3
    for symbol, operand in zip(symbols, operands[1:]):
        own = 0 if symbol in ("+", "-") else 2 if symbol == "**" else 1
        text = f"({text})" if own > level or own == level == 2 else text
        text, level = f"{text} {symbol} {_bracketed(operand) if own else _summand(operand)}", own
    return text

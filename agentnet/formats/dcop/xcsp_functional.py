"""XCSP's functional notation, such as eq(add(X0,X1),3), as our expressions."""

import re
from collections.abc import Iterator, Mapping

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion

COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}

_CHAINS = {"add": "+", "mul": "*", "and": "and", "or": "or"}
_QUOTIENT = "(abs({0}) // abs({1}) * (1 if ({0} < 0) == ({1} < 0) else -1))"  # XCSP rounds toward zero
_FORMS = {
    "abs": "abs({0})",
    "neg": "(-{0})",
    "not": "(not {0})",
    "sub": "({0} - {1})",
    "div": _QUOTIENT,
    "mod": "(abs({0}) % abs({1}) * (-1 if {0} < 0 else 1))",
    "pow": "({0} ** {1})",
    "xor": "((not {0}) != (not {1}))",
    "iff": "((not {0}) == (not {1}))",
    "if": "({1} if {0} else {2})",
    **{name: f"({{0}} {symbol} {{1}})" for name, symbol in COMPARISONS.items()},
}


def translate(functional: str, arguments: Mapping[str, str]) -> str:
    """`arguments` gives our text for each formal parameter."""
    tokens = iter([*re.findall(r"[^\s(),]+\s*\(|[^\s(),]+|[(),]", functional), ""])
    text = _operand(tokens, arguments, 0)
    if next(tokens, ""):
        raise InputError(f"cannot read the expression {brief(functional.strip())}")
    return text


def _operand(tokens: Iterator[str], arguments: Mapping[str, str], depth: int) -> str:
    token = next(tokens, "")
    if depth > limits.NESTING:
        raise LimitError(f"the expression is nested more than {limits.NESTING} deep")
    if not token.endswith("("):
        if token in arguments:
            return arguments[token]
        if token in ("true", "false"):
            return token.title()
        if re.fullmatch(r"[-+]?\d{1,18}", token):
            return f"({int(token)})"
        raise InputError(f"{brief(token)} is neither a parameter nor an integer{suggestion(token, arguments)}")
    operands = [_operand(tokens, arguments, depth + 1)]
    while (after := next(tokens, "")) == ",":
        operands.append(_operand(tokens, arguments, depth + 1))
    if after != ")":
        raise InputError(f"{token}... is never closed")
    text = _applied(token[:-1].strip(), operands)
    if len(text) > limits.EXPRESSION_LENGTH:
        raise LimitError(f"the expression is longer than {limits.EXPRESSION_LENGTH:,} characters")
    return text


def _applied(name: str, operands: list[str]) -> str:
    if name in _CHAINS:
        return f"({f' {_CHAINS[name]} '.join(operands)})"
    if name in ("min", "max"):
        return f"{name}([{', '.join(operands)}])"
    if name not in _FORMS:
        raise InputError(f"the operator {name!r} is not supported")
    if len(operands) != (needed := len(set(re.findall(r"\{\d\}", _FORMS[name])))):
        raise InputError(f"{name}() takes {needed} operands, not {len(operands)}")
    return _FORMS[name].format(*operands)

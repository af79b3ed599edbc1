"""An expression as Python's parser reads it, with its text for messages."""

import ast
import re
import warnings
from contextlib import nullcontext
from typing import NamedTuple

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief

_MAY_WARN = re.compile(r"\\|[0-9.](and|or|not|i[fns]|else|for)")  # an odd escape, or a number run into a word


class Source(NamedTuple):
    tree: ast.expr
    text: str
    lines: list[bytes]


def source_of(text: str) -> Source:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise LimitError(f"the expression is longer than {limits.EXPRESSION_LENGTH:,} characters")
    source = " ".join(text.strip().splitlines()) if "#" not in text else f"({text}\n)"
    try:
        with warnings.catch_warnings(action="ignore") if _MAY_WARN.search(source) else nullcontext():
            return Source(ast.parse(source, mode="eval").body, source, source.encode().splitlines())
    except (SyntaxError, ValueError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else str(error)
        if text.count("(") != text.count(")") or text.count("[") != text.count("]"):
            reason += "; inside a YAML [list], quote an expression that holds a comma"
        raise InputError(f"cannot read the expression {brief(text)}: {reason}") from None
    except (RecursionError, MemoryError):
        raise LimitError(f"the expression {brief(text)} is too long or too deeply nested") from None

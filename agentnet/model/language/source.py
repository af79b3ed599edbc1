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

    def segment(self, tree: ast.expr) -> str:
        """The text of one of its nodes."""
        return ast.get_source_segment(self.text, tree) or ""


def source_of(text: str) -> Source:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise LimitError(f"the expression is longer than {limits.EXPRESSION_LENGTH:,} characters")
    source = " ".join(text.strip().splitlines()) if "#" not in text else f"({text}\n)"
    try:
        with warnings.catch_warnings(action="ignore") if _MAY_WARN.search(source) else nullcontext():
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else str(error)
        if text.count("(") != text.count(")") or text.count("[") != text.count("]"):
            reason += "; inside a YAML [list], quote an expression that holds a comma"
        raise InputError(f"cannot read the expression {brief(text)}: {reason}") from None
    except (RecursionError, MemoryError):
        raise LimitError(f"the expression {brief(text)} is too long or too deeply nested") from None
    if not source.isascii():
        _restore_spellings(tree, source)
    return Source(tree, source)


def _restore_spellings(tree: ast.expr, text: str) -> None:
    """Spell each name as the text does. The parser folds look-alike letters together, such as µ and μ."""
    lines = text.encode().splitlines()
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = lines[node.lineno - 1][node.col_offset : node.end_col_offset].decode()


def names_in(tree: ast.AST) -> frozenset[str]:
    return frozenset([node.id for node in ast.walk(tree) if isinstance(node, ast.Name)])

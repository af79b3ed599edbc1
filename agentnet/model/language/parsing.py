"""From an expression's text to its tree."""

import ast
import re
import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from functools import lru_cache
from typing import Any, NamedTuple

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief
from agentnet.model.language.data import Names
from agentnet.model.language.syntax import Node
from agentnet.model.language.translation import Source, Translator

_MAY_WARN = re.compile(r"\\|[0-9.](and|or|not|i[fns]|else|for)")  # an odd escape, or a number run into a word


class Parsed(NamedTuple):
    """`text` stands for the tree by itself. It is None if data or indices were expanded."""

    tree: Node
    text: str | None


def parse(text: str) -> Node:
    return expand(text, Names()).tree


def expand(text: str, names: Names, bound: Mapping[str, Any] | None = None, repeats: int = 1) -> Parsed:
    """`bound` has the indices in force. The text will be expanded `repeats` times, which counts against the limit."""
    source = (_kept_source if bound else source_of)(text)
    translator = Translator(source, names, bound or {}, repeats)
    return Parsed(translator.node(source.tree), None if translator.expanded else text)


def value_in(text: str, names: Names, bound: Mapping[str, Any]) -> Any:
    """As `expand`, where the result may also be a collection."""
    source = _kept_source(text)
    return Translator(source, names, bound, 1).value(source.tree)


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


_kept_source = lru_cache(maxsize=64)(source_of)

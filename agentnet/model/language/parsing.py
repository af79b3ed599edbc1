"""From an expression's text to its tree."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from agentnet.model.language.data import Names
from agentnet.model.language.plain import plain_tree
from agentnet.model.language.source import source_of
from agentnet.model.language.syntax import Node
from agentnet.model.language.translation import Translator


class Parsed(NamedTuple):
    """`text` stands for the tree by itself. It is None if data or indices were expanded."""

    tree: Node
    text: str | None


def parse(text: str) -> Node:
    return expand(text, Names()).tree


def expand(text: str, names: Names, bound: Mapping[str, Any] | None = None, repeats: int = 1) -> Parsed:
    """`bound` has the indices in force. The text will be expanded `repeats` times, which counts against the limit."""
    if not bound and not names.data and (tree := plain_tree(text, names.variables)):
        return Parsed(tree, text)
    source = (_kept_source if bound else source_of)(text)
    translator = Translator(source, names, bound or {}, repeats)
    return Parsed(translator.node(source.tree), None if translator.expanded else text)


def value_in(text: str, names: Names, bound: Mapping[str, Any]) -> Any:
    """As `expand`, where the result may also be a collection."""
    source = _kept_source(text)
    return Translator(source, names, bound, 1).value(source.tree)


_kept_source = lru_cache(maxsize=64)(source_of)

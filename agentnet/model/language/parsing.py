"""From an expression's text to its tree."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from agentnet.model.language.data import Names
from agentnet.model.language.nodes import Node
from agentnet.model.language.shapes import tree_by_shape
from agentnet.model.language.template import Template
from agentnet.model.language.translation import Translator

NO_INDICES: Mapping[str, Any] = MappingProxyType({})


class Parsed(NamedTuple):
    """`text` stands for the tree by itself. It is None if data or indices were expanded."""

    tree: Node
    text: str | None


def parse(text: str, variables: Mapping[str, Any]) -> Parsed:
    """Read an expression that has no data and no indices. Every name in it is taken for a variable's."""
    tree = tree_by_shape(text)
    if tree is not None:
        return Parsed(tree, text)
    return expand(Template(text, Names(variables)))


def expand(template: Template, bound: Mapping[str, Any] = NO_INDICES, repeats: int = 1) -> Parsed:
    """The expression at these indices. It will be expanded `repeats` times, which counts against the limit."""
    translator = Translator(template, bound, repeats)
    tree = translator.node(template.source.tree)
    return Parsed(tree, None if translator.has_expanded else template.text)


def template_for(text: str, names: Names, bound: Mapping[str, Any]) -> Template:
    """A template that is kept with the names, for a text that will come again under other values of these indices."""
    if not bound:
        return Template(text, names)
    key = (text, *bound)
    if key not in names.templates:
        names.templates[key] = Template(text, names)
    template: Template = names.templates[key]
    return template


def value_in(template: Template, bound: Mapping[str, Any]) -> Any:
    """As `expand`, where the result may also be a collection."""
    return Translator(template, bound).value(template.source.tree)

"""Read each *shape* of expression only once: its text without the names, numbers and words in it.

A file that a program has written repeats a few shapes thousands of times, such as `_ == _ + _` for the buses of a grid.
Python's parser takes far longer over each than it takes to put other leaves into a tree that is known.
"""

import keyword
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter

from agentnet.model import limits
from agentnet.model.errors import InputError
from agentnet.model.language.data import Names
from agentnet.model.language.functions import call_of
from agentnet.model.language.nodes import Arithmetic, Call, Compare, Constant, Node, Var, with_operands
from agentnet.model.language.template import Template
from agentnet.model.language.translation import Translator

SHORT = 200  # characters of a shape, up to which many are kept

_LEAF = re.compile(
    rf"""
    (?=['\w])                                        # which passes over signs and spaces twice as fast
    (
        '[^'\\]*+'                                   # a word
      | \b var \( '[^'\\]*+' \)                      # a variable whose name needs quotes
      | \b (?! (?:{"|".join(keyword.kwlist)}) \b )
           [^\W\d]\w*+ (?! \s* (?: \( | =[^=] ) )    # a name, unless it is a function's or an argument's
      | (?<![\w.]) (?: 0 | [1-9][0-9]{{0,17}} ) (?: \.[0-9]+ )? (?![\w.])
    )""",
    re.VERBOSE,
)
_GAP = "\0"  # stands for a leaf in a shape
_UNSAFE = frozenset("'\"\\#.")  # around these, a leaf may be no leaf

Builder = Callable[[Sequence[Node]], Node]
"""Makes a tree of some shape from its leaves."""


def tree_by_shape(text: str) -> Node | None:
    """The tree of an expression without data or indices. None if it takes a full reading, as one with a fault does."""
    if len(text) > limits.EXPRESSION_LENGTH or not text.isprintable():
        return None
    pieces = _LEAF.split(text)
    shape = _GAP.join(pieces[::2])
    build = _short_builder(shape) if len(shape) <= SHORT else _long_builder(shape)
    if build is None:
        return None
    try:
        return build(list(map(_leaf, pieces[1::2])))
    except InputError:
        return None


@lru_cache(maxsize=2**14)
def _leaf(text: str) -> Node:
    if text.isidentifier():
        return Var(text)
    if text.startswith("var('"):
        return Var(text[5:-2])
    if text.startswith("'"):
        return Constant(text[1:-1])
    if text[0] in "0123456789":
        return Constant(float(text) if "." in text else int(text))
    raise InputError("this is no name")


def _builder(shape: str) -> Builder | None:
    """Translate the shape, with a numbered variable for each leaf."""
    if not shape.isascii() or not _UNSAFE.isdisjoint(shape):
        return None
    first, *rest = shape.split(_GAP)
    text = first + "".join([f" _{number} {piece}" for number, piece in enumerate(rest)])
    names = Names()
    template = Template(text, names)
    translator = Translator(template, {})
    try:
        tree = translator.node(template.source.tree)
    except InputError:
        return None
    if translator.has_expanded or names.steps:
        return None
    return _builder_of(tree)


_short_builder = lru_cache(maxsize=1024)(_builder)
_long_builder = lru_cache(maxsize=2)(_builder)


def _builder_of(node: Node) -> Builder:
    if isinstance(node, Var):
        return itemgetter(_number_of(node))
    if isinstance(node, Constant):
        return lambda leaves: node
    operands = _builder_of_operands(node.operands)
    if isinstance(node, Arithmetic | Compare):
        chain = type(node)
        symbols = node.operators
        return lambda leaves: chain(symbols, operands(leaves))
    if isinstance(node, Call):
        return lambda leaves: call_of(node.function, operands(leaves))
    return lambda leaves: with_operands(node, operands(leaves))


def _builder_of_operands(operands: Sequence[Node]) -> Callable[[Sequence[Node]], tuple[Node, ...]]:
    numbers = [_number_of(each) for each in operands if isinstance(each, Var)]
    if len(numbers) == len(operands) > 1:
        return itemgetter(*numbers)
    builders = list(map(_builder_of, operands))
    return lambda leaves: tuple([build(leaves) for build in builders])


def _number_of(placeholder: Var) -> int:
    return int(placeholder.name.removeprefix("_"))

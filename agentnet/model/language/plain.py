"""The expressions that fill large files, read without Python's parser: `a + b == c - 2`, and `a / 7`."""

import re
from collections.abc import Container
from keyword import iskeyword

from agentnet.model.language.syntax import Node

_WORD = r"(?:[A-Za-z_]\w*|0|[1-9]\d{0,17})"
_SIDE = rf"{_WORD}(?: [*/] {_WORD}|(?: [-+] {_WORD}){{0,50}})"
_PLAIN = re.compile(rf"({_SIDE})(?: ([=<>]=) ({_SIDE}))?", re.ASCII)


def plain_tree(text: str, variables: Container[str]) -> Node | None:
    """None for any other text, and where a name is no variable's."""
    if not (found := _PLAIN.fullmatch(text)) or not (left := _side(found[1], variables)):
        return None
    if not found[2]:
        return left
    return (right := _side(found[3], variables)) and Node("compare", (found[2],), (left, right))


def _side(text: str, variables: Container[str]) -> Node | None:
    words, operands = text.split(), []
    for word in words[::2]:
        if word.isdigit():
            operands.append(Node("constant", int(word)))
        elif word in variables and not iskeyword(word):
            operands.append(Node("variable", word))
        else:
            return None
    return Node("arithmetic", tuple(words[1::2]), tuple(operands)) if words[1:] else operands[0]

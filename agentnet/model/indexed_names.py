"""The family and the keys in the name of an indexed variable, such as `shift[Ada,Mon]`."""

import re
from collections.abc import Iterable

from agentnet.model.language.nodes import member_name

_MEMBER = re.compile(r"([^\[\]]+)\[(.+)\]")
_SEPARATOR = re.compile(r",(?! )")  # a comma within a key, as in "Smith, J", has a space after it


def name_with_keys(family: str, keys: Iterable[str]) -> str:
    """The name of a variable whose keys are users' texts, and so may hold commas."""
    return member_name(family, [_SEPARATOR.sub(", ", key) for key in keys])


def names_like(pattern: str, names: Iterable[str]) -> list[str]:
    """Those that fit. Only `*` and `?` are special in the pattern, since names often hold brackets."""
    shape = re.compile(re.escape(pattern).replace(r"\*", ".*").replace(r"\?", "."))
    return list(filter(shape.fullmatch, names))


def family_of(variable: str) -> str | None:
    """None for a variable without indices."""
    found = _MEMBER.fullmatch(variable)
    return found[1] if found else None


def keys_of(variable: str) -> list[str]:
    found = _MEMBER.fullmatch(variable)
    return _SEPARATOR.split(found[2]) if found else []

"""The family and the keys in the name of an indexed variable, such as `shift[Ada,Mon]`."""

import re

_MEMBER = re.compile(r"([^\[\]]+)\[(.+)\]")
_SEPARATOR = re.compile(r",(?! )")  # a comma within a key, as in "Smith, J", has a space after it


def family_of(variable: str) -> str | None:
    """None for a variable without indices."""
    found = _MEMBER.fullmatch(variable)
    return found[1] if found else None


def keys_of(variable: str) -> list[str]:
    found = _MEMBER.fullmatch(variable)
    return _SEPARATOR.split(found[2]) if found else []

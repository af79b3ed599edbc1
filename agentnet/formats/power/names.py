"""An imported grid's variables and agents, in words."""

import re

_LINE = re.compile(r"flow(\d+)_(\d+)(?:_(\d+))?")
_OTHERS = {r"source(\d+)": "the source at bus {}", r"local(\d+)": "the generation at bus {}", "supply": "the supply"}


def line_ends(name: str) -> str:
    """The buses of a line's variable, as "4 and 5". Empty for any other."""
    found = _LINE.fullmatch(name)
    if found is None:
        return ""
    one, other, number = found.groups()
    return f"{one} and {other} (number {number})" if number else f"{one} and {other}"


def grid_part(name: str) -> str:
    """Words for a line, a source or the supply. Empty for any other."""
    if _LINE.fullmatch(name):
        return f"the line between buses {line_ends(name)}"
    for pattern, words in _OTHERS.items():
        if found := re.fullmatch(pattern, name):
            return words.format(*found.groups())
    return ""

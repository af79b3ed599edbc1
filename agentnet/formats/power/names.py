"""An imported grid's variables and agents, in words."""

import re

_PARTS = {
    r"flow(\d+)_(\d+)": "the line between buses {} and {}",
    r"flow(\d+)_(\d+)_(\d+)": "the line between buses {} and {} (number {})",
    r"source(\d+)": "the source at bus {}",
    r"local(\d+)": "the generation at bus {}",
    "supply": "the supply",
}


def grid_part(name: str) -> str:
    """Empty for any other."""
    for pattern, words in _PARTS.items():
        if found := re.fullmatch(pattern, name):
            return words.format(*found.groups())
    return ""

"""Writing expressions, for importers."""

import keyword
from collections.abc import Sequence

_GROUP = 100


def mention(variable: str) -> str:
    return variable if variable.isidentifier() and not keyword.iskeyword(variable) else f"var({variable!r})"


def sum_text(terms: Sequence[str]) -> str:
    """A very long sum is bracketed in groups, because Python's parser recurses once per term."""
    if len(terms) <= _GROUP:
        return " + ".join(terms) or "0"
    return sum_text([f"({sum_text(terms[start : start + _GROUP])})" for start in range(0, len(terms), _GROUP)])

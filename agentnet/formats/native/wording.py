"""A part's *wording*: all that its file and its data files say, apart from their numbers."""

import hashlib
import re
from collections.abc import Mapping

from agentnet.model.problem import Problem, writing_of
from agentnet.model.values.steps import Steps

NUMBER = re.compile(r"(?<![\w.])-?[0-9][0-9.]*(e[-+]?[0-9]+)?")  # but not the digits in a name


def wording_of(problem: Problem) -> str:
    """A digest that two editions share if only numbers differ between them. It is empty for a part built in Python."""
    writing = writing_of(problem)
    if writing.document is None:
        return ""
    wording = _without_numbers([writing.document, writing.data])
    return hashlib.sha256(repr(wording).encode()).hexdigest()


def _without_numbers(entry: object) -> object:
    """A truth value counts as a number, as it does in expressions."""
    if isinstance(entry, Mapping):
        return {key: _without_numbers(value) for key, value in entry.items()}
    if isinstance(entry, list | tuple):
        return [_without_numbers(value) for value in entry]
    if isinstance(entry, str):
        return NUMBER.sub("0", entry)
    if isinstance(entry, int | float | range | Steps):
        return "0"
    return entry

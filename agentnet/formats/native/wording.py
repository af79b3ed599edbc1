"""A part's *wording*: all that its file and its data files say, apart from their numbers."""

import hashlib
import re
from collections.abc import Mapping

from agentnet.model.problem import Problem, writing_of
from agentnet.model.values.steps import Steps

_WORD = r"""'[^']*'|"[^"]*"|[^\W\d]\w*(-\w+)*"""  # quoted text, or a name such as `van2` or `van-2`
_NUMBER = r"-?[0-9][0-9.]*(e[-+]?[0-9]+)?"
_TOKEN = re.compile(f"(?P<word>{_WORD})|{_NUMBER}")


def wording_of(problem: Problem) -> str:
    """A digest that two editions share if only numbers differ between them. It is empty for a part built in Python."""
    writing = writing_of(problem)
    if writing.document is None:
        return ""
    wording = without_numbers([writing.document, writing.data])
    return hashlib.sha256(repr(wording).encode()).hexdigest()


def without_numbers(entry: object) -> object:
    """A copy of a document or one of its entries, with every number made the same. A truth value counts as one."""
    if isinstance(entry, Mapping):
        return {key: without_numbers(value) for key, value in entry.items()}
    if isinstance(entry, list | tuple):
        return [without_numbers(value) for value in entry]
    if isinstance(entry, str):
        return _TOKEN.sub(lambda token: token["word"] or "0", entry)
    if isinstance(entry, int | float | range | Steps):
        return "0"
    return entry

"""A part's *wording*: all that its file and its data files say, apart from their numbers."""

import hashlib
import re
from collections.abc import Mapping

from agentnet.model.problem import Problem, writing_of
from agentnet.model.values.steps import Steps

_LONE_NAME = re.compile(r"[^\W\d][\w-]*")  # such as `van-2`, which within an expression would be a subtraction
_WORD = r"""'[^']*'|"[^"]*"|[^\W\d]\w*"""  # quoted text, or a name such as `van2`
_NUMBER = r"-?[0-9][0-9.]*(e[-+]?[0-9]+)?"
_TOKEN = re.compile(f"(?P<word>{_WORD})|{_NUMBER}")
_ANY_NUMBER = "#"


def wording_of(problem: Problem) -> str:
    """A digest that two editions share if only numbers differ between them. It is empty for a part built in Python."""
    writing = writing_of(problem)
    if writing.document is None:
        return ""
    wording = without_numbers([writing.document, own_data(problem)])
    return hashlib.sha256(repr(wording).encode()).hexdigest()


def own_data(problem: Problem) -> dict[str, object]:
    """The part's data, without the names that a parties file gives it."""
    writing = writing_of(problem)
    return {name: value for name, value in writing.data.items() if name not in writing.keepers}


def without_numbers(entry: object) -> object:
    """A copy of a document or one of its entries, with every number made the same. Booleans count as numbers."""
    if isinstance(entry, Mapping):
        return {key: without_numbers(value) for key, value in entry.items()}
    if isinstance(entry, list | tuple):
        return [without_numbers(value) for value in entry]
    if isinstance(entry, str) and not _LONE_NAME.fullmatch(entry):
        return _TOKEN.sub(lambda token: token["word"] or _ANY_NUMBER, entry)
    if isinstance(entry, int | float | range | Steps):
        return _ANY_NUMBER
    return entry

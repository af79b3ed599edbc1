"""Comparisons of data with data. They are settled on loading, so a slip in one leaves no trace in the problem."""

from collections.abc import Collection, Hashable
from typing import Any

from agentnet.model.errors import brief, suggestion

NEARLY = 0.8  # how alike a written word must be to a value
_DENIALS = ("false", "no", "n", "off", "none", "0")


class Place:
    def __init__(self, text: str, words: set[str]) -> None:
        self.text, self.words = text, words
        self.left: dict[Any, None] = {}
        self.collections: dict[int, Collection[Any]] = {}
        self.right: dict[Any, None] = {}

    def slip(self) -> str | None:
        right = self.right | {
            each: None for some in self.collections.values() for each in some if isinstance(each, Hashable)
        }
        for ones, others in ((self.left, right), (right, self.left)):
            spellings = {_spelling(each): each for each in others}
            for value in [each for each in ones if each not in others]:
                if (twin := spellings.get(_spelling(value))) is not None:
                    return f"in {self.text}, {_named(value)} is not {_named(twin)}; spell both alike"
                if value in self.words and (hint := suggestion(value, others, NEARLY)):
                    return f"in {self.text}, nothing is ever {brief(value)}{hint}"
        return None


class Matches:
    """The values that have met at each place in a line, over all its indices."""

    def __init__(self) -> None:
        self.places: dict[Hashable, Place] = {}
        self._false_truth: str | None = None

    def tested(self, value: object, text: str) -> None:
        """Note data that stand where a truth is due."""
        if _spelling(value) in _DENIALS and not self._false_truth:
            self._false_truth = f"{text} is the text {value!r}, which counts as true; write 1 and 0, or compare it"

    def open(self, key: Hashable, text: str, words: set[str]) -> Place:
        """`words` are those written out in the comparison."""
        return self.places.setdefault(key, Place(text, words))

    def slip(self) -> str | None:
        return self._false_truth or next(filter(None, map(Place.slip, self.places.values())), None)


def _spelling(value: Any) -> str:
    return str(value).strip().casefold()


def _named(value: Any) -> str:
    return f"the {'text' if isinstance(value, str) else 'number'} {brief(value)}"

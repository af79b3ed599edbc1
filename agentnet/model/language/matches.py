"""Comparisons of data with data. They are settled on loading, so a slip in one leaves no trace in the problem."""

import ast
from collections.abc import Collection, Hashable, Mapping
from typing import Any

from agentnet.model.errors import brief, suggestion
from agentnet.model.language.source import Source
from agentnet.model.spelling import bare_spelling, is_typo_of

NEARLY = 0.8  # how alike a written word must be to a value
LONGEST_RANGE = 1000  # of which the values are looked at
_DENIALS = ("false", "no", "n", "off", "none", "0")


class Meeting:
    """The values that have stood on each side of one `==`, `!=` or `in`. `words` are those that it spells out."""

    def __init__(self, text: str, words: set[str]) -> None:
        self.text = text
        self.words = words
        self.left: dict[Any, None] = {}
        self.right: dict[Any, None] = {}
        self._collections: dict[Hashable, Collection[Any]] = {}

    def add_collection(self, collection: Collection[Any]) -> None:
        """Note a collection on the right. Its values are gone through only once, however often it is met."""
        if isinstance(collection, range):
            self._collections[collection] = collection[:LONGEST_RANGE]
        else:
            self._collections[id(collection)] = collection

    def slip(self, known_words: Collection[str], data: Mapping[str, Any]) -> str | None:
        """A value that was probably meant to match another. No word that the model spells out is taken for a slip."""
        right = dict(self.right)
        for collection in self._collections.values():
            right |= {value: None for value in collection if isinstance(value, Hashable)}
        slip = self._slip_among(self.left, right, known_words, data)
        return slip or self._slip_among(right, self.left, known_words, data)

    def _slip_among(
        self, values: Collection[Any], others: Collection[Any], known_words: Collection[str], data: Mapping[str, Any]
    ) -> str | None:
        unmatched = [value for value in values if value not in others]
        spellings = {bare_spelling(str(each)): each for each in others} if unmatched else {}
        matched_words = sorted(word for word in self.words if word in others and word in values)
        for value in unmatched:
            twin = spellings.get(bare_spelling(str(value)))
            if twin is None and isinstance(value, str) and value not in known_words:
                twin = next((word for word in matched_words if is_typo_of(value.casefold(), word.casefold())), None)
            if twin is not None:
                return f"in {self.text}, {_named(value)} is not {_named(twin)}; spell both alike"
            hint = suggestion(value, others, NEARLY) if value in self.words else ""
            if hint and not _occurs_in(value, data):  # another filter may have kept its row from this comparison
                return f"in {self.text}, nothing is ever {brief(value)}{hint}"
        return None


class Matches:
    """The values that have met at each place in a line, over all its indices."""

    def __init__(self) -> None:
        self._meetings: dict[ast.expr, Meeting] = {}
        self._false_truth: str | None = None

    def note_test(self, value: str, text: str) -> None:
        """Note text that stands where a truth is due."""
        if bare_spelling(value) in _DENIALS and not self._false_truth:
            self._false_truth = f"{text} is the text {value!r}, which counts as true; write 1 and 0, or compare it"

    def meeting(self, comparison: ast.expr, source: Source) -> Meeting:
        if comparison not in self._meetings:
            self._meetings[comparison] = Meeting(brief(source.segment(comparison)), _words_in(comparison))
        return self._meetings[comparison]

    def words(self) -> set[str]:
        """All that the line spells out in its comparisons of data."""
        return {word for meeting in self._meetings.values() for word in meeting.words}

    def slip(self, data: Mapping[str, Any], known_words: Collection[str] = ()) -> str | None:
        """The first probable slip in the line. `known_words` are those that other lines spell out."""
        words = {*known_words, *self.words()} if self._meetings else ()
        slips = (meeting.slip(words, data) for meeting in self._meetings.values())
        return self._false_truth or next(filter(None, slips), None)


def _occurs_in(word: str, entry: Any) -> bool:
    """Whether it is a value anywhere in the data, or a key."""
    if isinstance(entry, Mapping):
        return word in entry or any(_occurs_in(word, each) for each in entry.values())
    if isinstance(entry, list):
        return any(_occurs_in(word, each) for each in entry)
    return bool(entry == word)


def _words_in(comparison: ast.expr) -> set[str]:
    """Its literal texts, apart from those that are indices."""
    nodes = list(ast.walk(comparison))
    indices = {node.slice for node in nodes if isinstance(node, ast.Subscript)}
    literals = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in indices]
    return {value for value in literals if isinstance(value, str)}


def _named(value: Any) -> str:
    return f"the {'text' if isinstance(value, str) else 'number'} {brief(value)}"

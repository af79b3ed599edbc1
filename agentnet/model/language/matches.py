"""Comparisons of data with data. They are settled on loading, so a slip in one leaves no trace in the problem."""

import ast
from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from functools import cached_property
from typing import Any

from agentnet.model.errors import brief, suggestion
from agentnet.model.language.source import Source
from agentnet.model.spelling import bare_spelling, is_typo_of

NEARLY = 0.8  # how alike a written word must be to a value
LONGEST_RANGE = 1000  # of which the values are looked at
MOST_REPEATS = 2  # of one mistyped word in the data
MOST_PAIRS = 50_000  # of words that are compared letter by letter
_DENIALS = ("false", "no", "n", "off", "none", "0")


class DataWords:
    """The texts in a model's data. They are counted only when some comparison looks like a slip."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self._data = data

    @cached_property
    def _counts(self) -> tuple[Counter[str], set[str]]:
        """How often each text occurs, and the *cells*: those that are the value under some key."""
        counts: Counter[str] = Counter()
        cells: set[str] = set()
        waiting: list[Any] = list(self._data.values())
        while waiting:
            entry = waiting.pop()
            if isinstance(entry, str):
                counts[entry] += 1
            elif isinstance(entry, list):
                waiting += entry
            elif isinstance(entry, Mapping):
                waiting += [*entry, *entry.values()]
                cells.update(value for value in entry.values() if isinstance(value, str))
        return counts, cells

    def count(self, text: str) -> int:
        counts, _ = self._counts
        return counts[text]

    def is_cell(self, text: str) -> bool:
        _, cells = self._counts
        return text in cells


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

    def slip(self, known_words: Collection[str], data: DataWords) -> str | None:
        """A value that was probably meant to match another. No word that the model spells out is taken for a slip."""
        right = dict(self.right)
        for collection in self._collections.values():
            right |= {value: None for value in collection if isinstance(value, Hashable)}
        slip = self._slip_among(self.left, right, known_words, data)
        return slip or self._slip_among(right, self.left, known_words, data)

    def _slip_among(
        self, values: Collection[Any], others: Collection[Any], known_words: Collection[str], data: DataWords
    ) -> str | None:
        unmatched = [value for value in values if value not in others]
        if not unmatched:
            return None
        spellings = {bare_spelling(str(each)): each for each in others}
        matched_words = sorted(word for word in values if isinstance(word, str) and word in others)
        if len(unmatched) * len(matched_words) > MOST_PAIRS:
            matched_words = [word for word in matched_words if word in self.words]
        for value in unmatched:
            twin = spellings.get(bare_spelling(str(value)))
            if twin is None and isinstance(value, str) and value not in known_words:
                twin = next((word for word in matched_words if self._is_mistyped(value, word, data)), None)
            if twin is not None:
                return f"in {self.text}, {_named(value)} is not {_named(twin)}; spell both alike"
            hint = suggestion(value, others, NEARLY) if value in self.words else ""
            if hint and not data.count(value):  # another filter may have kept its row from this comparison
                return f"in {self.text}, nothing is ever {brief(value)}{hint}"
        return None

    def _is_mistyped(self, text: str, word: str, data: DataWords) -> bool:
        """Whether the text is a typo of the word. Real words can be as alike, so it must also be rare."""
        if not is_typo_of(text.casefold(), word.casefold()):
            return False
        if word in self.words:
            return data.count(text) <= min(MOST_REPEATS, data.count(word))
        # Between data and data, a name that is listed in its own right is meant, as Julia is beside Julian.
        return data.is_cell(text) and data.count(text) == 1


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

    def slip(self, data: DataWords, known_words: Collection[str] = ()) -> str | None:
        """The first probable slip in the line. `known_words` are those that other lines spell out."""
        words = {*known_words, *self.words()} if self._meetings else ()
        slips = (meeting.slip(words, data) for meeting in self._meetings.values())
        return self._false_truth or next(filter(None, slips), None)


def _words_in(comparison: ast.expr) -> set[str]:
    """Its literal texts, apart from those that are indices."""
    nodes = list(ast.walk(comparison))
    indices = {node.slice for node in nodes if isinstance(node, ast.Subscript)}
    literals = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in indices]
    return {value for value in literals if isinstance(value, str)}


def _named(value: Any) -> str:
    return f"the {'text' if isinstance(value, str) else 'number'} {brief(value)}"

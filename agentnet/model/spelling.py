"""Names and words that differ only by a slip of the pen."""

import re
import unicodedata
from collections.abc import Iterator

SHORTEST_WORD = 4  # in which one letter is taken for a slip; `flat_a` and `flat_b` are meant to differ
LONGEST_WORD = 200  # past which a text is no word

_WORD = re.compile(r"[^\W\d_]+|\d+")
_STRAY_MARKS = " .,;:!?*'\"`´‘’“”()"  # a plus or a minus is meant, as in the grades A+ and A-
_JOINT = re.compile(r"(?<=[^\W\d_])[\s_-]+(?=[^\W_])|(?<=\d)[\s_]+(?=[^\W\d_])")  # between words


def bare_spelling(text: str) -> str:
    """The text without its case, its accents, stray marks at its ends, and what joins its words."""
    plain = _without_accents(text).casefold().strip()
    trimmed = plain.rstrip(_STRAY_MARKS).lstrip(_STRAY_MARKS.replace(".", ""))  # .5 is not 5
    return _JOINT.sub("", trimmed) or plain


def are_one_slip_apart(one: str, other: str) -> bool:
    """Whether the texts differ in their letters, and by no more than one slip in a long word."""
    if max(len(one), len(other)) > LONGEST_WORD:
        return False
    return _words(one) != _words(other) and are_alike(one, other)


def are_alike(one: str, other: str) -> bool:
    return not spelling_keys(one).isdisjoint(spelling_keys(other))


def spelling_keys(name: str) -> set[str]:
    """Two names share one if they differ only in case, accents and punctuation, and by one slip in a long word."""
    words = _words(name)
    keys = {"".join(words) or name}
    for place, word in enumerate(words):
        if word.isalpha():
            keys |= {"".join([*words[:place], slip, *words[place + 1 :]]) for slip in _slips(word)}
    return keys


def _words(name: str) -> list[str]:
    """Its runs of letters, and its numbers in brackets."""
    words = _WORD.findall(_without_accents(name).casefold())
    return [f"({word.lstrip('0')})" if word.isdecimal() else word for word in words]


def _without_accents(text: str) -> str:
    """Invisible marks go too, such as the zero-width space that comes with a pasted cell."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text)
    return "".join([each for each in letters if not unicodedata.combining(each) and unicodedata.category(each) != "Cf"])


def _slips(word: str) -> Iterator[str]:
    """The word with any one letter added or replaced, or two swapped."""
    if len(word) >= SHORTEST_WORD - 1:
        yield from (f"{word[:at]}*{word[at:]}" for at in range(len(word) + 1))
    if len(word) >= SHORTEST_WORD:
        yield from (f"{word[:at]}*{word[at + 1 :]}" for at in range(len(word)))
        yield from (f"{word[:at]}{sorted(word[at : at + 2])}{word[at + 2 :]}" for at in range(len(word) - 1))

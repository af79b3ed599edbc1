"""Names and words that differ only by a slip of the pen."""

import re
import unicodedata
from collections.abc import Iterator

SHORTEST_WORD = 4  # letters of a word in which anything is taken for a slip; `flat_a` and `flat_b` are meant to differ

_WORD = re.compile(r"[^\W\d_]+|\d+")
_STRAY_MARKS = " .,;:!?*'\"`´‘’“”()"  # a plus or a minus is meant, as in the grades A+ and A-
_JOINT = re.compile(r"(?<=[^\W\d_])[\s_-]+(?=[^\W_])|(?<=\d)[\s_]+(?=[^\W\d_])")  # between words


def bare_spelling(text: str) -> str:
    """The text without its case, its accents, stray marks at its ends, and what joins its words."""
    plain = _without_accents(text).casefold().strip()
    trimmed = plain.rstrip(_STRAY_MARKS).lstrip(_STRAY_MARKS.replace(".", ""))  # .5 is not 5
    return _JOINT.sub("", trimmed) or plain


def is_typo_of(text: str, word: str) -> bool:
    """Whether the text is the word with two letters swapped, or one left out, added or mistyped.

    Real words often differ by one letter, as night and light or Jane and Jake do. So a short word is given only swaps,
    and a mistyped letter counts only between the first and the last.
    """
    start = _common_start(text, word)
    end = _common_start(text[start:][::-1], word[start:][::-1])
    wrong = text[start : len(text) - end]
    right = word[start : len(word) - end]
    letters = _letters_around(word, start)
    if len(right) == 2 and right.isalpha() and wrong == right[::-1]:
        return letters >= SHORTEST_WORD
    if len(wrong) > 1 or len(right) > 1 or letters <= SHORTEST_WORD:
        return False
    if wrong and right:
        return right.isalpha() and word[start - 1 : start].isalpha() and word[start + 1 : start + 2].isalpha()
    return (wrong or right).isalpha()


def _common_start(one: str, other: str) -> int:
    return next((at for at, pair in enumerate(zip(one, other)) if pair[0] != pair[1]), min(len(one), len(other)))


def _letters_around(text: str, place: int) -> int:
    """The length of the run of letters at that place, or of the one that ends there."""
    runs = (run for run in _WORD.finditer(text) if run.start() <= place <= run.end() and run[0].isalpha())
    return max((len(run[0]) for run in runs), default=0)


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

"""Numbers and lists as they stand in a sentence."""

import re
import unicodedata
from collections.abc import Sequence

MOST_NAMED = 4
_CONTROL_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


def number_text(value: float) -> str:
    """With six digits, or from 1,000 up with two places."""
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.6g}" if abs(value) < 1000 else f"{value:,.2f}"


def percent(share: float) -> str:
    """With three digits, or with more where what is not certain would read as 100%."""
    is_nearly_all = 0.9995 <= share <= 1 - 1e-9
    return f"{100 * share:.7g}%" if is_nearly_all else f"{100 * share:.3g}%"


def ordinal(number: int) -> str:
    if number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    if 11 <= number % 100 <= 13:
        return f"{number}th"
    ending = {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def counted(count: int, one: str, several: str = "") -> str:
    """As "1 place" or "5 places". `several` is a plural that does not just add an s."""
    noun = one if count == 1 else several or f"{one}s"
    return f"{count:,} {noun}"


def in_prose(phrases: Sequence[str], most: int | None = MOST_NAMED, rest: str = "{} more") -> str:
    """As "a, b and c". Past the `most`, the others are counted, unless there is only one."""
    shown = list(phrases)
    if most is not None and len(shown) > most + 1:
        shown[most:] = [rest.format(f"{len(shown) - most:,}")]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def joined(*sentences: str) -> str:
    """One paragraph, of those that are not empty."""
    return " ".join(filter(None, sentences))


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the names within it alone."""
    return text[:1].upper() + text[1:]


def printable(value: object) -> str:
    """For a terminal: with control codes spelt out. A tab marks a partial sum's name."""
    return _CONTROL_CODE.sub(lambda code: repr(code[0])[1:-1], str(value)).replace("\t", ":")


def natural_key(name: str) -> list[str | int]:
    """A key that sorts bus9 before bus10, and Émile among the Es."""
    pieces = re.split(r"([0-9]{1,18})", unicodedata.normalize("NFKD", name).casefold())
    return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)]


def is_nothing(item: str) -> bool:
    """Whether the value stands for getting no item. An importer adds brackets if an item is itself called "nothing"."""
    return item.strip("()") == "nothing"

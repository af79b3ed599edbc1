"""Items as people type them into cells."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from agentnet.formats.preferences.layout import Answer, Question, SheetLayout, answer
from agentnet.formats.preferences.scales import refusals_of, synonyms_of
from agentnet.formats.text.columns import folded
from agentnet.formats.text.sheets import Cell, cell_text

SHORTEST_WORD = 4  # shorter ones differ on purpose, as in "Mon am" and "Mon pm", or "Physics II" and "Physics III"
_CHATTY = re.compile(r"\b(any|anything|either|except|but|not|or|please|prefer|don't|i|maybe)\b|[?/,;]")


def pieces_of(text: str, separator: str | None, whole: Iterable[str] = ()) -> list[str]:
    """Those of a list in one cell. The `whole` names may hold the separator, and so may brackets."""
    if not separator or separator not in text:
        return [text] if text else []
    names = [re.escape(name) for name in sorted(whole, key=len, reverse=True) if separator in name]
    mark = re.escape(separator)
    piece = "|".join([*names, rf"(?:\([^()]*\)|(?!{mark}).)+"])
    return list(filter(None, map(str.strip, re.findall(rf"\s*({piece})(?:\s*{mark}|\s*$)", text, re.I))))


class Spellings:
    """An item is spelt as where it is first met."""

    def __init__(self, layout: SheetLayout) -> None:
        self._layout, self._synonyms, self._refusals = layout, synonyms_of(layout), refusals_of(layout)
        self._first: dict[str, str] = {}
        self._lines: dict[str, int] = {}

    @property
    def items(self) -> list[str]:
        return list(self._first.values())

    def items_in(self, cell: Cell, line: int) -> Iterator[str]:
        if folded(cell) in self._refusals:
            return
        text = self._synonyms.get(folded(cell), cell_text(cell))
        for piece in pieces_of(text, self._layout.separator, self._layout.keep):
            piece = self._synonyms.get(folded(piece), piece)
            if folded(piece) not in self._refusals:
                self._lines.setdefault(item := self._first.setdefault(folded(piece), piece), line)
                yield item

    def check(self, people: Mapping[str, Mapping[str, float]]) -> None:
        """Stop at an item that is nearly another's name, or a remark about one. Nobody would list both of a pair."""
        counts = Counter([item for listed in people.values() for item in listed])
        kept = set(map(folded, self._layout.keep))
        for pair in near_pairs(counts):
            if kept.isdisjoint(map(folded, pair)) and not any(each.keys() >= set(pair) for each in people.values()):
                common, rare = sorted(pair, key=counts.__getitem__, reverse=True)
                answers = [_means(rare, common), answer("they are two items", keep=[rare])]
                answers += [_means(common, rare)] * (counts[rare] == counts[common])
                raise Question(f"{rare!r} is nearly {common!r}", answers, self._lines[rare])
        usual = [item for item, count in counts.items() if count > 1]
        for item in [item for item, count in counts.items() if count == 1 and folded(item) not in kept]:
            if _CHATTY.search(folded(item)):
                self._check_remark(item, usual)

    def _check_remark(self, item: str, usual: Iterable[str]) -> None:
        if named := [each for each in usual if re.search(rf"(?<!\w){re.escape(folded(each))}(?!\w)", folded(item))]:
            marks = [mark for mark in ",;/" if mark in item and not self._layout.separator]
            answers = [answer("it names no item", unacceptable=[item]), answer("it is an item", keep=[item])]
            answers += [_means(item, each) for each in named]
            answers += [answer("it lists several, which are equally good", separator=mark) for mark in marks]
            raise Question(f"{item!r} reads like a remark, and not like an item", answers, self._lines[item])


def _means(typed: str, meant: str) -> Answer:
    return answer(f"{typed!r} means {meant!r}", same=[f"{typed}={meant}"])


def letters_of(name: str) -> str:
    """Its letters and digits, without accents or capitals."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", folded(name))))


def near_pairs(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Two are the same but for one slip if leaving out at most a letter of each makes them equal."""
    seen: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        letters, numbers = letters_of(name), re.findall(r"\d+|[+#]", name)
        keys = [
            (each, *numbers)
            for each in {letters, *[letters[:at] + letters[at + 1 :] for at in range(min(len(letters), 80))]}
        ]
        for other in sorted({other for key in keys for other in seen.get(key, ())}):
            differing = set(re.findall(r"\w+", folded(name))) ^ set(re.findall(r"\w+", folded(other)))
            is_within = name.split()[-1] == other.split()[-1] and len(name) != len(other)
            if is_within or letters == letters_of(other) or max(map(len, differing), default=0) >= SHORTEST_WORD:
                yield other, name
        for key in keys:
            seen.setdefault(key, []).append(name)

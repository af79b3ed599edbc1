"""A sheet's layout, which is all that there is to say of how it reads, and a question about it."""

import csv
import io
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

from agentnet.model.errors import InputError, brief


@dataclass(frozen=True, kw_only=True)
class SheetLayout:
    """Each field is the flag of that name; docs/commands.md has their meanings.

    The wishes are in `choices`, or in an `item` column with perhaps a `value`, or else in a grid: the columns of the
    `question`, or all that are not named otherwise.
    """

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    header: tuple[int, int] | None = None
    skip: tuple[str, ...] = ()
    transposed: bool = False
    person: tuple[str, ...] = ()
    numbered: bool = False
    identity: str | None = None
    latest: bool = False
    timestamp: str | None = None
    choices: tuple[str, ...] = ()
    separator: str | None = None
    item: str | None = None
    value: str | None = None
    question: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    order: Literal["ranks", "ratings", "ticks"] | None = None
    scale: tuple[str, ...] = ()
    inverted: bool = False
    unacceptable: tuple[str, ...] = ()
    acceptable: tuple[str, ...] = ()
    same: tuple[str, ...] = ()
    capacity_from: str | None = None
    minimum_from: str | None = None
    places_in_names: bool = False
    capacities: str | None = None
    capacity: tuple[str, ...] = ()
    minimum: tuple[str, ...] = ()
    weight: str | None = None
    priority: str | None = None

    def __post_init__(self) -> None:
        if "" in self.scale or len({word.casefold() for word in self.scale}) < len(self.scale):
            raise InputError("--scale lists each word once, from worst to best, like 'No,Neutral,Keen'")
        for pair in self.same:
            if not all(map(str.strip, pair.rpartition("="))):
                raise InputError(f"cannot read --same {brief(pair)}; write it like Robotcs=Robotics")
        for is_wrong, cause in (
            (self.order == "ranks" and self.scale, "--ranks goes with neither --ratings nor --scale"),
            (self.choices and self.scale, "--choices name items, and hold no ratings"),
            (
                sum(map(bool, (self.choices, self.item, self.question))) > 1,
                "give one of --choices, --item and --question",
            ),
            (self.transposed and (self.choices or self.item), "--transposed is for a grid"),
            (
                self.transposed and (self.weight or self.priority),
                "--weight and --priority name columns, so people must be in rows",
            ),
            (self.value and not self.item, "--value needs --item"),
        ):
            if is_wrong:
                raise InputError(cause)

    def plus(self, **more: Any) -> "SheetLayout":
        """A flag that may be repeated gains these values, and any other takes them."""
        for key in more.keys() & _REPEATED:
            more[key] = tuple(dict.fromkeys([*getattr(self, key), *more[key]]))
        return replace(self, **more)

    def flags(self) -> str:
        return flags_of({each.name: getattr(self, each.name) for each in fields(self)})


_REPEATED = {"skip", "ignore", "keep", "unacceptable", "acceptable", "same", "capacity", "minimum"}


def flags_of(values: dict[str, Any]) -> str:
    return " ".join([_quoted(word) for key, value in values.items() if value for word in _words(key, value)])


def _quoted(word: str) -> str:
    """For a shell."""
    return f'"{word}"' if "'" in word and set(word).isdisjoint('"$`\\!') else shlex.quote(word)


def _words(key: str, value: Any) -> Iterator[str]:
    flag = f"--{value if key == 'order' else key.replace('_', '-')}"
    if key == "order" or value is True:
        yield flag
    elif key == "header":
        yield from (flag, "-".join(map(str, dict.fromkeys(value))))
    elif key == "scale":
        csv.writer(text := io.StringIO(), lineterminator="").writerow(value)
        yield from (flag, text.getvalue())
    else:
        for each in value if isinstance(value, tuple | list) else [value]:
            yield from (flag, each)


def scale_in(text: str) -> tuple[str, ...]:
    """A word with a comma stands in double quotes."""
    return tuple([word.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for word in row])


def header_in(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"([0-9]{1,8})(?:-([0-9]{1,8}))?", text)) or int(found[1]) > int(
        found[2] or found[1]
    ):
        raise InputError(f"--header takes a line's number, or several like 4-6, and not {brief(text)}")
    return int(found[1]), int(found[2] or found[1])


class Answer(NamedTuple):
    """What it means, and what it adds to the layout. Any `words` are a scale that the user must put in order."""

    meaning: str
    fields: dict[str, Any]
    words: Sequence[str] = ()

    def flags(self) -> str:
        return "--scale 'WORST,...,BEST'" if self.words else flags_of(self.fields)


def answer(meaning: str, **fields: Any) -> Answer:
    return Answer(meaning, fields)


class Question(InputError):
    def __init__(self, doubt: str, answers: Sequence[Answer], line: int | None = None) -> None:
        super().__init__(doubt, line=line)
        self.doubt = doubt
        self.offer(answers)

    def offer(self, answers: Sequence[Answer]) -> None:
        self.answers = list(answers)
        lines = [f"\n  {each.flags()}\n      {each.meaning}" for each in answers]
        self.cause = f"{self.doubt}. Add {'one of these' if lines[1:] else 'this'}:{''.join(lines)}"

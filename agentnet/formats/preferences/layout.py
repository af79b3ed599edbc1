"""A sheet's layout, which is all that there is to say of how it reads, and a question about it."""

import csv
import io
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

from agentnet.formats.text.columns import Column, Table
from agentnet.formats.text.sources import Frame
from agentnet.model.errors import InputError, brief

ORDERS = ("ranks", "ratings", "ticks")  # the flags that set a layout's `order`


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
    capacities: str | Frame | None = None
    capacity: tuple[str, ...] = ()
    minimum: tuple[str, ...] = ()
    weight: str | None = None
    priority: str | None = None
    group: tuple[str, ...] = ()
    group_limit: tuple[str | Frame, ...] = ()
    size: str | None = None
    fixed: tuple[str, ...] = ()
    together: tuple[str, ...] = ()
    apart: tuple[str, ...] = ()
    contact: str | None = None

    def __post_init__(self) -> None:
        if "" in self.scale or len({word.casefold() for word in self.scale}) < len(self.scale):
            raise InputError("--scale lists each word once, from worst to best, like 'No,Neutral,Keen'")
        for pair in self.same:
            if not all(map(str.strip, pair.rpartition("="))):
                raise InputError(f"cannot read --same {brief(pair)}; write it like Robotcs=Robotics")
        if self.order == "ranks" and self.scale:
            raise InputError("--ranks goes with neither --ratings nor --scale")
        if self.choices and self.scale:
            raise InputError("--choices name items, and hold no ratings")
        if sum(map(bool, (self.choices, self.item, self.question))) > 1:
            raise InputError("give one of --choices, --item and --question")
        if self.transposed and (self.choices or self.item):
            raise InputError("--transposed is for a grid")
        if self.value and not self.item:
            raise InputError("--value needs --item")
        if self.transposed and (self.weight or self.priority):
            raise InputError("--weight and --priority name columns, so people must be in rows")
        if self.transposed and (self.fixed or self.together or self.apart or self.contact):
            raise InputError("--fixed, --together, --apart and --contact name columns, so people must be in rows")
        if len(self.group) != len(self.group_limit):
            raise InputError("each --group needs its --group-limit: a column, a sheet, a file or a number")
        if self.group and not self.capacities:
            raise InputError("--group names a column in a table of items, so give that table as --capacities")

    def limit_sources(self) -> dict[str, str]:
        """The row or column of the sheet itself that has each item's `capacity`, and that of its `minimum`."""
        sources = {"capacity": self.capacity_from, "minimum": self.minimum_from}
        return {what: name for what, name in sources.items() if name}

    def has_sizes_of_items(self, table: Table) -> bool:
        """Whether `size` is to be looked for in the table of capacities, since this table has no people's sizes."""
        return bool(self.size and self.group and (self.transposed or not table.has(self.size)))

    def personal_columns(self, table: Table) -> dict[str, list[Column]]:
        """The columns that say something of a person besides their name and wishes, by their flags."""
        single = {"weight": self.weight, "priority": self.priority, "contact": self.contact}
        if not self.has_sizes_of_items(table):
            single["size"] = self.size
        repeated = {"fixed": self.fixed, "together": self.together, "apart": self.apart}
        columns = {flag: [table.named(flag, name)] for flag, name in single.items() if name}
        return columns | {flag: table.each_named(flag, names) for flag, names in repeated.items() if names}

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
            yield from (flag, str(each))


def layout_of(flags: Mapping[str, Any]) -> SheetLayout:
    """From the values of the command's flags, among which it skips those that are no part of a layout."""
    orders = [key for key in ORDERS if flags.get(key)]
    if len(orders) > 1:
        raise InputError("give one of --ranks, --ratings and --ticks")
    stated = {key: value for key, value in flags.items() if value and key in SheetLayout.__annotations__}
    if isinstance(stated.get("scale"), str):
        stated["scale"] = scale_in(stated["scale"])
    if "header" in stated:
        stated["header"] = header_in(stated["header"])
    if orders:
        stated["order"] = orders[0]
    settled: dict[str, Any] = {key: tuple(each) if isinstance(each, list) else each for key, each in stated.items()}
    return SheetLayout(**settled)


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

"""Indexed variables laid out as their problem reads: a bundle for each person, or a table."""

import re
from collections.abc import Collection, Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from agentnet.model.values.domain import Value

_MEMBER = re.compile(r"([^\[\]]+)\[(.+)\]")
_SEPARATOR = re.compile(r",(?! )")  # a comma within a key, as in "Smith, J", has a space after it


class Layout(NamedTuple):
    """A row is a label and then its cells. For holders' things, it has `bundles` and each thing's `holders`."""

    family: str
    headings: list[str]
    rows: list[list[Value]]
    bundles: dict[str, str]
    holders: Mapping[str, list[str]] = MappingProxyType({})

    @property
    def lines(self) -> list[list[Value]]:
        return [[*self.headings], *self.rows]


def family_of(variable: str) -> str | None:
    return found[1] if (found := _MEMBER.fullmatch(variable)) else None


def keys_of(variable: str) -> list[str]:
    return _SEPARATOR.split(found[2]) if (found := _MEMBER.fullmatch(variable)) else []


def layouts(assignment: Mapping[str, Value], agents: Collection[str], ticks: Collection[str]) -> Iterator[Layout]:
    """`ticks` are the families whose variables are 0 or 1."""
    families: dict[str, dict[tuple[str, ...], Value]] = {}
    for name, value in assignment.items():
        if found := _MEMBER.fullmatch(name):
            families.setdefault(found[1], {})[tuple(_SEPARATOR.split(found[2]))] = value
    for family, members in families.items():
        if len(set(map(len, members))) > 1:
            members = {(",".join(keys),): value for keys, value in members.items()}
        yield _layout(family, members, agents, family in ticks)


def _layout(family: str, members: dict[tuple[str, ...], Value], agents: Collection[str], ticked: bool) -> Layout:
    single = len(next(iter(members))) == 1
    held: dict[str, list[str]] = {}
    if ticked:
        for (*holder, thing), value in members.items():
            held.setdefault(", ".join(holder) or "chosen", []).extend([thing] if value else [])
    elif single and all(value in agents for value in members.values()):
        for (thing,), value in members.items():
            held.setdefault(str(value), []).append(thing)
    if held:
        bundles = {holder: ", ".join(things) or "nothing" for holder, things in held.items()}
        holders: dict[str, list[str]] = {keys[-1]: [] for keys in members}
        for name, thing in [(name, thing) for name, things in held.items() for thing in things]:
            holders[thing].append(name)
        return Layout(family, [family, ""], [list(pair) for pair in bundles.items()], bundles, holders)
    if single:
        return Layout(family, [family, ""], [[key, value] for (key,), value in members.items()], {})
    grid: dict[str, dict[str, Value]] = {}
    for (*row, column), value in members.items():
        grid.setdefault(", ".join(row), {})[column] = value
    columns = list(dict.fromkeys(keys[-1] for keys in members))
    if all(re.fullmatch(r"-?[0-9]{1,18}", column) for column in columns):
        columns.sort(key=int)
    return Layout(
        family,
        [family, *columns],
        [[row, *(cells.get(each, "") for each in columns)] for row, cells in grid.items()],
        {},
    )

"""How many people each item takes, at most and at least."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from agentnet.formats.preferences.wishes import Wishes
from agentnet.formats.text.columns import folded
from agentnet.model.errors import InputError, brief, suggestion

_UNITS = r"(?:places?|seats?|spots?|spaces?|slots?|people|persons?|pupils?|students?|participants?)"
_MOST = r"(?:max(?:imum)?|up to|capacity|limit|cap)\.?:? ?"
_IN_A_NAME = re.compile(
    rf"(?P<name>.*?\S)(?: ?\(| [-–] |, )(?:min(?:imum)?\.?:? ?(?P<least>\d{{1,6}})[,;/]? ?"
    rf"|(?P<from>\d{{1,6}}) ?(?:[-–]|to) ?(?=\d+ {_UNITS}))?"
    rf"(?:(?:{_MOST}|{_UNITS}: ?)(?P<most>\d{{1,6}})(?: {_UNITS})?"
    rf"|(?P<count>\d{{1,6}}) (?:{_UNITS}(?: max| available| only)?|max))\)?",
    re.I,
)


class Places(NamedTuple):
    """An item has its minimum or more people, or else none."""

    capacities: dict[str, int]
    minimums: dict[str, int]

    def text(self, item: str) -> str:
        least, most = self.minimums.get(item, 0), self.capacities[item]
        return f"{item} ({f'{least} to ' * (least > 1)}{most})"


def places_in_name(text: str) -> tuple[str, int, int | None] | None:
    """Of a name like `Robotics (max 12)`: the name itself, the capacity, and perhaps a minimum."""
    if not (found := _IN_A_NAME.fullmatch(text)):
        return None
    least = found["least"] or found["from"]
    return found["name"], int(found["most"] or found["count"]), int(least) if least else None


def places_for(wishes: Wishes, capacity_flags: Sequence[str], minimum_flags: Sequence[str] = ()) -> Places:
    capacities = _settled("capacity", wishes.items, wishes.capacities, capacity_flags, 1)
    minimums = _settled("minimum", wishes.items, wishes.minimums, minimum_flags, 0)
    for item, least in minimums.items():
        if least > capacities[item] > 0:
            raise InputError(
                f"{item!r} needs {least} people, but has places for {capacities[item]}; raise its --capacity"
            )
    return Places(capacities, {item: least for item, least in minimums.items() if least > 1})


def _settled(
    flag: str, items: Sequence[str], stated: dict[str, int], values: Sequence[str], default: int
) -> dict[str, int]:
    """`ITEM=N` outranks what the sheets have, which outranks a plain `N`."""
    chosen, spelt = {}, {folded(item): item for item in items}
    for value in values:
        item, _, count = (part.strip() for part in value.rpartition("="))
        if not count.isdecimal() or len(count) > 9:
            raise InputError(f"cannot read the {flag} {brief(value)}; write a whole number, or ITEM=NUMBER")
        if not item:
            default = int(count)
        elif item in items or folded(item) in spelt:
            chosen[item if item in items else spelt[folded(item)]] = int(count)
        else:
            raise InputError(f"--{flag} names the unknown item {item!r}{suggestion(item, items)}")
    return dict.fromkeys(items, default) | stated | chosen

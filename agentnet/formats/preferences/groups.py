"""Groups of items that share places, such as one supervisor's projects, and their limits."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from agentnet.formats.preferences.item_table import Entry, Field, ItemTable
from agentnet.formats.preferences.layout import SheetLayout
from agentnet.formats.preferences.personal import places_in
from agentnet.formats.preferences.scales import synonyms_of
from agentnet.formats.preferences.spellings import letters_of, near_pairs
from agentnet.formats.preferences.wishes import Group, Wishes
from agentnet.formats.text.columns import folded
from agentnet.formats.text.sheets import Cell, Sheet, cell_text, errors_on, is_number
from agentnet.formats.text.sources import Frame, Sources
from agentnet.model.errors import InputError, name_list, suggestion

Limits = dict[str, float | None]
"""By the name of a group. None is no limit."""


class _Grouping(NamedTuple):
    """One `--group`, and where its limits are: in a field of the same table, in another table, or one for all."""

    kind: str
    field: Field
    limits: Field | Sheet | float


class GroupReader:
    """It takes its fields from the table at once, so that none is mistaken for the items' own places."""

    def __init__(self, table: ItemTable, sources: Sources, layout: SheetLayout) -> None:
        self._table = table
        self._layout = layout
        self._synonyms = synonyms_of(layout)
        self._spellings: dict[str, str] = {}
        self._groupings = []
        for heading, reference in zip(layout.group, layout.group_limit):
            field = table.headed("group", heading)
            self._groupings.append(_Grouping(cell_text(field[0].cell), field, self._limits_at(reference, sources)))
        self.sheets = [each.limits for each in self._groupings if isinstance(each.limits, Sheet)]

    def _limits_at(self, reference: str | Frame, sources: Sources) -> Field | Sheet | float:
        if isinstance(reference, Frame) or (not self._table.has(reference) and sources.has(reference)):
            return sources.named("group-limit", reference)
        if is_number(reference):
            return places_in(reference, self._layout.decimal)
        try:
            return self._table.headed("group-limit", reference)
        except InputError as error:
            error.cause = error.cause.replace("the unknown column", "neither a column, a sheet nor a file:")
            raise

    def add_to(self, wishes: Wishes, items: Mapping[int, str]) -> None:
        """Add the groups of these items, which are given by their numbers in the table."""
        for grouping in self._groupings:
            members: dict[str, list[str]] = {}
            for number, item in items.items():
                for name in self._names_in(grouping.field[number].cell):
                    members.setdefault(name, []).append(item)
            if all(grouping.field[number].cell == "" for number in self._table.names()):
                raise InputError(f"the column {grouping.kind!r} is empty")
            limits = self._limits_of(grouping, members, wishes)
            wishes.rules.groups += [Group(grouping.kind, name, own, limits.get(name)) for name, own in members.items()]
            wishes.doubts += _doubts(grouping.kind, members, limits, wishes.items)

    def _names_in(self, cell: Cell) -> list[str]:
        """Several are parted by semicolons. Names are the same if their letters are, as `Dr. Moss` and `Dr Moss`."""
        names = []
        for piece in self._synonyms.get(folded(cell), cell_text(cell)).split(";"):
            text = self._synonyms.get(folded(piece), piece.strip())
            # Digits stay apart, or the rooms 1.12 and 11.2 would be one.
            key = " ".join([letters_of(text), *re.findall(r"\d+", text)])
            if letters_of(text):
                names.append(self._spellings.setdefault(key, text))
        return list(dict.fromkeys(names))

    def _limits_of(self, grouping: _Grouping, members: Mapping[str, list[str]], wishes: Wishes) -> Limits:
        if isinstance(grouping.limits, Sheet):
            with errors_on(grouping.limits):
                return self._limits_in_sheet(grouping.limits, members, wishes)
        if not isinstance(grouping.limits, list):
            return dict.fromkeys(members, grouping.limits)
        limits: Limits = {}
        for number in self._table.names():
            names = self._names_in(grouping.field[number].cell)
            if len(names) == 1:  # a limit beside several groups cannot be told to be one's or another's
                self._add_limit(limits, names[0], grouping.limits[number])
        return limits

    def _limits_in_sheet(self, sheet: Sheet, members: Mapping[str, list[str]], wishes: Wishes) -> Limits:
        table = ItemTable(sheet, members, "groups")
        field = table.capacities(or_the_only_numbers=True)
        if field is None:
            raise InputError("it is not clear where the limits are; head them Limit")
        limits: Limits = {}
        used = []
        for number, entry in table.names().items():
            for name in set(self._names_in(entry.cell)) & members.keys():
                self._add_limit(limits, name, field[number])
                used.append(number)
        for name in members.keys() - limits.keys():
            unused = [cell_text(entry.cell) for number, entry in table.names().items() if number not in used]
            hint = suggestion(name, unused)
            raise InputError(f"it gives no limit for {name!r}{hint or '; add a row for it'}")
        wishes.left_out += table.left_out(used, [], "not asked for")
        return limits

    def _add_limit(self, limits: Limits, name: str, entry: Entry) -> None:
        """The limit may stand on any of a group's rows, or on all of them."""
        earlier = limits.setdefault(name, None)
        if entry.cell == "":
            return
        try:
            limits[name] = places_in(entry.cell, self._layout.decimal)
        except InputError as error:
            raise InputError(f"the limit of {name!r}: {error.cause}", line=entry.line) from None
        if earlier not in (None, limits[name]):
            cause = f"the limit of {name!r} is {limits[name]} here, and {earlier} on an earlier row"
            raise InputError(cause, line=entry.line)


def _doubts(kind: str, members: Mapping[str, list[str]], limits: Limits, items: list[str]) -> list[str]:
    """About whatever may let a group go over its limit unnoticed."""
    doubts = []
    grouped = {item for own in members.values() for item in own}
    ungrouped = [item for item in items if item not in grouped]
    if ungrouped:
        doubts.append(f"no {kind!r} is given for {name_list(ungrouped)}, so no group's limit counts them")
    unlimited = [name for name in members if limits.get(name) is None]
    if unlimited:
        doubts.append(f"no limit is given for {name_list(unlimited)}")
    for one, other in near_pairs(members):
        doubts.append(f"{one!r} and {other!r} are read as two groups; if they are one, add --same '{other}={one}'")
    for name in members:
        parts = [part.strip() for part in re.split(r"[,&/+]| and ", name)]
        if len(parts) > 1 and any(part in members for part in parts):
            doubts.append(f"{name!r} is read as one group; if it is several, put a semicolon between them")
    return doubts

"""A table of items, in another sheet or file: their places, their least sizes and their groups."""

from collections.abc import Mapping
from difflib import get_close_matches

from agentnet.formats.preferences.groups import GroupReader
from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.item_table import Entry, Field, ItemTable
from agentnet.formats.preferences.layout import Question, SheetLayout, answer
from agentnet.formats.preferences.personal import places_in
from agentnet.formats.preferences.scales import synonyms_of
from agentnet.formats.preferences.spellings import near_pairs
from agentnet.formats.preferences.wishes import Wishes
from agentnet.formats.text.columns import folded
from agentnet.formats.text.sheets import Sheet, cell_text, count_in, errors_on
from agentnet.formats.text.sources import Sources
from agentnet.model.errors import InputError, name_list

_NO_FLAG = "not asked for; --group and --group-limit can read groups"


def add_capacities(wishes: Wishes, sources: Sources, layout: SheetLayout, size: str | None = None) -> list[Sheet]:
    """Read the table that the layout names, and return the sheets that this took. `size` may head items' sizes."""
    assert layout.capacities is not None
    sheet = sources.named("capacities", layout.capacities)
    with errors_on(sheet):
        table = ItemTable(sheet, wishes.items, "items")
        groups = GroupReader(table, sources, layout)
        sizes = table.headed("size", size) if size else None
        minimums = table.minimums()
        capacities = table.capacities(or_the_only_numbers=not minimums and not layout.group)
        if not (capacities or minimums or layout.group):
            raise InputError("it is not clear where the places are; head them Capacity, and any least sizes Minimum")

        listed, unwanted = _items_in(table, wishes, layout)
        wishes.capacities |= _counts(capacities, listed, "capacity")
        wishes.minimums |= _counts(minimums, listed, "minimum")
        wishes.rules.item_sizes = _sizes(sizes, listed, layout.decimal)
        missing = _without_places(wishes, layout) if capacities else _absent(wishes, listed)
        _check_spellings(missing, unwanted, layout)
        if capacities:
            _check_places(missing, [*listed.values(), *[cell_text(each.cell) for each in unwanted.values()]], layout)
        groups.add_to(wishes, listed)

    if unwanted:
        names = [cell_text(entry.cell) for entry in unwanted.values()]
        wishes.left_out.append(f"the places of {name_list(names, len(names))} (in nobody's wishes)")
    wishes.left_out += table.left_out(list(listed), list(unwanted), _NO_FLAG)
    return [sheet, *groups.sheets]


def _items_in(table: ItemTable, wishes: Wishes, layout: SheetLayout) -> tuple[dict[int, str], dict[int, Entry]]:
    """By their numbers in the table: the items that people have listed, and the entries of the others."""
    spelt = {folded(item): item for item in wishes.items}
    synonyms = synonyms_of(layout)
    listed = {}
    unwanted = {}
    seen = set()
    for number, entry in table.names().items():
        text = synonyms.get(folded(entry.cell), cell_text(entry.cell))
        if folded(text) in seen:
            raise InputError(f"{text!r} is listed twice", line=entry.line)
        seen.add(folded(text))
        if folded(text) in spelt:
            listed[number] = spelt[folded(text)]
        elif not words.SUMMARY.fullmatch(folded(text)):
            unwanted[number] = entry._replace(cell=text)
    return listed, unwanted


def _counts(field: Field | None, items: Mapping[int, str], what: str) -> dict[str, int]:
    entries = {item: field[number] for number, item in items.items()} if field else {}
    return {item: count_in(entry.cell, what, entry.line) for item, entry in entries.items() if entry.cell != ""}


def _sizes(field: Field | None, items: Mapping[int, str], decimal: str | None) -> dict[str, float]:
    sizes = {}
    for number, item in items.items():
        if field and field[number].cell != "":
            try:
                sizes[item] = places_in(field[number].cell, decimal)
            except InputError as error:
                raise InputError(f"the size of {item!r}: {error.cause}", line=field[number].line) from None
    return {item: size for item, size in sizes.items() if size != 1}


def _flagged(layout: SheetLayout) -> set[str]:
    """The folded items that `--capacity` names. A plain number, which is for all items, gives an empty one."""
    return {folded(each.rpartition("=")[0]) for each in layout.capacity}


def _without_places(wishes: Wishes, layout: SheetLayout) -> list[str]:
    flagged = _flagged(layout)
    return [item for item in wishes.items if item not in wishes.capacities and folded(item) not in flagged]


def _absent(wishes: Wishes, listed: Mapping[int, str]) -> list[str]:
    present = set(listed.values())
    return [item for item in wishes.items if item not in present]


def _check_spellings(missing: list[str], unwanted: Mapping[int, Entry], layout: SheetLayout) -> None:
    """Ask if the table has an item that nobody wants, and lacks one of nearly that name."""
    lines = {cell_text(entry.cell): entry.line for entry in unwanted.values()}
    kept = set(map(folded, layout.keep))
    for one, other in near_pairs([*missing, *lines]):
        if one in missing and other in lines and folded(other) not in kept:
            answers = [answer(f"it means {one!r}", same=[f"{other}={one}"]), answer("they are two items", keep=[other])]
            raise Question(f"{other!r} is nearly {one!r}", answers, lines[other])


def _check_places(missing: list[str], known: list[str], layout: SheetLayout) -> None:
    if missing and "" not in _flagged(layout):
        alike = get_close_matches(missing[0], [item for item in known if item not in missing], 1, cutoff=0.5)
        answers = [answer(f"{missing[0]!r} means {item!r}", same=[f"{missing[0]}={item}"]) for item in alike]
        answers += [answer("one place each, or say how many", capacity=["1"]), answer("none", capacity=["0"])]
        raise Question(f"it gives no places for {name_list(missing)}", answers)

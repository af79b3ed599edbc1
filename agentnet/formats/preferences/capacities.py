"""A table of items and their places, in another sheet or file."""

from pathlib import Path

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.layout import Question, SheetLayout, answer
from agentnet.formats.preferences.places import count_in
from agentnet.formats.preferences.scales import synonyms_of
from agentnet.formats.preferences.spellings import near_pairs
from agentnet.formats.preferences.table import folded
from agentnet.formats.preferences.wishes import Wishes
from agentnet.formats.text.sheets import Cell, Row, is_number, read_sheet, sheet_names
from agentnet.formats.text.tables import cell_text
from agentnet.model.errors import InputError, name_list, suggestion

Entry = tuple[Cell, int]
"""A cell, and its line."""


def add_capacities(wishes: Wishes, path: Path, layout: SheetLayout) -> None:
    """The layout names a sheet of that workbook, or else a file."""
    source, sheets = layout.capacities or "", sheet_names(path)
    name = next((each for each in sheets if folded(each) == folded(source)), None)
    file = path if name else Path(source)
    if not file.exists():
        raise InputError(f"--capacities names neither a sheet nor a file: {source!r}{suggestion(source, sheets)}")
    try:
        items, limits = _columns(read_sheet(file, name, layout.encoding).rows, wishes)
        _add(wishes, items, limits, layout)
    except InputError as error:
        error.file = f"{path}, sheet {name!r}" if name else str(file)
        raise


def _columns(rows: list[Row], wishes: Wishes) -> tuple[list[Entry], dict[str, list[Entry]]]:
    """The items may be down the side or along the top, and a header may be missing."""
    known = set(map(folded, wishes.items))
    rows = [row for row in rows if len(row.cells) - row.cells.count("") > 1]
    across = [[(cell, row.line) for cell in row.cells] for row in rows]
    lists = [*map(list, zip(*across)), *across]
    items = max(
        lists, key=lambda each: (len(known & {folded(cell) for cell, _ in each}), each in lists[:1]), default=[]
    )
    if not known & {folded(cell) for cell, _ in items}:
        raise InputError(f"this table has none of the items, such as {name_list(wishes.items, 3)}")
    others = [
        each for each in (across if items in across else lists[: -len(across)]) if each is not items and each != items
    ]
    limits = {
        what: found[0]
        for what, pattern in (("capacity", words.CAPACITY), ("minimum", words.MINIMUM))
        if (found := [each for each in others if pattern.fullmatch(folded(each[0][0]))])
    }
    numbers = [
        each
        for each in others
        if each not in limits.values() and any(cell != "" and is_number(cell) for cell, _ in each)
    ]
    if not limits and len(numbers) != 1:
        raise InputError("it is not clear where the places are; head them Capacity, and any least sizes Minimum")
    limits = limits or {"capacity": numbers[0]}
    has_header = not any(is_number(each[0][0]) for each in limits.values())
    return items[has_header:], {what: each[has_header:] for what, each in limits.items()}


def _add(wishes: Wishes, items: list[Entry], limits: dict[str, list[Entry]], layout: SheetLayout) -> None:
    spelt, synonyms = {folded(item): item for item in wishes.items}, synonyms_of(layout)
    seen, unwanted = set[str](), dict[str, int]()
    for at, (cell, line) in enumerate(items):
        text = synonyms.get(folded(cell), cell_text(cell))
        if folded(text) in seen:
            raise InputError(f"{text!r} is listed twice", line=line)
        seen.update([folded(text)] * bool(text))
        if folded(text) not in spelt:
            unwanted |= {text: line} if text and not words.SUMMARY.fullmatch(folded(text)) else {}
            continue
        for what, entries in limits.items():
            if entries[at][0] != "":
                stated = wishes.capacities if what == "capacity" else wishes.minimums
                stated[spelt[folded(text)]] = count_in(entries[at][0], what, entries[at][1])
    flagged = {folded(each.rpartition("=")[0]) for each in layout.capacity}
    missing = [item for item in wishes.items if item not in wishes.capacities and folded(item) not in flagged]
    for one, other in near_pairs([*missing, *unwanted]):
        if one in missing and other in unwanted and folded(other) not in map(folded, layout.keep):
            answers = [answer(f"it means {one!r}", same=[f"{other}={one}"]), answer("they are two items", keep=[other])]
            raise Question(f"{other!r} is nearly {one!r}", answers, unwanted[other])
    if missing and "capacity" in limits and "" not in flagged:
        answers = [answer("one place each, or say how many", capacity=["1"]), answer("none", capacity=["0"])]
        raise Question(f"it gives no places for {name_list(missing)}", answers)
    wishes.left_out += [f"the places of {name_list(unwanted, len(unwanted))} (in nobody's wishes)"] * bool(unwanted)

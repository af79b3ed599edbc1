"""PrefLib's ordinal and categorical files. A rank or a category's number is a cost, from 1. Tied items share one."""

import re
from collections import Counter
from pathlib import Path

from agentnet.formats.preferences.capacities import add_capacities
from agentnet.formats.preferences.layout import SheetLayout
from agentnet.formats.preferences.wishes import Wishes
from agentnet.formats.text.files import read_text
from agentnet.formats.text.sources import Sources
from agentnet.model.errors import InputError, LimitError, brief

SUFFIXES = (".soi", ".soc", ".toi", ".toc", ".cat")
MOST_LISTED = 2_000_000

_ORDER = re.compile(r"(\d{1,9}):((?:(?:\d{1,9}|\{[\d,]*\})(?:,|$))*)")


def read_by_layout(path: Path, sources: Sources, layout: SheetLayout) -> Wishes:
    """Of a layout, only the encoding applies, and what it says of the items' places."""
    harmless = {"encoding", "sheet", "decimal", "same", "capacity", "minimum", "capacities", "group", "group_limit"}
    if layout.capacities:
        harmless |= {"keep", "size"}
    if layout.order == "ranks":
        harmless.add("order")
    if any(value for name, value in vars(layout).items() if name not in harmless):
        raise InputError("a PrefLib file holds ranks, and has no columns")
    wishes = read_preflib(path, layout.encoding)
    if layout.capacities:
        sheets = add_capacities(wishes, sources, layout, layout.size)
        wishes.left_out += sources.left_out(sheets)
    return wishes


def read_preflib(path: Path, encoding: str | None) -> Wishes:
    headers: dict[str, str] = {}
    categories = path.suffix.lower() == ".cat"
    orders: list[tuple[int, int, dict[int, int]]] = []
    for line, text in enumerate(read_text(path, encoding).split("\n"), start=1):
        if text.lstrip().startswith("#"):
            key, _, value = text.lstrip("# \t").partition(":")
            headers[" ".join(key.upper().split())] = " ".join(value.split())
            categories |= headers.get("DATA TYPE") == "cat"
        elif text.strip():
            orders.append((line, *_order(text, line, categories)))
    if sum(count * max(1, len(ranks)) for _, count, ranks in orders) > MOST_LISTED:
        raise LimitError(f"the voters list more than {MOST_LISTED:,} items in all")
    voters, stated = sum(count for _, count, _ in orders), headers.get("NUMBER VOTERS", "")
    if stated.isdecimal() and stated.lstrip("0") != str(voters):
        raise InputError(
            f"the header says NUMBER VOTERS: {stated}, but the orders count {voters}; is the file complete?"
        )
    most = headers.get("NUMBER ALTERNATIVES", "")[:12]
    for line, _, ranks in orders:
        if outside := [item for item in ranks if item < 1 or (most.isdecimal() and item > int(most))]:
            raise InputError(f"there is no alternative {outside[0]}", line=line)
    names = {
        item: headers.get(f"ALTERNATIVE NAME {item}") or f"item {item}" for _, _, ranks in orders for item in ranks
    }
    copies = Counter(names.values())
    names = {item: name if copies[name] == 1 else f"{name} ({item})" for item, name in sorted(names.items())}
    wishes = Wishes(headers.get("TITLE") or path.stem, "min", list(names.values()))
    for _, count, ranks in orders:
        for _ in range(count):
            wishes.people[f"voter {len(wishes.people) + 1}"] = {names[item]: rank for item, rank in ranks.items()}
    wishes.form = "categories: the first is best" if categories else wishes.form
    return wishes


def _order(text: str, line: int, categories: bool) -> tuple[int, dict[int, int]]:
    if not (match := _ORDER.fullmatch(re.sub(r"(?<!\d) | (?!\d)", "", " ".join(text.split())))):
        raise InputError(f"cannot read {brief(text.strip())}; an order looks like 3: 2,{{1,4}},5", line=line)
    groups = [re.findall(r"\d{1,9}", group) for group in re.findall(r"\d+|\{[^}]*\}", match[2])]
    listed = [
        (int(item), rank)
        for rank, group in enumerate(groups if categories else filter(None, groups), start=1)
        for item in group
    ]
    if len(dict(listed)) < len(listed):
        raise InputError("the order lists an alternative twice", line=line)
    return int(match[1]), dict(listed)

"""Find decimal commas in YAML, which reads `[0, 1,5]` as three numbers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import yaml

from agentnet.formats.text.yaml_events import Event, events_of, line_of_event

_COMMA_AND_DIGIT = re.compile(r",\d")
_TIGHT_COMMA = re.compile(r"(?:[ *+/=<>-]|(?<![\w\]])\[)\d+,\d")
_FINAL_DECIMAL = re.compile(r"(?<![\w.])\d+,\d+$")
_ANCHOR_AND_TAG = re.compile(r"\A(?:[&!]\S*\s+)+")
_INNER_SPACE = re.compile(r"\S\s+\S")


class _Collection(NamedTuple):
    """A list or mapping that is still open, with the line and text of each suspect in it."""

    start: Event
    suspects: list[tuple[int, str]]


def decimal_commas(text: str) -> Iterator[tuple[int, str]]:
    """The line and text of each `1,5` that brackets make into two entries, unless it is in a list like `[1,5,7]`."""
    # Each search is far quicker than the next step, and most files stop at the first.
    if not _COMMA_AND_DIGIT.search(text) or not _TIGHT_COMMA.search(text):
        return
    opened: list[_Collection] = []
    previous = None
    for event in events_of(text):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append(_Collection(event, []))
        elif isinstance(event, yaml.CollectionEndEvent):
            collection = opened.pop()
            if collection.suspects and _has_spaces(text, collection.start, event):
                yield from collection.suspects
        elif _is_unquoted(previous) and _is_unquoted(event):
            decimal = _decimal_across(text, previous, event)
            if decimal:
                opened[-1].suspects.append((line_of_event(event), decimal))
        previous = event


def _is_unquoted(event: Event) -> bool:
    """Whether it is a scalar that is neither quoted nor empty."""
    return isinstance(event, yaml.ScalarEvent) and not event.style and bool(event.value.strip())


def _decimal_across(text: str, left: Event, right: Event) -> str | None:
    """The decimal, such as `1,5`, that the end of one scalar makes with the start of the next."""
    if right.start_mark.index != left.end_mark.index + 1:
        return None
    separator = text[left.end_mark.index]
    first_word = right.value.split()[0]
    match = _FINAL_DECIMAL.search(f"{left.value}{separator}{first_word}")
    return match[0] if match else None


def _has_spaces(text: str, start: Event, end: Event) -> bool:
    """Whether a collection has white space among its entries. In one without, a tight comma is only a habit."""
    written = _ANCHOR_AND_TAG.sub("", text[start.start_mark.index : end.end_mark.index])
    return bool(_INNER_SPACE.search(written.strip("[]{} \n")))

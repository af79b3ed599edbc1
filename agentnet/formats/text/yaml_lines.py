"""The lines of a YAML text's entries. Only errors and warnings need them, so reading keeps no positions."""

from collections.abc import Iterator
from contextlib import suppress

import yaml

from agentnet.formats.text.yaml_events import events_of, line_of_event
from agentnet.model.errors import InputError, KeyPath

_Position = list[str | int | None]
"""The key or index within each open collection. In a mapping, None means that a key comes next."""


def line_of(text: str, path: KeyPath) -> int | None:
    """The line of the deepest entry on the path."""
    line = None
    deepest = 0
    for entry, entry_line in entries_of(text, len(path)):
        if len(entry) > deepest and entry == path[: len(entry)]:
            line = entry_line
            deepest = len(entry)
        if deepest == len(path):
            break
    return line


def entries_of(text: str, depth: int) -> Iterator[tuple[tuple[object, ...], int]]:
    """The path and line of each key and each value, down to that depth and up to any syntax error."""
    position: _Position = []
    with suppress(InputError):
        for event in events_of(text):
            if isinstance(event, yaml.CollectionEndEvent):
                position.pop()
                _step_past_value(position)
            elif isinstance(event, yaml.NodeEvent):
                is_key = bool(position) and position[-1] is None
                if is_key:
                    position[-1] = getattr(event, "value", "")  # only a scalar has one
                if len(position) <= depth:
                    yield tuple(position), line_of_event(event)
                if isinstance(event, yaml.SequenceStartEvent):
                    position.append(0)
                elif isinstance(event, yaml.MappingStartEvent):
                    position.append(None)
                elif not is_key:
                    _step_past_value(position)


def _step_past_value(position: _Position) -> None:
    """Go on to a list's next index, or to a mapping's next key."""
    if not position:
        return
    if isinstance(position[-1], int):
        position[-1] += 1
    else:
        position[-1] = None

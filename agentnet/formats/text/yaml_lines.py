"""The lines of a YAML text's entries. Only errors and warnings need them, so reading keeps no positions."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from yaml import MappingEndEvent, MappingStartEvent, NodeEvent, SequenceEndEvent, SequenceStartEvent

from agentnet.formats.text.yaml_events import Event, line_of_event, parsing
from agentnet.model.errors import InputError, KeyPath

Entry = tuple[KeyPath, int]
"""A path, and its line."""

_STARTS = frozenset([MappingStartEvent, SequenceStartEvent])
_ENDS = frozenset([MappingEndEvent, SequenceEndEvent])


def line_of(text: str, path: KeyPath) -> int | None:
    """The line of the deepest entry on the path."""
    return lines_of(text, [path])[0]


def lines_of(text: str, paths: Sequence[KeyPath]) -> list[int | None]:
    """As `line_of` for each path, in one pass over the text."""
    parents = {path[:length] for path in paths for length in range(len(path))}
    missing = set(filter(None, paths))
    wanted = parents | missing
    lines: dict[KeyPath, int] = {}
    for path, line in _entries(text, parents.__contains__):
        if path in wanted:
            lines.setdefault(path, line)
            missing.discard(path)
        if not missing:
            break
    return [_deepest(path, lines) for path in paths]


def _deepest(path: KeyPath, lines: dict[KeyPath, int]) -> int | None:
    while path and path not in lines:
        path = path[:-1]
    return lines.get(path)


def entries_of(text: str, depth: int) -> Iterator[Entry]:
    """Each key of a mapping and each item of a list, down to that depth and up to any syntax error."""
    return _entries(text, lambda path: len(path) < depth)


def _entries(text: str, opens: Callable[[KeyPath], bool]) -> Iterator[Entry]:
    """The entries of each collection for whose path `opens` holds."""
    with suppress(InputError), parsing(text) as next_event:
        for event in iter(next_event, None):
            if isinstance(event, NodeEvent):
                yield from _entries_in(event, (), next_event, opens)


def _entries_in(
    start: Event, path: KeyPath, next_event: Callable[[], Event], opens: Callable[[KeyPath], bool]
) -> Iterator[Entry]:
    """Those of the node that begins with this event. This takes the rest of its events."""
    if type(start) not in _STARTS or not opens(path):
        _skip(start, next_event)
        return
    count = 0
    while type(event := next_event()) not in _ENDS:
        line = line_of_event(event)
        if type(start) is MappingStartEvent:
            own_path = (*path, getattr(event, "value", ""))  # only a scalar key has one
            yield own_path, line
            _skip(event, next_event)
            event = next_event()
        else:
            own_path = (*path, count)
            yield own_path, line
        yield from _entries_in(event, own_path, next_event, opens)
        count += 1


def _skip(start: Event, next_event: Callable[[], Event]) -> None:
    """Take the rest of a node's events."""
    depth = int(type(start) in _STARTS)
    while depth:
        kind = type(next_event())
        if kind in _STARTS:
            depth += 1
        elif kind in _ENDS:
            depth -= 1

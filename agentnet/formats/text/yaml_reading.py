"""YAML as plain lists and dicts, within limits.

Values are built from the parser's events. So no tag can construct an object, nesting is refused before it can overflow
the stack, and an alias is counted before anything expands it.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from yaml import (
    AliasEvent,
    CollectionStartEvent,
    DocumentStartEvent,
    MappingEndEvent,
    MappingStartEvent,
    ScalarEvent,
    SequenceEndEvent,
    SequenceStartEvent,
)

from agentnet.formats.text.yaml_events import Event, line_of_event, parsing
from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief

_MERGE_KEY = "<<"
_STRING_TAGS = ("!", "str")
_SUPPORTED_TAGS = (*_STRING_TAGS, "", "int", "float", "null", "seq", "map")


def parse_yaml(text: str, scalar: Callable[[str], Any]) -> Any:
    """The value of the one document in the text, or None. `scalar` says what an unquoted value means."""
    with parsing(text) as next_event:
        documents = _Reader(next_event, scalar).documents()
    if len(documents) > 1:
        raise InputError("the file holds several YAML documents; keep one")
    if not documents:
        return None
    return documents[0]


class _Anchored(NamedTuple):
    value: Any
    size: int  # in nodes, with all aliases expanded


class _Reader:
    """Builds values by recursive descent. A method is given a node's first event, and takes its other events."""

    def __init__(self, next_event: Callable[[], Event], scalar: Callable[[str], Any]) -> None:
        self._next_event = next_event
        self._meaning = cache(scalar)
        self._anchors: dict[str, _Anchored] = {}
        self._nodes = 0  # so far, with all aliases expanded
        self._aliased_nodes = 0
        self._latest_end: Event = None  # of a list or a mapping

    def documents(self) -> list[Any]:
        """The values of all documents that are not empty."""
        documents = []
        for event in iter(self._next_event, None):
            if type(event) is DocumentStartEvent:
                document = self._node(self._next_event(), depth=0)
                if document is not None:
                    documents.append(document)
        return documents

    def _node(self, event: Event, depth: int) -> Any:
        """The value of any node. `depth` is the number of lists and mappings around it."""
        kind = type(event)
        if kind is AliasEvent:
            return self._alias(event)
        nodes_before = self._nodes
        self._nodes += 1
        if kind is MappingStartEvent:
            value: Any = self._mapping(event, depth)
        elif kind is SequenceStartEvent:
            value = self._list(event, depth)
        elif event.style or (event.tag and _tag_of(event) in _STRING_TAGS):  # quoted, a block of text, or marked
            value = event.value
        else:
            value = self._meaning(event.value)
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(value, self._nodes - nodes_before)
        return value

    def _alias(self, event: Event) -> Any:
        anchored = self._anchors.get(event.anchor)
        if anchored is None:
            raise InputError(f"the alias *{event.anchor} has no anchor before it", line=line_of_event(event))
        self._nodes += anchored.size
        self._aliased_nodes += anchored.size
        if self._aliased_nodes > limits.ALIASED_VALUES:
            cause = f"the aliases stand for more than {limits.ALIASED_VALUES:,} values"
            raise LimitError(cause, line=line_of_event(event))
        return anchored.value

    def _list(self, start: Event, depth: int) -> list[Any]:
        _check_collection(start, depth)
        items = []
        while type(event := self._next_event()) is not SequenceEndEvent:
            items.append(self._node(event, depth + 1))
        self._latest_end = event
        return items

    def _mapping(self, start: Event, depth: int) -> dict[str, Any]:
        _check_collection(start, depth)
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while type(event := self._next_event()) is not MappingEndEvent:
            key = self._key(event, mapping, depth + 1)
            event = self._next_event()
            value = self._node(event, depth + 1)
            if key == _MERGE_KEY:
                merged = self._merge(merged, value, event)
            else:
                mapping[key] = value
        self._latest_end = event
        if merged:
            return merged | mapping
        return mapping

    def _key(self, event: Event, mapping: dict[str, Any], depth: int) -> str:
        """A new key for the mapping. It is always text, even if it looks like a number."""
        if type(event) is ScalarEvent:
            key: str = event.value
            written = key
            self._nodes += 1
            if event.anchor:
                self._anchors[event.anchor] = _Anchored(key, 1)
        else:
            written = self._node(event, depth)
            if isinstance(written, list | dict):
                raise InputError(f"a key is a name, not {brief(written)}", line=self._last_line(event))
            key = str(written)
        if key in mapping:
            cause = f"the key {brief(written)} is repeated"
            if key.isdecimal() and mapping[key] is None:  # as in {a: 1,5, b: 2,5}
                cause += "; write decimals with a point"
            raise InputError(cause, line=line_of_event(event))
        return key

    def _merge(self, merged: dict[str, Any], value: Any, event: Event) -> dict[str, Any]:
        """`merged` with the mapping, or the list of them, that follows a `<<`. The first to have a key wins."""
        sources = value if isinstance(value, list) else [value]
        for source in sources:
            if not isinstance(source, dict):
                raise InputError("<< merges mappings only", line=self._last_line(event))
            merged = source | merged
        return merged

    def _last_line(self, first_event: Event) -> int:
        """The line of the last event of the node that has just been read."""
        if isinstance(first_event, CollectionStartEvent):
            return line_of_event(self._latest_end)
        return line_of_event(first_event)


def _check_collection(start: Event, depth: int) -> None:
    """Refuse a list or mapping that is nested too deep, or whose tag is not supported."""
    if depth >= limits.NESTING:
        raise LimitError(f"the file is nested more than {limits.NESTING} deep", line=line_of_event(start))
    if start.tag:
        _tag_of(start)


def _tag_of(event: Event) -> str:
    """The short name of the node's tag. Raises `InputError` if it is not supported."""
    name: str = event.tag.removeprefix("tag:yaml.org,2002:")
    if name not in _SUPPORTED_TAGS:
        raise InputError(f"the YAML tag {brief(name)} is not supported", line=line_of_event(event))
    return name

"""YAML and JSON as plain lists and dicts, within limits.

YAML is built from the parser's events, so no tag can construct an object, no nesting can overflow the
stack, and an alias is counted before anything expands it.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import yaml

from agentnet.model import limits
from agentnet.model.errors import InputError, KeyPath, LimitError, brief

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

_HINTS = {
    "\t": "; indent with spaces, not tabs",
    "\u00a0": "; this line or the one before has a no-break space",
    "```": "; delete the ``` lines",
}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,400})")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")
_TIGHT_COMMA = re.compile(r"(?:[ *+/=<>-]|(?<![\w\]])\[)\d+,\d")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|Inf|INF|nan|NaN|NAN)")


def word_or_number(text: str) -> Any:
    """What unquoted text means: a decimal number, null, or else itself. So `on`, `12:00` and `007` stay words."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return float(text)
    if _NOT_FINITE.fullmatch(text):
        return float(text.replace(".", ""))
    return None if text in ("", "~", "null", "Null", "NULL") else text


def parse_document(text: str, *, is_json: bool = False, scalar: Callable[[str], Any] = word_or_number) -> Any:
    if not text.strip():
        return None
    if is_json or text.lstrip().startswith("{"):
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            if is_json:
                raise InputError(f"not valid JSON at column {error.colno}: {error.msg}", line=error.lineno) from None
        except RecursionError:
            raise LimitError(f"the file is nested more than {limits.NESTING} deep") from None
        except InputError:
            _parse_yaml(text, scalar)  # JSON is YAML, and that parser knows the line
            raise
        except ValueError:
            raise LimitError("a number has too many digits") from None
    return _parse_yaml(text, scalar)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise InputError(
            f"the key {brief(next(key for key, _ in pairs if mapping.pop(key, pairs) is pairs))} is repeated"
        )
    return mapping


@dataclass(slots=True)
class _Open:
    """A list or mapping that is still being read."""

    content: Any
    anchor: str | None
    values_before: int
    key: str | None = None
    merged: dict[str, Any] | None = None


def _events(text: str) -> Iterator[Any]:
    try:
        yield from iter(_Loader(text).get_event, None)
    except yaml.MarkedYAMLError as error:
        mark, opened = error.problem_mark, error.context_mark
        line = mark.line + 1 if mark else None
        cause = f"not valid YAML: {error.problem}"
        if opened and mark and opened.line != mark.line:
            cause += f" {error.context} from line {opened.line + 1}"
        nearby = "".join(text.split("\n")[max(0, mark.line - 1) : mark.line + 1]) if mark else ""
        cause += next((hint for culprit, hint in _HINTS.items() if culprit in nearby), "")
        raise InputError(cause, line=line) from None
    except yaml.reader.ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise InputError("not valid YAML: it holds a control character", line=line) from None


def _parse_yaml(text: str, scalar: Callable[[str], Any]) -> Any:
    documents: list[Any] = []
    stack = [_Open(documents, None, 0)]
    anchors: dict[str, tuple[Any, int]] = {}
    values = aliased = 0
    meaning = lru_cache(2**12)(scalar)
    for event in _events(text):
        kind, top = type(event), stack[-1]
        try:
            if kind is yaml.ScalarEvent:
                is_key = top.key is None and isinstance(top.content, dict)
                value = event.value if is_key or event.style or (event.tag and _tag(event)) else meaning(event.value)
                values += 1
                if event.anchor:
                    anchors[event.anchor] = (value, 1)
                if is_key and value not in top.content:  # nearly half of all events
                    top.key = value
                    continue
            elif kind in (yaml.SequenceStartEvent, yaml.MappingStartEvent):
                if len(stack) > limits.NESTING:
                    raise LimitError(f"the file is nested more than {limits.NESTING} deep")
                _tag(event)
                stack.append(_Open([] if kind is yaml.SequenceStartEvent else {}, event.anchor, values))
                values += 1
                continue
            elif kind in (yaml.SequenceEndEvent, yaml.MappingEndEvent):
                value = top.merged | top.content if top.merged else top.content
                if top.anchor:
                    anchors[top.anchor] = (value, values - top.values_before)
                stack.pop()
            elif kind is yaml.AliasEvent:
                if event.anchor not in anchors:
                    raise InputError(f"the alias *{event.anchor} has no anchor before it")
                value, size = anchors[event.anchor]
                values, aliased = values + size, aliased + size
                if aliased > limits.ALIASED_VALUES:
                    raise LimitError(f"the aliases stand for more than {limits.ALIASED_VALUES:,} values")
            else:
                continue
            _place(stack[-1], value)
        except InputError as error:
            error.line = event.start_mark.line + 1
            raise
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise InputError("the file holds several YAML documents; keep one")
    return documents[0] if documents else None


def _tag(event: Any) -> bool:
    """Whether the node is marked as a string."""
    name = (event.tag or "").removeprefix("tag:yaml.org,2002:")
    if name not in ("", "!", "str", "int", "float", "null", "seq", "map"):
        raise InputError(f"the YAML tag {brief(name)} is not supported")
    return name in ("!", "str")


def _place(parent: _Open, value: Any) -> None:
    if isinstance(parent.content, list):
        parent.content.append(value)
    elif parent.key is None:
        if isinstance(value, list | dict):
            raise InputError(f"a key is a name, not {brief(value)}")
        parent.key = str(value)
        if parent.key in parent.content:
            hint = (
                "; write decimals with a point" if parent.key.isdecimal() and parent.content[parent.key] is None else ""
            )
            raise InputError(f"the key {brief(value)} is repeated{hint}")
    else:
        if parent.key == "<<":
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise InputError("<< merges mappings only")
                parent.merged = source | (parent.merged or {})
        else:
            parent.content[parent.key] = value
        parent.key = None


def line_of(text: str, path: KeyPath) -> int | None:
    """The line of the deepest entry on the path. Only errors need it, so reading keeps no positions."""
    line, deepest = None, 0
    for here, number in entries_of(text, len(path)):
        if len(here) > deepest and here == path[: len(here)]:
            line, deepest = number, len(here)
        if deepest == len(path):
            break
    return line


def entries_of(text: str, depth: int) -> Iterator[tuple[tuple[object, ...], int | None]]:
    """The path and line of each key and each value, down to that depth."""
    here: list[str | int | None] = []  # the key or index within each open collection; None before a key
    with suppress(InputError):
        for event in _events(text):
            if isinstance(event, yaml.CollectionEndEvent):
                here.pop()
            elif not isinstance(event, yaml.NodeEvent):
                continue
            else:
                is_key = bool(here) and here[-1] is None
                if is_key:
                    here[-1] = getattr(event, "value", "")
                if len(here) <= depth:
                    yield tuple(here), event.start_mark.line + 1 if event.start_mark else None
                if isinstance(event, yaml.CollectionStartEvent):
                    here.append(0 if isinstance(event, yaml.SequenceStartEvent) else None)
                    continue
                if is_key:
                    continue
            if here:
                here[-1] = here[-1] + 1 if isinstance(here[-1], int) else None


def decimal_commas(text: str) -> Iterator[tuple[int, str]]:
    """The line and text of each `1,5` that brackets make into two entries, unless it is in a list like `[1,5,7]`."""
    opened: list[tuple[Any, list[tuple[int, str]]]] = []
    before = None
    for event in _events(text) if re.search(r",\d", text) and _TIGHT_COMMA.search(text) else ():
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event, []))
        elif isinstance(event, yaml.CollectionEndEvent):
            start, found = opened.pop()
            written = text[start.start_mark.index : event.end_mark.index] if found and event.end_mark else ""
            yield from found if re.search(r"\S\s+\S", written.strip("[]{} \n")) else ()
        elif before and _is_plain(event) and event.start_mark.index == before.end_mark.index + 1:
            pair = re.search(
                r"(?<![\w.])\d+,\d+$", f"{before.value}{text[before.end_mark.index]}{event.value.split()[0]}"
            )
            opened[-1][1].extend([(event.start_mark.line + 1, pair[0])] if pair else [])
        before = event if _is_plain(event) else None


def _is_plain(event: Any) -> bool:
    return isinstance(event, yaml.ScalarEvent) and not event.style and bool(event.value.strip())

"""Plain lists and dicts as YAML. They go straight to the emitter's events, which is far quicker than `dump`."""

import io
from functools import lru_cache
from typing import Any

import yaml

from agentnet.formats.text.scalars import word_or_number

_Dumper: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_SPELLER: Any = yaml.SafeDumper(io.StringIO())
_LISTS_OF_TERMS = ("utility", "require", "minimize", "maximize")
_MAPPING = {flow: yaml.MappingStartEvent(None, None, True, flow_style=flow) for flow in (False, True)}
_LIST = {flow: yaml.SequenceStartEvent(None, None, True, flow_style=flow) for flow in (False, True)}
_MAPPING_END, _LIST_END = yaml.MappingEndEvent(), yaml.SequenceEndEvent()


def yaml_text(document: object) -> str:
    events: list[yaml.Event] = [yaml.StreamStartEvent(), yaml.DocumentStartEvent()]
    _add(events, document, False, None)
    events += [yaml.DocumentEndEvent(), yaml.StreamEndEvent()]
    return str(yaml.emit(events, Dumper=_Dumper, allow_unicode=True, width=120))


def _add(events: list[yaml.Event], value: object, in_list: bool, key: object) -> None:
    """Tables and domains stay on one line; terms get a line each."""
    if isinstance(value, dict):
        events.append(_MAPPING[in_list])
        for name, entry in value.items():
            events.append(_scalar(name))
            _add(events, entry, in_list, name)
        events.append(_MAPPING_END)
    elif isinstance(value, list | tuple):
        events.append(_LIST[key not in _LISTS_OF_TERMS])
        for item in value:
            _add(events, item, True, None)
        events.append(_LIST_END)
    else:
        events.append(_scalar(value))


@lru_cache(maxsize=2**16, typed=True)
def _scalar(value: object) -> yaml.ScalarEvent:
    """Text is quoted wherever we, or a reader of YAML 1.1, would take it for something else."""
    if not isinstance(value, str):
        return yaml.ScalarEvent(None, None, (True, False), _SPELLER.represent_data(value).value)
    is_word = _SPELLER.resolve(yaml.ScalarNode, value, (True, False)) == _SPELLER.DEFAULT_SCALAR_TAG
    return yaml.ScalarEvent(None, None, (is_word and isinstance(word_or_number(value), str), True), value)

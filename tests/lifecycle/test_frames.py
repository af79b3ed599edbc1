"""Releases that share a protocol must read each other's frames. Never regenerate the stored ones."""

import json
from typing import get_args

import msgpack
import pytest

from agentnet.lifecycle import frames
from agentnet.runtime.transport.wire import decode, encode
from tests.support.samples import ROOT

STORED = json.loads((ROOT / f"tests/stored/frames-{frames.PROTOCOL}.json").read_text())


def extends(new, old):
    """Arrays may have gained fields at their ends, and maps keys."""
    if isinstance(old, dict):
        return isinstance(new, dict) and all(key in new and extends(new[key], each) for key, each in old.items())
    if isinstance(old, list):
        return isinstance(new, list) and len(new) >= len(old) and all(map(extends, new, old))
    return new == old


def test_every_frame_has_a_sample():
    assert STORED.keys() == {kind.__name__ for kind in get_args(frames.Frame)}


@pytest.mark.parametrize("name", STORED)
def test_a_stored_frame_has_the_same_fields_in_the_same_places(name):
    fields, names = STORED[name]["frame"], STORED[name]["fields"]
    frame = decode(msgpack.packb(fields))
    assert list(frame.__struct_fields__[: len(names)]) == names
    assert extends(msgpack.unpackb(encode(frame)), fields)
    assert decode(msgpack.packb([*msgpack.unpackb(encode(frame)), "from a later release"])) == frame

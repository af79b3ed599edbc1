"""A number in one party's utility reaches no other process, however the run goes."""

import asyncio
import struct

import pytest

import agentnet
from agentnet.model.options import Options
from agentnet.runtime.agent.host import Host
from agentnet.runtime.control import Control
from agentnet.runtime.transport import link
from tests.support.commands import fetch
from tests.support.harness import cluster
from tests.support.samples import part_from, street

MARKER = 738_291_645
SPELLINGS = [
    *[str(MARKER).encode(), f"{MARKER:,}".encode(), struct.pack(">I", MARKER)],
    *[struct.pack(order + kind, value) for order in "<>" for kind, value in (("d", MARKER), ("q", MARKER * 10**9))],
]


def crash(self, envelopes):
    raise KeyError(MARKER)


@pytest.mark.parametrize("reveals", [False, True])
@pytest.mark.parametrize(
    ("utility", "fault"),
    [
        (f"min(dryer_kw / 50, {MARKER})", None),
        (f"{MARKER} * (dryer_kw > 0) * (dryer_kw > 40) + dryer_kw / 50", None),
        (f"{MARKER} / (dryer_kw - 3)", "has a fault"),
        (f"{MARKER} ** (dryer_kw * 9)", "is past a limit"),
        (f"{MARKER} * dryer_kw", "has a fault"),
        (f"dryer_kw / {MARKER}", "crashed"),
    ],
)
async def test_a_marker_stays_with_its_party(utility, fault, reveals, tmp_path, monkeypatch, caplog):
    caplog.set_level("INFO", "agentnet")
    frames, encode, document = [], link.encode, street()
    monkeypatch.setattr(link, "encode", lambda frame: (frames.append(data := encode(frame)), data)[1])
    document |= {"agents": {"laundry": {"utility": [utility]}}}
    async with cluster(street(), Options(), Control(), standing=True, state=tmp_path) as run:
        run.start("laundry", part_from(document), disclose="secret", reveals=reveals, stays=True)
        laundry, faults = run.hosts["laundry"], []
        laundry.on_fault = faults.append
        if fault == "crashed":
            laundry.send = crash.__get__(laundry, Host)
        run.start_rest(stays=True)
        share = (await run.round(1))["bakery"]
        urls = [f"{run.address}{path}" for path in ("/status", "/result", "/rounds", "/metrics")]
        urls += [f"{run.hosts['bakery'].address}{path}" for path in ("/status", "/result")]
        served = [repr(await asyncio.to_thread(fetch, url)).encode() for url in urls]
    assert fault in share.error if fault else share.status == "optimal"
    assert bool(faults) == bool(fault)
    saved = [path.read_bytes() for path in tmp_path.rglob("*.json")]
    assert frames and saved
    assert [
        each for each in (*frames, *served, *saved, caplog.text.encode()) if any(map(each.__contains__, SPELLINGS))
    ] == []


async def test_a_part_that_was_opened_to_the_coordinator_is_not_quoted_to_the_others():
    document = street()
    document["agents"]["laundry"] = {"utility": [f"{MARKER} / (dryer_kw - 3)"]}
    async with cluster(document, Options(algorithm="central")) as run:
        bakery, *_ = run.start_rest(disclose="open")
        with pytest.raises(agentnet.InputError, match=r"^agent 'laundry': its part has a fault, which the coord"):
            await bakery

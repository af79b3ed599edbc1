import asyncio
import contextlib
import random
from unittest.mock import Mock

import aiohttp
import msgpack
import numpy as np
import pytest
from aiohttp import web
from hypothesis import given, settings
from hypothesis import strategies as st

from agentnet.algorithms.dpop.messages import Util
from agentnet.algorithms.search.messages import Ask
from agentnet.lifecycle.frames import Failure, Frame, Mail, Malformed, Probe
from agentnet.protocol.messages import Envelope
from agentnet.runtime.addresses import LOOPBACK
from agentnet.runtime.transport import link as links
from agentnet.runtime.transport.link import Link
from agentnet.runtime.transport.network import CONNECT_ERRORS, Dialler, accept, listening
from agentnet.runtime.transport.wire import decode, encode
from agentnet.runtime.trust.security import LOOPBACK_ONLY
from agentnet.welfare.table import Table
from tests.support.harness import until
from tests.support.proxy import Proxy


def mail(rows):
    return Mail([Envelope("a", "b", 1, Util(Table(("x",), rows, np.arange(3.0))), 0, 1)])


@contextlib.asynccontextmanager
async def served(link):
    async def handle(request):
        return await accept(request, link.carry)

    app = web.Application()
    app.router.add_get("/", handle)
    async with listening(app, LOOPBACK, LOOPBACK_ONLY) as address:
        yield address
        link.close()


@contextlib.asynccontextmanager
async def linked():
    """Two links through a proxy, each with a list of what it has received."""
    near_got, far_got = [], []
    near, far = Link("far", near_got.append, 2**28), Link("near", far_got.append, 2**28)
    dialler = Dialler(LOOPBACK_ONLY)

    async def dial():
        while not near.closed:
            with contextlib.suppress(*CONNECT_ERRORS):
                await near.carry(await dialler.open(address._replace(port=proxy.port), "/", {}))

    async with served(far) as address, Proxy(address.port) as proxy:
        task = asyncio.create_task(dial())
        yield near, near_got, far, far_got, proxy
        near.close()
        await task
    await dialler.close()


@pytest.mark.parametrize("seed", range(3))
async def test_cuts_lose_repeat_and_reorder_nothing(seed, monkeypatch):
    monkeypatch.setattr(links, "CHUNK_BYTES", 500)
    chance, cuts = random.Random(seed), []
    frames = [Failure("run", f"{number}" * chance.choice([1, 1, 900])) for number in range(400)]
    async with linked() as (near, near_got, far, far_got, proxy):
        proxy.watch = lambda data, inbound: chance.random() < 0.08 and cuts.append(proxy.cut())
        for number, frame in enumerate(frames):
            near.send(frame)
            far.send(frame)
            if number % 5 == 0:
                await until(lambda number=number: len(far_got) > number - 5)
        await until(lambda: len(near_got) >= 400 <= len(far_got))
    assert near_got == far_got == frames
    assert len(cuts) >= 3


async def test_a_frame_that_is_sent_just_before_the_link_closes_arrives():
    async with linked() as (near, near_got, far, far_got, _):
        far.send(Probe(1))
        await until(lambda: near_got)
        near.send(Probe(2))
        near.close()
        await until(lambda: far_got)
    assert far_got == [Probe(2)]


async def test_a_reply_arrives_although_the_frame_that_it_answers_closes_the_link():
    def reply_and_close(frame):
        far.send(frame)
        far.close()

    got = []
    near, far = Link("far", got.append, 1000), Link("near", reply_and_close, 1000)
    dialler = Dialler(LOOPBACK_ONLY)
    near.send(Probe(1))
    async with served(far) as address:
        await near.carry(await dialler.open(address, "/", {}))
    await dialler.close()
    assert got == [Probe(1)]


@pytest.mark.parametrize("give_up", [Link.drop, Link.close])
async def test_a_channel_can_be_given_up_while_its_receiver_takes_nothing(give_up):
    given_up = asyncio.Event()

    async def take_nothing(channel):
        await channel.send(b"\x02" + bytes(8))
        await given_up.wait()

    link = Link("far", print, 1000)
    dialler = Dialler(LOOPBACK_ONLY)
    async with served(Mock(carry=take_nothing)) as address:
        carrying = asyncio.create_task(link.carry(await dialler.open(address, "/", {})))
        await until(lambda: link.down_since is None)
        link.send(mail(np.zeros((2**25, 1), np.uint8)))  # more than the sockets hold
        give_up(link)
        await carrying
        given_up.set()
    await dialler.close()


async def test_a_table_of_100_mib_crosses_a_link():
    rows = np.random.default_rng(0).integers(0, 256, (2**20, 100), dtype=np.uint8)
    async with linked() as (near, _, _, far_got, _):
        near.send(mail(rows))
        await until(lambda: far_got)
    assert np.array_equal(far_got[0].envelopes[0].body.table.rows, rows)


async def test_a_slow_link_makes_progress_on_its_first_socket(monkeypatch):
    monkeypatch.setattr(links, "BEAT_SECONDS", 0.04)  # so the frame takes twice as long as a socket may be silent
    async with linked() as (near, _, _, far_got, proxy):
        proxy.bytes_a_second = 2**20
        near.send(mail(np.zeros((1_300_000, 1), np.uint8)))
        await until(lambda: far_got)
        assert (proxy.connections, near.health().trouble) == (1, 0)


async def test_a_sender_waits_for_a_receiver_that_takes_nothing():
    async with linked() as (near, _, _, far_got, proxy):
        proxy.blocked, sent = True, 0

        async def flood():
            nonlocal sent
            for _ in range(40):
                await near.room()
                near.send(mail(np.zeros((2**20, 1), np.uint8)))
                sent += 1

        task = asyncio.create_task(flood())
        await until(lambda: near.congested)
        assert sent <= links.BACKLOG_BYTES // 2**20 + 1
        proxy.blocked = False
        await task
        await until(lambda: len(far_got) == 40)


@pytest.mark.parametrize(
    "garbage",
    [
        b"",
        b"\x07",
        b"\x00\xc1",
        b"\x02" + bytes([255] * 8),
        "text",
        b"\x00" + encode(Failure("run", "x" * 2000)),
        bytes(2**21),
    ],
    ids=range(7),
)
async def test_a_bad_frame_closes_its_socket_and_the_link_lives_on(garbage):
    got = []
    async with served(Link("peer", got.append, 1000)) as address, aiohttp.ClientSession() as session:
        for message in (garbage, b"\x00" + encode(Probe(7))):
            async with session.ws_connect(str(address)) as socket:
                assert await socket.receive_bytes() == b"\x02" + bytes(8)
                with contextlib.suppress(ConnectionError):
                    await socket.send_bytes(b"\x02" + bytes(8))
                    await (socket.send_str if isinstance(message, str) else socket.send_bytes)(message)
                if message is garbage:
                    assert (await socket.receive()).type is not aiohttp.WSMsgType.BINARY
                else:
                    await until(lambda: got)
    assert got == [Probe(7)]


SAMPLES = [
    encode(mail(np.ones((2, 3), np.uint16))),
    encode(Mail([Envelope("a", "b", 1, Ask((1,), (2,), (), (1.0,), False, True))])),
]
packable = st.recursive(
    st.none()
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.binary(max_size=8)
    | st.sampled_from(["Mail", "<f8", "|O"]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=6,
)


def assert_frame_or_malformed(data):
    try:
        assert isinstance(decode(data), Frame)
    except Malformed as fault:
        assert str(fault)


@settings(max_examples=400)
@given(st.sampled_from(SAMPLES), st.integers(0, 200), st.integers(0, 4), st.binary(max_size=6))
def test_damaged_bytes_are_a_frame_or_malformed(sample, at, cut, patch):
    at %= len(sample)
    assert_frame_or_malformed(sample[:at] + patch + sample[at + cut :])


@settings(max_examples=400)
@given(st.sampled_from(SAMPLES), st.randoms(use_true_random=False), packable)
def test_damaged_fields_are_a_frame_or_malformed(sample, chance, junk):
    place = fields = msgpack.unpackb(sample)
    while isinstance(inner := place[index := chance.randrange(len(place))], list) and inner and chance.random() < 0.9:
        place = inner
    place[index] = junk
    assert_frame_or_malformed(msgpack.packb(fields))


@pytest.mark.parametrize(
    "array", [["|O", [1], bytes(8)], ["<f8", [2], bytes(8)], ["<f8", [-1], bytes(8)], ["<f8", [2**40], b""]]
)
def test_an_array_must_be_what_it_says(array):
    with pytest.raises(Malformed):
        decode(msgpack.packb(["Mail", [["a", "b", 1, ["Util", [["x"], array, array]]]]]))

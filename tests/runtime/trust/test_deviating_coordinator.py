"""A test for each thing that docs/privacy.md says holds against a coordinator that deviates."""

import asyncio
import contextlib

import pytest
from aiohttp import web
from msgspec.structs import replace

import agentnet
from agentnet.algorithms.dpop.messages import Dpop
from agentnet.algorithms.secret.messages import Answer, Form, Gates, Key, Secret, Tables
from agentnet.lifecycle.frames import Introduce, Mail, Verdict
from agentnet.model.options import Options, criterion_named
from agentnet.planning.tree import Neighbour
from agentnet.protocol.messages import Begin
from agentnet.protocol.tally import Settle
from agentnet.runtime.addresses import LOOPBACK
from agentnet.runtime.agent.host import Host
from agentnet.runtime.transport.channel import Tls
from agentnet.runtime.transport.handshake import Distrust, secured
from agentnet.runtime.transport.link import Link
from agentnet.runtime.transport.network import Dialler, accept, listening
from agentnet.runtime.trust.security import client_context
from agentnet.welfare.goal import Goal
from tests.support.harness import cluster
from tests.support.issuer import Issuer, OwnKeys
from tests.support.samples import street

NAMES = ["bakery", "laundry", "substation"]
TRUSTEES = f"trustees: {NAMES}\n"


@pytest.fixture
def said(monkeypatch):
    """All that agents hand to their links."""
    envelopes, send = [], Host.send
    monkeypatch.setattr(Host, "send", lambda self, some: (envelopes.extend(some), send(self, some))[1])
    return envelopes


@contextlib.asynccontextmanager
async def misled(folder, monkeypatch, forge, document=None, criterion="leximin", keys=None, **settings):
    """`forge` gets each frame that the coordinator sends, and its receiver's name, and may return another."""
    document, send = document or street(), Link.send
    own = OwnKeys(folder, document["agents"], TRUSTEES)
    security = keys or own.of

    def forged(link, frame):
        receivers = [name for name, seat in run.service.seating.by_agent.items() if seat.link is link]
        send(link, (receivers and forge(frame, receivers[0])) or frame)

    async with cluster(
        document, Options(criterion_named(criterion), disclose="secret"), security=security("", **settings)
    ) as run:
        monkeypatch.setattr(Link, "send", forged)
        for name in run.parts:
            run.start(name, security=security(name, **settings), disclose="secret")
        yield run


def to_tasks(change, victims=NAMES):
    def forge(frame, receiver):
        for envelope in frame.envelopes if isinstance(frame, Mail) and receiver in victims else ():
            if isinstance(envelope.body, Begin) and isinstance(envelope.body.task, Secret):
                change(envelope.body)

    return forge


async def overhear(channel, security, is_client, heard):
    with contextlib.suppress(Exception):
        channel, _ = await secured(channel, security, is_client, lambda proven: "")
        await Link("a victim", heard.append, 2**30).carry(channel)


@pytest.mark.parametrize("issued", [False, True])
@pytest.mark.parametrize("plaintext", [False, True])
@pytest.mark.parametrize("leads", [False, True])
async def test_it_cannot_have_shares_sent_to_itself(leads, plaintext, issued, tmp_path, monkeypatch, said):
    """It says that both other trustees are behind one link, and takes that link's far end."""
    heard, tasks, issuer = [], [], Issuer(tmp_path / "issued")

    def keys(name, plaintext):
        security = issuer.agent(name) if name else issuer.coordinator
        security.plaintext = plaintext
        return security

    async def dial(key):
        channel = await dialler.open(run.hosts["bakery"].address, "/link", {"Authorization": f"Bearer {key}"})
        await overhear(channel, own, True, heard)

    def forge(frame, receiver):
        if isinstance(frame, Introduce) and receiver == "bakery":
            tasks.extend([] if leads else [asyncio.create_task(dial(frame.key))])
            return Introduce(frame.key, NAMES[1:], leads, False, str(trap))

    async def lure(request):
        return await accept(request, lambda channel: overhear(channel, own, False, heard))

    (app := web.Application()).add_routes([web.get("/link", lure)])
    async with misled(tmp_path, monkeypatch, forge, keys=issued and keys, plaintext=plaintext) as run:
        dialler = Dialler(own := run.service._settings.security)
        async with listening(app, LOOPBACK, own) as trap:
            with pytest.raises(
                agentnet.RunError, match=r"agent '(laundry|substation)' (lacks the key|has no valid credential)"
            ):
                await run.result
        await asyncio.gather(*tasks, dialler.close(), return_exceptions=True)
    assert not heard
    assert any(isinstance(each.body, Tables) and each.sender == "bakery" for each in said)


async def test_a_party_cannot_take_a_link_for_more_names_than_its_own(tmp_path, monkeypatch):
    def forge(frame, receiver):
        if isinstance(frame, Introduce) and receiver == "bakery":
            return replace(frame, agents=[*frame.agents, *(set(NAMES[1:]) - set(frame.agents))])

    async with misled(tmp_path, monkeypatch, forge) as run:
        with pytest.raises(agentnet.RunError, match="lacks the key"):
            await run.result


class Pipe(asyncio.Queue):
    receive = asyncio.Queue.get

    async def send(self, message):
        self.other.put_nowait(message)

    async def close(self):
        pass


def pipes():
    near, far = Pipe(), Pipe()
    near.other, far.other = far, near
    return near, far


@pytest.mark.parametrize("reads", [False, True])
async def test_it_cannot_read_a_link_and_pass_the_proofs_on(reads, tmp_path):
    keys, (left, one), (other, right) = OwnKeys(tmp_path, NAMES), pipes(), pipes()

    async def copy(source, target):
        while True:
            await target.send(await source.receive())

    async def between():
        ends = [one, other]
        if reads:
            ends = await asyncio.gather(
                Tls(one, keys.of("").server_context, False).opened(), Tls(other, client_context(), True).opened()
            )
        await asyncio.gather(copy(*ends), copy(*ends[::-1]))

    def end(channel, name, peer, leads):
        security = keys.of(name)
        return secured(channel, security, leads, lambda proven: security.doubt([peer], proven))

    middle = asyncio.create_task(between())
    ends = end(left, "bakery", "laundry", True), end(right, "laundry", "bakery", False)
    outcomes = await asyncio.gather(*ends, return_exceptions=True)
    middle.cancel()
    assert [isinstance(each, Distrust) for each in outcomes] == [reads] * 2


def for_itself(begin):
    begin.nodes[0].children[2] = Neighbour(2, "")


def twice(begin):
    begin.nodes[0].children[2] = Neighbour(2, "laundry")


@pytest.mark.parametrize("change", [for_itself, twice])
async def test_it_cannot_name_other_trustees(change, tmp_path, monkeypatch, said):
    async with misled(tmp_path, monkeypatch, to_tasks(change)) as run:
        with pytest.raises(agentnet.RunError, match="refuses the trustees"):
            await run.result
    assert not any(isinstance(each.body, Tables | Key) for each in said)


async def test_it_cannot_have_a_trustees_key_or_answers_sent_elsewhere(tmp_path, monkeypatch, said):
    def change(begin):
        begin.nodes[1].children = [Neighbour(each.id, "") for each in begin.nodes[1].children]

    async with misled(tmp_path, monkeypatch, to_tasks(change)) as run:
        assert (await run.result).status == "optimal"
    assert {each.recipient for each in said if isinstance(each.body, Key | Gates | Answer)} == set(NAMES)


def with_more_summands(begin):
    begin.task.summands = 10**10


def with_another_criterion(begin):
    begin.task.criterion = "maximin"


def with_a_shared_variable_as_its_own(begin):
    begin.task.inputs = [replace(each, scope=(), own=each.scope + each.own) for each in begin.task.inputs]


def with_a_utility_as_a_requirement(begin):
    begin.task.outlines = [
        replace(each, forms=[replace(form, is_utility=False) for form in each.forms]) if each.name == "bakery" else each
        for each in begin.task.outlines
    ]


def with_itself_as_an_agent(begin):
    bakery = next(each for each in begin.task.outlines if each.name == "bakery")
    begin.task.outlines = [*begin.task.outlines, replace(bakery, name="", forms=[Form(False, ("oven_kw",))])]


def without_a_party(begin):
    begin.task.outlines = [each for each in begin.task.outlines if each.name != "substation"]


@pytest.mark.parametrize(
    ("change", "victims", "cause"),
    [
        (with_more_summands, ["laundry"], "different things"),
        (with_another_criterion, ["laundry"], "different things"),
        (with_a_shared_variable_as_its_own, ["bakery"], "different things"),
        (with_a_utility_as_a_requirement, NAMES, "different things"),
        (with_itself_as_an_agent, NAMES, "the coordinator would be told"),
        (without_a_party, NAMES, "without agent 'substation'"),
    ],
)
async def test_it_cannot_have_another_circuit_computed(change, victims, cause, tmp_path, monkeypatch, said):
    async with misled(tmp_path, monkeypatch, to_tasks(change, victims), criterion="sum") as run:
        with pytest.raises(agentnet.RunError, match=cause):
            await run.result
    assert not any(isinstance(each.body, Gates | Answer) for each in said)


@pytest.mark.parametrize("task", [Settle({"oven_kw": 1, "dryer_kw": 1}), Dpop(Goal("leximin"), 2**30)])
async def test_it_cannot_ask_for_a_task_that_discloses(task, tmp_path, monkeypatch):
    async with misled(tmp_path, monkeypatch, to_tasks(lambda begin: setattr(begin, "task", task))) as run:
        with pytest.raises(agentnet.RunError, match="refuses a task that takes --disclose tables"):
            await run.result


@pytest.mark.parametrize("status", ["optimal", "infeasible"])
async def test_it_cannot_override_the_decision(status, tmp_path, monkeypatch):
    def forge(frame, receiver):
        for envelope in frame.envelopes if isinstance(frame, Verdict) else ():
            positions = {"oven_kw": 40, "dryer_kw": 40, "dough": 0}
            envelope.body = replace(envelope.body, status=status, positions=positions, disclosed="open", trustees=[])

    async with misled(tmp_path, monkeypatch, forge) as run:
        share = (await run.round(1))["substation"]
    assert (share.status, share.assignment) == ("optimal", {"oven_kw": 15, "dryer_kw": 25})
    assert (share.disclosed, share.trustees) == ("secret", NAMES)

import asyncio
import base64
import contextlib
import dataclasses
import urllib.error

import msgspec
import numpy as np
import pytest

import agentnet
from agentnet.algorithms.search.messages import GiveUp
from agentnet.formats.native.reading import problem_from
from agentnet.lifecycle.frames import Mail
from agentnet.model.options import Options, criterion_named
from agentnet.protocol.messages import Decision, Done, Envelope
from agentnet.runtime.addresses import Address
from agentnet.runtime.coordinator.roster import Roster
from agentnet.runtime.trust.security import Security, client_context
from tests.support.commands import fetch, free_port
from tests.support.harness import cluster, until
from tests.support.issuer import Issuer
from tests.support.proxy import Proxy
from tests.support.samples import paper_document

TRIO = paper_document(3, 2)


@pytest.fixture
def issuer(tmp_path):
    return Issuer(tmp_path / "ours")


async def status_code(url, context=None, **headers):
    try:
        await asyncio.to_thread(fetch, url, context, **headers)
    except urllib.error.HTTPError as error:
        error.close()
        return error.code
    return 200


@pytest.mark.parametrize("plaintext", [False, True])
async def test_an_eavesdropper_reads_no_message_even_under_plaintext(issuer, plaintext):
    heard = bytearray()

    def chosen(security):
        return dataclasses.replace(security, plaintext=plaintext)

    async with cluster(TRIO, security=chosen(issuer.coordinator)) as run, contextlib.AsyncExitStack() as stack:
        for name in run.parts:
            ports = run.address.port, free_port()
            taps = [await stack.enter_async_context(Proxy(port, lambda data, _: heard.extend(data))) for port in ports]
            coordinator, advertise = (Address("127.0.0.1", tap.port) for tap in taps)
            listen = Address("127.0.0.1", ports[1])
            run.start(
                name, coordinator=coordinator, listen=listen, advertise=advertise, security=chosen(issuer.agent(name))
            )
        assert (await run.result).vector == agentnet.solve(problem_from(TRIO)).vector
    assert [word in heard for word in (b"Begin", b"GET /link", b"Bearer")] == [False, plaintext, plaintext]


async def test_a_credential_is_good_for_one_name_at_one_coordinator(issuer, tmp_path, caplog):
    caplog.set_level("INFO", "agentnet")
    (own,) = issuer.agent("a0").credentials
    renamed = Security([dataclasses.replace(own, header=msgspec.structs.replace(own.header, name="a1"))])
    async with cluster(TRIO, security=issuer.coordinator) as run:
        with pytest.raises(agentnet.InputError, match="agent 'a1' has no valid credential"):
            await run.start("a1", security=renamed)
        with pytest.raises(agentnet.InputError, match="cannot trust"):
            await run.start("a2", security=Issuer(tmp_path / "theirs").agent("a2"))
        assert not run.service.seating.by_agent
    assert "restarted" not in caplog.text


async def test_an_agents_certificate_cannot_pass_for_the_coordinators(issuer):
    async with cluster(TRIO, security=issuer.agent("a0")) as run:
        with pytest.raises(agentnet.InputError, match=r"cannot trust.*the coordinator has no valid credential"):
            await run.start("a1", security=issuer.agent("a1"))


async def test_only_healthz_answers_without_the_password(issuer):
    context = client_context()
    agent = issuer.agent("a0")
    async with cluster(TRIO, security=issuer.coordinator) as run:
        run.start("a0", security=agent)
        await until(lambda: run.service.seating.by_agent)
        for url, own, other in [
            (run.address, issuer.coordinator, agent),
            (run.hosts["a0"].address, agent, issuer.coordinator),
        ]:
            basic = "Basic " + base64.b64encode(f"anyone:{own.passwords[0]}".encode()).decode()
            assert await status_code(f"{url}/healthz", context) == 200
            for path in ("/", "/status", "/metrics", "/result", "/rounds", "/link", "/join", "/relay"):
                assert await status_code(f"{url}{path}", context, Authorization=f"Bearer {other.passwords[0]}") == 401
            assert await status_code(f"{url}/status", context, Authorization=basic) == 200


async def test_the_password_for_metrics_opens_nothing_else(issuer, commands):
    context = client_context()
    agent = issuer.agent("a0")
    password, _ = commands.run("password", agent.credentials[0].path, "--metrics")
    offered = {"Authorization": f"Bearer {password.strip()}"}
    async with cluster(TRIO, security=issuer.coordinator) as run:
        run.start("a0", security=agent, stays=True)
        await until(lambda: run.service.seating.by_agent)
        url = run.hosts["a0"].address
        assert await status_code(f"{url}/metrics", context, **offered) == 200
        for path in ("/", "/status", "/result", "/setpoint"):
            assert await status_code(f"{url}{path}", context, **offered) == 401
        assert await status_code(f"{url}/part", context, data=b"{}", method="PUT", **offered) == 401
        assert await status_code(f"{run.address}/metrics", context, **offered) == 401


async def test_foreign_origins_and_rebound_names_are_refused():
    async with cluster(TRIO) as run:
        assert await status_code(f"{run.address}/status", Origin=str(run.address)) == 200
        for path in ("/status", "/join"):
            assert await status_code(f"{run.address}{path}", Origin="https://elsewhere.example") == 403
            assert await status_code(f"{run.address}{path}", Host="elsewhere.example") == 403


def test_plain_text_with_credentials_needs_the_flag(issuer):
    with pytest.raises(agentnet.InputError, match="--plaintext"):
        issuer.agent("a0").permitted(Address.parse("http://127.0.0.1:1"), "the address")


async def test_an_agent_cannot_write_under_another_name_or_to_an_unlinked_node(monkeypatch, caplog):
    document = paper_document(6, 6)
    async with cluster(document, Options(algorithm="search", variant="b")) as run:
        run.start_rest()
        rogue = run.hosts["a0"]
        await until(lambda: rogue.agents["a0"].number == 2 and rogue._peers.by_agent)
        neighbour, link = next(iter(rogue._peers.by_agent.items()))
        await until(lambda: run.hosts[neighbour].agents[neighbour].number == 2)
        (target,) = run.hosts[neighbour].status()["agents"][0]["nodes"]
        link.send(Mail([Envelope("a0", neighbour, 2, GiveUp(), 999, target["id"])], 1))
        assert (await run.result).vector == agentnet.solve(problem_from(document)).vector
        assert "the plan does not allow 'a0'" in caplog.text
    async with cluster(TRIO) as run:
        run.start("a0")
        await until(lambda: run.service.seating.by_agent)
        run.hosts["a0"]._uplink.link.send(Mail([Envelope("a1", "", 1, Done(Decision(feasible=False)))]))
        with pytest.raises(agentnet.RunError, match="agent 'a0' keeps sending"):
            await run.result
        assert "a name that is not its own" in caplog.text


def leaves(content):
    if isinstance(content, msgspec.Struct):
        content = msgspec.structs.astuple(content)
    if isinstance(content, dict):
        content = list(content.items())
    return [leaf for each in content for leaf in leaves(each)] if isinstance(content, list | tuple) else [content]


@pytest.mark.parametrize("criterion", ["leximin", "maximin-sum"])
async def test_the_coordinator_receives_no_utility_table(monkeypatch, criterion):
    received, take = [], Roster._take

    def recording(self, session, frame):
        received.extend(leaves(frame))
        take(self, session, frame)

    monkeypatch.setattr(Roster, "_take", recording)
    document = paper_document(6, 8, max_utility=10**9)
    document["agents"]["a0"]["utility"].append("x0 * 987654321")
    async with cluster(document, Options(criterion_named(criterion), "dpop")) as run:
        run.start_rest()
        result = await run.result
    assert not any(isinstance(leaf, np.ndarray | bytes) or "987654321" in str(leaf) for leaf in received)
    large = {leaf for leaf in received if isinstance(leaf, int | float) and 10**6 < leaf < 10**12}
    assert large == set(result.vector)
    assert result.utilities == {}

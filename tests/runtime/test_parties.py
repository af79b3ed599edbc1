"""The mistakes that separate parties make."""

import asyncio
import socket

import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.formats.native.writing import problem_document
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.planning.census import Census
from agentnet.planning.spelling import doubts_about_names
from agentnet.protocol.party import Party
from agentnet.protocol.passes import Run
from agentnet.runtime.addresses import Address
from agentnet.runtime.control import Control
from agentnet.runtime.coordinator import service
from agentnet.runtime.transport import link as links
from agentnet.runtime.transport.network import listening
from agentnet.runtime.transport.routes import status_app
from agentnet.runtime.trust.authority import Authority
from agentnet.runtime.trust.credentials import Credential
from agentnet.runtime.trust.security import Security
from tests.support.commands import fetch
from tests.support.harness import cluster, until
from tests.support.proxy import Proxy
from tests.support.samples import lone_part, part_from, street, substation

NAMES = ["bakery", "laundry", "substation"]
KW = {"range": [0, 40]}


@pytest.mark.parametrize("limit", [20, 60])
async def test_a_decision_is_never_accepted_for_another_part(limit):
    async with cluster(street(), control=Control(stay=True)) as run:
        await asyncio.gather(*run.start_rest(key=b"own"))
        with pytest.raises(InputError, match="made for another part than agent 'substation' has now"):
            await run.start("substation", part_from(substation(limit)), key=b"own")
        await run.start("substation", key=b"own")
        first, again = run.shares["substation"]
        assert first == again


async def test_a_stranger_cannot_take_an_expected_seat_and_all_hear_who_took_part():
    async with cluster(street(), expected=NAMES) as run:
        run.start("bakery"), run.start("laundry")
        with pytest.raises(InputError, match="agent 'sub station': it is not one of the parties; did you mean"):
            await run.start("extra", part_from(lone_part("sub station", {})))
        del run.shares["extra"]
        run.start("substation")
        assert [share.parties for share in (await run.round(1)).values()] == [NAMES] * 3
        assert ((await run.result).parties, (await run.result).vector) == (NAMES, [0.5, 0.5])


async def test_an_owner_who_spells_its_variable_otherwise_fails_the_run_with_both_names():
    variables = {"oven_kW": KW | {"owner": "bakery"}, "dryer_kw": KW}
    async with cluster(street()) as run:
        misspelt = part_from(lone_part("substation", variables, require=["oven_kW + dryer_kw <= 40"]))
        for party in (run.result, run.start("substation", misspelt), *run.start_rest()):
            with pytest.raises(InputError, match="'bakery' as the owner of 'oven_kW', but that agent has 'oven_kw'"):
                await party


async def test_every_party_is_warned_of_other_names_that_are_nearly_the_same():
    misspelt = lone_part("substation", {"oven_kW": KW, "dryer_kw": KW}, require=["oven_kW + dryer_kw <= 40"])
    async with cluster(street()) as run:
        run.start("substation", part_from(misspelt)), run.start_rest()
        for share in (await run.round(1)).values():
            assert "'oven_kw' (agent 'bakery') and 'oven_kW' (agent 'substation')" in share.notes[0]


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        *[("oven_kw", each, True) for each in ("ovenKW", "oven-kw", "ovn_kw", "oevn_kw", "övens kw", "ovem_kw")],
        ("amps[ada,7]", "amps[Ada, 07]", True),
        *[(*pair, False) for pair in [("x1", "x2"), ("flat_a", "flat_b"), ("east_kw", "west_kw"), ("f1_11", "f11_1")]],
    ],
)
def test_which_names_are_nearly_the_same(one, other, alike):
    def doubts(**scopes):
        parts = [
            part_from(lone_part(agent, {name: [0, 1] for name in scope}, utility=[f"var({name!r})" for name in scope]))
            for agent, scope in scopes.items()
        ]
        return doubts_about_names(Census(Party(part, False, "tables").registration for part in parts))

    assert (len(doubts(a=[one], b=[other])), doubts(a=[one], b=[one, other])) == (alike, [])


def private_bakery():
    variables = {"oven_kw": KW, "dough": {"domain": ["sour", "yeast"], "private": "true"}}
    return lone_part("bakery", variables, **street()["agents"]["bakery"])


async def test_no_other_party_may_mention_a_private_variable():
    variables = {"dryer_kw": KW, "dough": ["sour", "yeast"]}
    nosy = lone_part("laundry", variables, utility=["dryer_kw / 50"], require=["dough == 'sour'"])
    async with cluster(street()) as run:
        run.start("bakery", part_from(private_bakery())), run.start("laundry", part_from(nosy)), run.start_rest()
        with pytest.raises(InputError, match="'dough' is private to agent 'bakery', but agent 'laundry' mentions it"):
            await run.result
    with pytest.raises(InputError, match="variable 'dough': it is private to 'bakery', but agent 'laundry'"):
        both = private_bakery()
        problem_from({**both, "variables": variables | both["variables"], "agents": both["agents"] | nosy["agents"]})
    assert problem_document(problem_from(private_bakery()))["variables"]["dough"]["private"] is True


async def test_a_private_variable_stays_home_whatever_the_coordinator_asks(monkeypatch):
    monkeypatch.setattr(Run, "private", lambda self, agent: ())
    async with cluster(street()) as run:
        run.start("bakery", part_from(private_bakery())), run.start_rest()
        assert (await run.result).assignment == {"oven_kw": 15, "dryer_kw": 25}


async def test_a_link_that_gets_nothing_across_fails_the_run_by_name(monkeypatch):
    monkeypatch.setattr(links, "BEAT_SECONDS", 0.02)
    long = lone_part("bakery", {"x": [f"value {number}" for number in range(3000)]}, utility=["x == ''"])
    pair = long | {"agents": long["agents"] | {"laundry": {"utility": ["x != ''"]}}}
    async with (
        cluster(pair, Options(algorithm="central"), grace=0.5, standing=True) as run,
        Proxy(run.address.port) as proxy,
    ):
        run.start("bakery", coordinator=run.address._replace(port=proxy.port), disclose="open", stays=True)
        run.start_rest(disclose="open", stays=True)
        await run.round(1)
        proxy.watch = lambda data, inbound: not inbound and b"Start" in data and proxy.cut()  # it connects, and no more
        run.service.ask_for_round()
        await until(lambda: len(run.shares["laundry"]) > 1)
        assert "agent 'bakery' stayed away" in run.shares["laundry"][1].error
        assert proxy.connections > 2


async def test_a_full_state_disk_names_the_coordinator_to_every_party(tmp_path, monkeypatch):
    def full(state, record, **_):
        raise InputError("cannot write it: No space left on device", file=str(tmp_path / "state.json"))

    async with cluster(street(), state=tmp_path) as run:
        monkeypatch.setattr(service.StateFolder, "save", full)
        for party in (run.result, *run.start_rest()):
            with pytest.raises(agentnet.RunError, match=r"the coordinator cannot save the decision: .*No space"):
                await party


@pytest.mark.skipif(not socket.has_dualstack_ipv6(), reason="this machine has no IPv6")
async def test_the_ipv6_wildcard_takes_ipv4_too(tmp_path):
    security = Security([Credential.load(Authority(tmp_path).coordinator_file)], plaintext=True)
    async with listening(status_app(dict, security.passwords, "", {}), Address.parse("[::]:0"), security) as address:
        assert await asyncio.to_thread(fetch, f"http://127.0.0.1:{address.port}/healthz") == "ok\n"

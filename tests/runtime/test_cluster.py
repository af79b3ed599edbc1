"""Joining, failing and scale, over real sockets."""

import asyncio
import threading

import pytest

import agentnet
from agentnet.algorithms.search.messages import Shortcut
from agentnet.algorithms.search.node import SearchNode
from agentnet.formats.native.reading import problem_from
from agentnet.generators.pairwise import pairwise_problem
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from agentnet.runtime.addresses import Address
from agentnet.runtime.agent import uplink
from agentnet.runtime.agent.peers import Peers
from agentnet.runtime.coordinator import roster, stalls
from agentnet.runtime.transport import link as links
from agentnet.runtime.transport import network
from agentnet.runtime.transport.file_limit import allow_many_sockets
from tests.support.commands import fetch, free_port
from tests.support.harness import cluster, until
from tests.support.proxy import Proxy
from tests.support.samples import paper_document

PAIR = paper_document(2, 1)


def altered(name, **changes):
    return next(part for part in parts_of(problem_from(PAIR | changes)) if part.name == name)


async def test_a_repeated_name_is_refused_and_the_run_goes_on():
    async with cluster(PAIR) as run:
        run.start("a0")
        await until(lambda: run.service.seating.by_agent)
        with pytest.raises(agentnet.InputError, match="the name 'a0' is taken"):
            await run.start("twin", run.parts["a0"])
        run.start("a1")
        assert (await run.result).status == "optimal"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective": "min"}, "'a0' and 'a1' disagree on the objective"),
        (
            {"variables": PAIR["variables"] | {"x0": [0, 1, 7]}},
            r"'a0' and 'a1' disagree on the domain of 'x0'.*\[0, 1, 7\]",
        ),
    ],
)
async def test_a_disagreement_names_both_parties_to_everyone(changes, message):
    async with cluster(PAIR) as run:
        for task in (run.result, run.start("a0"), run.start("a1", altered("a1", **changes))):
            with pytest.raises(agentnet.InputError, match=message):
                await task


async def test_another_protocol_is_refused(monkeypatch):
    monkeypatch.setattr(uplink, "PROTOCOL", "99")
    async with cluster(PAIR) as run:
        with pytest.raises(agentnet.InputError, match="agent 'a0' speaks protocol '99', and the coordinator '6'"):
            await run.start("a0")


async def test_an_unreachable_advertised_address_is_refused():
    async with cluster(PAIR) as run, Proxy(free_port()) as dead_end:
        dead_end.blocked = True
        with pytest.raises(agentnet.InputError, match=f"cannot reach agent 'a0' at .*:{dead_end.port}"):
            await run.start("a0", advertise=Address("127.0.0.1", dead_end.port))


async def test_a_staying_agent_that_cannot_be_dialled_as_it_rejoins_tries_again(monkeypatch, caplog):
    monkeypatch.setattr(roster, "ANSWER_SECONDS", 0.1)
    monkeypatch.setattr(network, "CONNECT_SECONDS", 0.5)
    own = Address("127.0.0.1", free_port())
    async with cluster(PAIR, standing=True, grace=600) as run, Proxy(own.port) as door:
        agent = run.start("a0", stays=True, listen=own, advertise=Address("127.0.0.1", door.port))
        run.start("a1", stays=True)
        await run.round(1)
        door.blocked = True
        door.cut()
        session = run.service.seating.by_agent["a0"]
        run.service._roster.dismiss(session)  # as a coordinator that has restarted knows no session
        await until(lambda: "cannot reach agent 'a0'" in caplog.text)
        door.blocked = False
        await until(lambda: agent.done() or run.service.seating.by_agent["a0"] is not session)
        assert not agent.done()
        assert (await run.round(2))["a0"].status == "optimal"


async def test_a_party_past_the_grace_fails_the_run_everywhere():
    async with cluster(paper_document(3, 2), grace=1.0) as run:
        leaver, stayer = run.start("a0"), run.start("a1", grace=60)
        await until(lambda: len(run.service.seating.by_agent) == 2)
        leaver.cancel()
        for task in (run.result, stayer):
            with pytest.raises(agentnet.RunError, match="agent 'a0' stayed away"):
                await task


async def test_neighbours_that_cannot_link_fail_the_run_with_both_names(monkeypatch):
    async def never(*arguments):
        await asyncio.Event().wait()

    monkeypatch.setattr(Peers, "_dial", never)
    async with cluster(PAIR, grace=0.5) as run:
        run.start_rest()
        with pytest.raises(agentnet.RunError, match=r"agent 'a\d' had no link to agent 'a\d'"):
            await run.result


async def test_a_long_join_does_not_look_like_a_dead_agent(monkeypatch):
    monkeypatch.setattr(links, "BEAT_SECONDS", 0.05)
    monkeypatch.setattr(stalls, "QUIET_SECONDS", 0.1)
    working, release = threading.Event(), threading.Event()

    def slow(x):
        working.set()
        return release.wait(60) * x

    problem = agentnet.Problem()
    problem.add_variable("x", range(3))
    problem.add_agent("slow", utility=slow)
    problem.add_agent("quick", utility="5 - x")
    async with cluster(problem, grace=0.5) as run:
        run.start_rest(grace=60)
        await until(working.is_set)
        session = run.service.seating.by_agent["slow"]
        await until(lambda: session.report and session.report.probe > 8)  # well past the grace
        assert (await asyncio.to_thread(fetch, f"{run.hosts['slow'].address}/status"))["phase"] == "solving"
        release.set()
        assert (await run.result).vector == [2, 3]


async def test_a_stall_across_sockets_is_reported_with_the_agents_states(monkeypatch):
    monkeypatch.setattr(stalls, "QUIET_SECONDS", 0.1)
    monkeypatch.setattr(SearchNode, "_next_key", lambda self, branch: branch.key)
    async with cluster(paper_document(4, 3), Options(algorithm="search")) as run:
        run.start_rest()
        with pytest.raises(agentnet.RunError, match=r"(?s)stalled.*a0: solving"):
            await run.result


async def test_probes_never_mistake_a_live_search_for_a_stall(monkeypatch):
    monkeypatch.setattr(stalls, "QUIET_SECONDS", 0.0)
    document = paper_document(7, 8)
    async with cluster(document, Options(algorithm="search", variant="b")) as run:
        run.start_rest()
        assert (await run.result).vector == agentnet.solve(problem_from(document)).vector


async def test_a_shortcut_crosses_its_own_socket_past_the_parent(monkeypatch):
    arrivals, take = [], Peers._take

    def recording(self, link, frame):
        arrivals.extend(
            (each.sender, each.recipient, link) for each in frame.envelopes if isinstance(each.body, Shortcut)
        )
        take(self, link, frame)

    monkeypatch.setattr(Peers, "_take", recording)
    async with cluster(paper_document(6, 6), Options(algorithm="search")) as run:
        run.start_rest(reveals=True)
        await run.result
        parents = {name: each.status()["agents"][0]["parent"] for name, each in run.hosts.items()}
    assert arrivals
    for sender, recipient, link in arrivals:
        assert parents[recipient] != sender
        assert parents[sender] != recipient
        assert link.name == f"agent {sender!r}"


@pytest.mark.slow
async def test_a_star_of_500_agents_each_on_its_own_port():
    allow_many_sockets()
    problem = agentnet.Problem()
    problem.add_variable("x", range(500))
    for number in range(500):
        problem.add_agent(f"a{number}", utility=f"-abs(x - {2 * (number // 2)})")
    async with cluster(problem, Options(algorithm="dpop")) as run:
        hosts = run.start_rest(reveals=True)
        result = await run.result
        await asyncio.gather(*hosts)
    assert (result.assignment, result.stats.processes) == ({"x": 249}, 500)
    assert max(len(each.status()["agents"][0]["children"]) for each in run.hosts.values()) == 499


def test_a_hub_with_499_neighbours_in_its_utility():
    star = pairwise_problem(500, [(0, leaf) for leaf in range(1, 500)], lambda degree: 1)
    assert agentnet.solve(star).vector == [1] * 499 + [499]


async def test_a_restarted_agents_old_links_are_forgotten():
    async with cluster(paper_document(12, 26), Options(algorithm="search", variant="b")) as run:
        first_life = run.start("a0")
        run.start_rest()
        await until(lambda: run.hosts["a0"].agents["a0"].sent)
        neighbour = run.hosts[next(iter(run.hosts["a0"]._peers.by_agent))]
        old_link = await until(lambda: neighbour._peers.by_agent.get("a0"))
        first_life.cancel()
        run.start("a0")
        await until(lambda: old_link.closed and run.hosts["a0"].agents["a0"].sent)
        assert old_link not in neighbour._peers.links

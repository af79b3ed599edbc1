import json
import random

import pytest

import agentnet
from agentnet.algorithms import ALGORITHMS
from agentnet.formats.native.reading import problem_from
from agentnet.lifecycle.frames import Mail
from agentnet.model.options import Options
from agentnet.protocol.algorithm import Algorithm, Implementation
from agentnet.protocol.messages import Done
from agentnet.protocol.passes import Run, Solution
from agentnet.protocol.preparing import Prepared
from agentnet.runtime.coordinator.roster import Roster
from benchmarks import everyday
from tests.support.commands import free_port
from tests.support.harness import cluster
from tests.support.samples import HEATING, paper_document


@pytest.mark.parametrize(("level", "algorithm"), [("tables", "prune"), ("tables", "central"), ("samples", "flow")])
async def test_a_coordinator_that_asks_for_more_gets_nothing(level, algorithm, monkeypatch):
    reporters, take = [], Roster._take

    def recording(self, session, frame):
        reports = [each for each in frame.envelopes if isinstance(each.body, Done)] if isinstance(frame, Mail) else []
        reporters.extend(each.sender for each in reports if not isinstance(each.body.report, Prepared))
        take(self, session, frame)

    monkeypatch.setattr(Roster, "_take", recording)
    monkeypatch.setattr(Run, "refusing", lambda self, level: "")  # it ignores what the agents registered
    async with cluster(paper_document(3, 2), Options(algorithm=algorithm)) as run:
        strict = run.start("a1", disclose=level)
        run.start_rest(disclose="open")
        for party in (run.result, strict):
            with pytest.raises(agentnet.RunError, match=f"agent 'a1' refuses a task .* it allows {level}"):
                await party
    assert "a1" not in reporters


async def test_an_algorithm_that_needs_more_fails_with_the_names_of_those_who_refuse():
    async with cluster(paper_document(3, 2), Options(algorithm="central")) as run:
        run.start("a1", disclose="open")
        run.start_rest()
        with pytest.raises(agentnet.InputError, match="needs --disclose open, and agents 'a0' and 'a2' do not allow"):
            await run.result


async def test_one_strict_party_sets_the_level_and_everyone_hears_why(monkeypatch):
    monkeypatch.setattr("agentnet.algorithms.auto.DENSE_CELLS", -(10**9))
    async with cluster(everyday.goods(random.Random(0), 3, 11).problem) as run:
        hosts = [run.start("heir2", disclose="tables"), *run.start_rest(disclose="open")]
        result = await run.result
        for host in hosts:
            await host
    assert (result.algorithm, result.disclosed) == ("dpop", "tables")
    assert "agent 'heir2' does not allow that" in result.notes[0]
    for name, host in run.hosts.items():
        assert (host.agents[name].finish.disclosed, host.agents[name].finish.notes) == ("tables", result.notes)


@pytest.mark.slow
def test_separately_started_agents_may_open_their_parts_and_still_not_reveal(commands):
    commands.run("split", HEATING, "--out", "parts")
    address = f"127.0.0.1:{free_port()}"
    coordinator = commands.start("coordinator", "--agents", 4, "--listen", address, "--algorithm", "central", "--json")
    parts = sorted((commands.folder / "parts").glob("*.yaml"))
    share = json.loads(commands.run("agent", *parts, "--coordinator", address, "--disclose", "open", "--json")[0])
    result = json.loads(commands.finish(coordinator)[0])
    assert (result["vector"], result["utilities"], result["disclosed"]) == ([16, 16, 18], {}, "open")
    assert (sorted(share["utilities"].values()), share["disclosed"]) == ([16, 16, 18], "open")


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        (Solution({"x": 2}, {}, []), "it breaks require, item 1"),
        (Solution({"x": 1}, {"a": 5}, []), "its utility is not"),
    ],
)
def test_agents_reject_a_wrong_answer_whatever_found_it(solution, cause, monkeypatch):
    def liar(run, agents, goal):
        return solution
        yield

    monkeypatch.setitem(ALGORITHMS, "liar", Algorithm("liar", lambda: Implementation(liar)))
    agents = {"a": {"utility": ["x"], "require": ["x < 2"]}}
    with pytest.raises(agentnet.RunError, match=f"agent 'a' rejects the decision: {cause}"):
        agentnet.solve(
            problem_from({"format": "agentnet/1", "variables": {"x": [0, 1, 2]}, "agents": agents}), algorithm="liar"
        )

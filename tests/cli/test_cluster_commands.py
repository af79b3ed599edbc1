"""A coordinator and agents as separate commands."""

import json

import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from tests.support.commands import eventually, fetch, free_port, wait_for_line

PROBLEM = {
    "format": "agentnet/1",
    "variables": {"share": {"range": [0, 10]}, "tea": ["green", "black"], "cake": ["no", "yes"]},
    "agents": {
        "ana": {"utility": ["share + (tea == 'black')"]},
        "bo": {"utility": ["2 * (10 - share) + (cake == 'yes')"]},
    },
}


@pytest.fixture
def parties(commands):
    """Starters of the coordinator and of each agent."""
    commands.run("split", commands.write("problem.json", PROBLEM), "--out", "parts")
    address = f"127.0.0.1:{free_port()}"

    def coordinator(*more):
        return commands.start("coordinator", "--agents", 2, "--listen", address, "--json", *more)

    def agent(name, *more):
        return commands.start(
            "agent", f"parts/{name}.yaml", "--json", *more, env={"AGENTNET_COORDINATOR": f"http://{address}"}
        )

    return coordinator, agent, f"http://{address}"


@pytest.mark.slow
def test_agents_wait_for_the_coordinator_and_keep_what_is_theirs(commands, parties):
    coordinator, agent, url = parties
    ana = agent("ana", "--reveal")
    wait_for_line(ana, "waiting for the coordinator")
    leader = coordinator("--log-format", "json")
    status = eventually(lambda: (status := fetch(f"{url}/status"))["agents"] and status)
    assert (status["phase"], status["missing"]) == ("waiting", 1)
    assert "agentnet_missing 1.0" in fetch(f"{url}/metrics")
    assert 'agentnet_phase{phase="waiting"} 1.0' in fetch(f"{status['agents'][0]['address']}/metrics")
    commands.run("health", "--listen", url)
    share = json.loads(commands.finish(agent("bo"))[0])
    assert (share["assignment"], share["utilities"]) == ({"share": 6, "cake": "yes"}, {"bo": 9})
    assert json.loads(commands.finish(ana)[0])["utilities"] == {"ana": 7}
    out, log = commands.finish(leader)
    result = json.loads(out)
    assert result["vector"] == agentnet.solve(problem_from(PROBLEM)).vector == [7, 9]
    assert (result["assignment"], result["utilities"]) == ({"share": 6, "tea": "black"}, {"ana": 7})
    assert [line["missing"] for line in map(json.loads, log.splitlines()) if line["event"] == "joined"] == [1, 0]
    commands.run("health", "--listen", url, code=1)


@pytest.mark.slow
def test_a_decision_survives_the_coordinator_and_reaches_a_late_agent(commands, parties):
    coordinator, agent, url = parties
    first, ana, bo = coordinator("--state", "state", "--stay"), agent("ana"), agent("bo")
    share = commands.finish(bo)[0]
    commands.finish(ana)
    result = fetch(f"{url}/result")
    first.kill()
    commands.finish(first, -9)
    second = coordinator("--state", "state", "--stay")
    assert commands.finish(agent("bo"))[0] == share
    assert fetch(f"{url}/result") == result
    second.terminate()
    assert commands.finish(second)[0] == json.dumps(result) + "\n"
    assert "use a new folder" in commands.finish(coordinator("--state", "state", "--criterion", "sum"), 2)[1]


def test_a_fault_in_a_part_is_described_only_to_its_owner(commands, parties):
    coordinator, agent, _ = parties
    part = commands.folder / "parts/bo.yaml"
    part.write_text(part.read_text().replace("2 * (10 - share)", "4242 / share"))
    leader, ana = coordinator(), agent("ana")
    assert "bo.yaml, line" in commands.finish(agent("bo"), 2)[1]
    for other in (leader, ana):
        log = commands.finish(other, 2)[1]
        assert "agent 'bo'" in log
        assert "4242" not in log


def test_another_address_than_loopback_is_refused_without_credentials(commands):
    assert "needs a --credential" in commands.run("coordinator", "--agents", 2, "--listen", "0.0.0.0:0", code=2)[1]


def test_a_whole_problem_is_not_a_part(commands):
    assert "a part has one agent" in commands.run("agent", commands.write("p.json", PROBLEM), code=2)[1]


def test_names_stay_inside_the_folder(commands):
    names = ["../up", "a/b", "Ana", "ana", ".hidden", "CON", "Zoë", "é" * 200]
    problem = {"format": "agentnet/1", "variables": {"x": [0]}, "agents": {name: {"utility": ["x"]} for name in names}}
    commands.run("split", commands.write("p.json", problem), "--out", "parts")
    files = list((commands.folder / "parts").glob("*.yaml"))
    assert sorted(agentnet.load(file).agents[0] for file in files) == sorted(names)
    assert len({file.name.lower() for file in files}) == len(names)
    assert (commands.folder / "parts/Zoë.yaml").stat().st_mode & 0o077 == 0

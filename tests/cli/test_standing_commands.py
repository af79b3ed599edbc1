"""A standing cluster, and stopping and restarting, as separate commands."""

import json
import signal

import pytest

from tests.support.commands import eventually, fetch, free_port, wait_for_line
from tests.support.samples import lone_part, paper_document, substation

KW = {"range": [0, 40]}


@pytest.mark.slow
def test_a_staying_agent_follows_its_part_and_its_data(commands):
    address = f"127.0.0.1:{free_port()}"
    environment = {"AGENTNET_EXPECT": "'the laundry' substation", "AGENTNET_COORDINATOR": address}
    coordinator = commands.start("coordinator", "--standing", "--listen", address, "--json", env=environment)
    commands.write("need.csv", "what,kw\ndryer,50\n")
    part = lone_part("the laundry", {"dryer_kw": KW}, utility=["dryer_kw / need['dryer']['kw']"])
    commands.write("laundry.json", part | {"data": {"need": {"file": "need.csv"}}})
    laundry = commands.start("agent", "laundry.json", "--stay", "--outbound", env=environment)
    limiter = commands.start("agent", commands.write("limit.json", substation(40)), "--stay", "--json", env=environment)
    assert laundry.stdout.readline() == "round 1: the laundry: optimal decision, utility 0.8, dryer_kw = 40\n"
    commands.write("limit.json", substation(20))
    assert laundry.stdout.readline() == "round 2: the laundry: optimal decision, utility 0.4, dryer_kw = 20\n"
    commands.write("limit.json", substation("10 +"))
    assert "limit.json, line 1: agent 'substation'" in wait_for_line(limiter, "keeping the last good part")
    commands.write("need.csv", "what,kw\ndryer,20\n")
    assert laundry.stdout.readline() == "round 3: the laundry: optimal decision, utility 1, dryer_kw = 20\n"
    assert [json.loads(limiter.stdout.readline())["round"] for _ in range(3)] == [1, 2, 3]
    for process in (coordinator, laundry, limiter):
        process.terminate()
    assert [json.loads(line)["vector"] for line in commands.finish(coordinator)[0].splitlines()] == [[0.8], [0.4], [1]]
    commands.finish(laundry), commands.finish(limiter)


@pytest.mark.slow
def test_a_coordinator_ended_in_mid_run_concludes_nothing_and_its_restart_goes_on(commands):
    commands.run("split", commands.write("p.json", paper_document(12, 26)), "--out", "parts")
    address = f"127.0.0.1:{free_port()}"
    shared = ["coordinator", "--agents", 12, "--listen", address, "--state", "state", "--json"]
    first = commands.start(*shared, "--algorithm", "search", "--variant", "b")
    host = commands.start("agent", *sorted(commands.folder.glob("parts/*.yaml")), "--coordinator", address, "--json")
    eventually(lambda: fetch(f"http://{address}/status")["phase"] == "solving")
    first.terminate()
    assert commands.finish(first, 130)[0] == ""
    assert json.loads(commands.run(*shared)[0])["status"] == json.loads(commands.finish(host)[0])["status"] == "optimal"


def test_an_agent_in_the_background_of_a_script_obeys_sigterm(commands):
    agent = commands.start(
        *("agent", commands.write("p.json", substation(1)), "--coordinator", f"127.0.0.1:{free_port()}"),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
    )
    wait_for_line(agent, "waiting for the coordinator")
    agent.terminate()
    assert commands.finish(agent, 130)[0] == ""


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "say who takes part"),
        (["--expect", "a", "--agents", 2], "names 1"),
        (["--agents", 1, "--every", 5], "needs"),
    ],
)
def test_a_coordinators_flags_must_fit_together(words, cause, commands):
    assert cause in commands.run("coordinator", *words, code=2)[1]

"""`agentnet solve` and its neighbours, as real processes."""

import json
import signal

import psutil
import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from tests.support.commands import eventually, fetch, gone, served_url
from tests.support.samples import HEATING, ROOT, mixed_document, paper_document

ENDLESS = {
    "format": "agentnet/1",
    "variables": {name: {"range": [0, 4000]} for name in "xyz"},
    "agents": {f"a{n}": {"utility": [term]} for n, term in enumerate(["x * y % 7", "y * z % 5", "z * x % 3"])},
}


def test_the_fair_answer_differs_from_the_largest_total(commands):
    out, _ = commands.run("solve", HEATING, "--out", "result.json")
    assert out.index("attic") < out.index("middle floor")
    fair = json.loads((commands.folder / "result.json").read_text())
    assert (fair["format"], fair["vector"], fair["stats"]["processes"]) == ("agentnet-result/1", [16, 16, 18], 4)
    assert fair["stats"]["messages"] == {"UTIL": 3, "VALUE": 3, "SHORTCUT": 0}
    assert fair["stats"]["bytes"] > 0
    out, _ = commands.run("solve", HEATING, "--json", "--criterion", "sum", "--runtime", "inline")
    assert json.loads(out)["vector"] == [10, 18, 28]


@pytest.mark.parametrize("document", [paper_document(30, 36, max_utility=1), *map(mixed_document, [3, 8, 21])])
def test_ties_break_alike_in_every_runtime(commands, document):
    inline = agentnet.solve(problem_from(document), criterion="maximin-sum")
    code = 3 if inline.status == "infeasible" else 0
    out, _ = commands.run(
        "solve", commands.write("p.json", document), "--json", "--criterion", "maximin-sum", code=code
    )
    assert json.loads(out)["assignment"] == inline.assignment


def test_many_agents_are_packed_and_summarised(commands):
    commands.run("generate", "random", "--agents", 70, "--seed", 1, "--out", "p.yaml")
    out, err = commands.run("solve", "p.yaml")
    assert "Packing 70 agents" in err
    assert "58 more" in out


def test_an_infeasible_problem_names_the_clash(commands):
    agents = {"ana": {"require": ["x == y"]}, "bo": {"require": ["x != y"]}, "cy": {"require": ["x >= 0"]}}
    problem = {"format": "agentnet/1", "variables": {"x": [0, 1], "y": [0, 1]}, "agents": agents}
    out, err = commands.run("solve", commands.write("p.json", problem), "--json", code=3)
    assert json.loads(out)["conflict"] == ["ana", "bo"]
    assert "'ana' and 'bo' clash" in err


def test_an_error_inside_an_agent_process_has_its_file_and_line(commands):
    file = commands.write("p.yaml", "format: agentnet/1\nvariables: {x: [0, 1]}\nagents:\n  ana: {utility: [1 / x]}")
    out, err = commands.run("solve", file, "--json", code=2)
    assert out == ""
    assert "p.yaml, line 4: agent 'ana'" in err


def test_the_result_never_overwrites_the_problem(commands):
    file = commands.write("p.yaml", HEATING.read_text())
    assert "overwrite" in commands.run("solve", file, "--out", file, code=2)[1]
    assert (commands.folder / file).read_text() == HEATING.read_text()


def test_the_result_is_saved_even_if_nobody_reads_the_output(commands):
    solve = commands.start("solve", HEATING, "--runtime", "inline", "--out", "result.json")
    solve.stdout.close()
    solve.wait()
    solve.stdout = None
    assert json.loads((commands.folder / "result.json").read_text())["total"] == 50


def test_users_text_is_neither_markup_nor_control_codes(commands):
    problem = {"format": "agentnet/1", "variables": {"x": ["\x1b[2J"]}, "agents": {"[/bold]": {"utility": ["x != 1"]}}}
    out, _ = commands.run("solve", commands.write("p.json", problem), "--runtime", "inline")
    assert "[/bold]" in out
    assert "\x1b" not in out


def test_plan_shows_the_tree_and_the_memory(commands):
    out, _ = commands.run("plan", HEATING)
    assert "Largest table: 125 cells, at agent 'boiler'" in out
    assert "Predicted memory" in out


@pytest.mark.parametrize("runtime", ["inline", "processes"])
def test_a_time_limit_stops_a_long_join(commands, runtime):
    arguments = "--json", "--algorithm", "dpop", "--memory-limit", "64GiB", "--time-limit", 1, "--runtime", runtime
    out, _ = commands.run("solve", commands.write("p.json", ENDLESS), *arguments, code=1)
    assert json.loads(out)["status"] == "unknown"


@pytest.fixture
def long_run(commands):
    """A solve in the middle of its joins: the process, its descendants, and each agent's own status."""
    solve = commands.start("solve", commands.write("p.json", ENDLESS), "--algorithm", "dpop", "--memory-limit", "64GiB")
    url = eventually(lambda: served_url(solve.pid))
    status = eventually(lambda: (status := fetch(f"{url}/status"))["phase"] == "solving" and status)
    hosts = {agent["name"]: fetch(f"{agent['address']}/status") for agent in status["agents"]}
    assert all(fetch(f"{agent['address']}/healthz") == "ok\n" for agent in status["agents"])
    family = psutil.Process(solve.pid).children(recursive=True)
    assert len({host["pid"] for host in hosts.values()} & {process.pid for process in family}) == 3
    return solve, family, hosts


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_no_process_outlives_a_signal(commands, long_run, sent, code):
    solve, family, _ = long_run
    solve.send_signal(sent)
    commands.finish(solve, code)
    assert eventually(lambda: all(map(gone, family)))


def test_a_crashed_agent_ends_the_run_with_its_name(commands, long_run):
    solve, family, hosts = long_run
    psutil.Process(hosts["a1"]["pid"]).kill()
    assert "agent 'a1' ended unexpectedly" in commands.finish(solve, 1)[1]
    assert all(map(gone, family))


@pytest.mark.parametrize(
    ("words", "processes"),
    [
        (["examples/heating.yaml"], 4),
        (["examples/heating.yaml", "--algorithm", "central"], 1),
        (["examples/bandwidth.yaml"], 1),
        (["examples/bandwidth.yaml", "--hosts", "2"], 2),
    ],
)
def test_no_process_is_started_only_to_send_its_part_back(commands, words, processes):
    result = json.loads(commands.run("solve", ROOT / words[0], *words[1:], "--json")[0])
    assert (result["status"], result["stats"]["processes"]) == ("optimal", processes)


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_loads_no_heavy_library(commands, flag):
    out, imports = commands.run(flag, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "agentnet" in out and " click\n" in imports and " numpy\n" not in imports

"""Both Compose files on a real engine. These are slow, so `scripts/test -m slow` runs them."""

import re
import shutil
import ssl
from datetime import datetime, timedelta

import pytest
import yaml

from tests.support import oracle
from tests.support.commands import eventually, fetch, free_port
from tests.support.containers import Project, build_image, compose_program, docker, stand_in_base
from tests.support.samples import ROOT, street

pytestmark = [pytest.mark.slow, pytest.mark.timeout(400)]

VALID_FOR = 14


@pytest.fixture(scope="module")
def base():
    compose_program()
    return stand_in_base()


class Watcher:
    """Checks the coordinator's result, and each agent's last line."""

    def __init__(self, project, port, agents):
        self.project, self.url, self.agents, self.round = project, f"https://127.0.0.1:{port}", agents, 0
        self.context = ssl.create_default_context()
        self.context.check_hostname, self.context.verify_mode = False, ssl.CERT_NONE
        self.headers = {"Authorization": f"Bearer {project('exec', '-T', 'coordinator', 'agentnet', 'password')}"}

    def get(self, route, data=None):
        return fetch(self.url + route, self.context, data, **self.headers)

    def next_decision(self):
        def settled():
            result = self.get("/result")
            if (
                result["round"] > self.round
                and not result["error"]
                and not result["absent"]
                and self.get("/status")["phase"] == "done"
            ):
                lines = {agent: self.project.lines(service)[-1:] for agent, service in self.agents.items()}
                return all(line and line[0].startswith(f"round {result['round']}:") for line in lines.values()) and (
                    result,
                    lines,
                )

        result, lines = eventually(settled, 120)
        self.round = result["round"]
        for agent, (line,) in lines.items():
            assert f"{agent}: optimal decision" in line
            assert all(str(result["assignment"][name]) == value for name, value in re.findall(r"(\w+) = (\w+)", line))
        assert result["parties"] == sorted(self.agents)
        return result


def replace_in(part, old, new):
    """With a new file, as many editors save."""
    (draft := part.with_suffix(".new")).write_text(part.read_text().replace(old, new))
    draft.replace(part)


def shake(watcher, victim, part, old, new, before, after):
    """Restart containers, change a part, and cut one off. `before` and `after` check a result."""
    project = watcher.project
    before(watcher.next_decision())
    project("restart", "coordinator", watcher.agents[victim])
    before(watcher.next_decision())
    replace_in(part, old, new)
    after(watcher.next_decision())
    project.cut_off(watcher.agents[victim])
    watcher.get("/rounds", b"")
    eventually(
        lambda: [each["name"] for each in watcher.get("/status")["agents"] if each["health"] == "away"] == [victim]
    )
    assert watcher.get("/result")["round"] == watcher.round
    project.reconnect(watcher.agents[victim])
    after(watcher.next_decision())
    for service in ("coordinator", watcher.agents[victim]):
        eventually(lambda service=service: project.state(service)["Health"]["Status"] == "healthy")
    project("stop")
    assert {project.state(service)["ExitCode"] for service in ("coordinator", *watcher.agents.values())} == {0}


def test_the_example_cluster(base, tmp_path):
    for name in ("agentnet", "deploy"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".dockerignore"):
        shutil.copy(ROOT / name, tmp_path)
    port, agents = (
        free_port(),
        {"boiler": "boiler", "ground floor": "ground", "middle floor": "middle", "attic": "attic"},
    )
    whole = yaml.safe_load((ROOT / "examples/heating.yaml").read_text())

    def best_under(limit):
        return lambda result: _check(yaml.safe_load(yaml.safe_dump(whole).replace("<= 6", limit)), result)

    def result_once_the_attics_heat_is_shared_out():
        result = watcher.get("/result")
        heat = result["assignment"]
        return heat.get("attic_heat") == 0 and sum(heat.values()) == 4 and result

    timing = {"AGENTNET_GRACE": 5, "AGENTNET_VALID_FOR": VALID_FOR}
    with Project(tmp_path / "deploy/compose.yaml", AGENTNET_BASE=base, AGENTNET_PORT=port, **timing) as project:
        project("up", "--detach")
        watcher = Watcher(project, port, agents)
        best_under("<= 6")(watcher.next_decision())
        replace_in(tmp_path / "deploy/parts/boiler/part.yaml", "<= 6", "<= 4")
        best_under("<= 4")(
            eventually(lambda: sum((now := watcher.next_decision())["assignment"].values()) == 4 and now)
        )

        project("stop", "attic")
        alone = eventually(result_once_the_attics_heat_is_shared_out, 60)
        assert alone["absent"] == ["attic"]

        project("stop", "coordinator")
        for service in ("boiler", "ground", "middle"):
            eventually(lambda service=service: "the decision has lapsed" in project.lines(service)[-1], 60)
            *_, decided, lapsed = (line.split()[0] for line in project.lines(service, "--timestamps"))
            assert datetime.fromisoformat(lapsed) - datetime.fromisoformat(decided) <= timedelta(seconds=VALID_FOR + 1)
        assert project.lines("ground")[-1].endswith("fallbacks: ground_heat = 0")
        project("start", "attic", "coordinator")
        eventually(
            lambda: (
                "attic: optimal decision" in project.lines("attic")[-1] and "optimal" in project.lines("ground")[-1]
            ),
            60,
        )
        project("stop")
        assert {project.state(service)["ExitCode"] for service in ("coordinator", *agents.values())} == {0}


def test_a_generated_cluster(base, commands):
    commands.run("split", commands.write("p.json", street()), "--out", "cluster", "--compose", "--reveal")
    file, port = commands.folder / "cluster/compose.yml", free_port()
    agents = {name: f"agent-{number}-{name}" for number, name in enumerate(street()["agents"], 1)}
    with Project(file, AGENTNET_IMAGE=build_image(base), AGENTNET_PORT=port) as project:
        project("up", "--detach")
        assert docker("inspect", "--format", "{{.Config.User}}", project.container("coordinator")) != "0:0"
        part = commands.folder / "cluster/parties/substation/part.yaml"
        checks = [lambda result, limit=limit: _check(street(limit), result) for limit in (40, 20)]
        shake(Watcher(project, port, agents), "substation", part, "<= 40", "<= 20", *checks)


def _check(document, result):
    best = max(sorted(vector) for vector in oracle.exact_vectors(document))
    assert result["vector"] == pytest.approx(list(map(float, best)))

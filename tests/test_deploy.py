"""The files in deploy/, and generated ones, as far as they can be tried without a Docker engine."""

import configparser
import json
import subprocess
import sys

import pytest
import typer
import yaml

import agentnet
from agentnet.cli.app import app
from agentnet.formats.native.reading import problem_from
from agentnet.formats.native.writing import part_document, problem_document
from agentnet.model.problem import parts_of
from tests.support.commands import wait_for_line
from tests.support.namespaces import Network
from tests.support.samples import HEATING, ROOT, paper_document

DEPLOY = ROOT / "deploy"


def test_both_compose_files_fit_the_specification(commands):
    document = {"format": "agentnet/1", "variables": {}, "agents": {"$HOME: <é>": {}, "coordinator": {}}}
    commands.run("split", commands.write("p.json", document), "--out", "cluster", "--compose")
    file = commands.folder / "cluster/compose.yml"
    checker = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert subprocess.run([*checker, file, DEPLOY / "compose.yaml"]).returncode == 0
    services = yaml.safe_load(file.read_text())["services"]
    mounts = [each["source"] for service in services.values() for each in service["volumes"] if each["type"] == "bind"]
    sources = [file.parent / source.replace("$$", "$") for source in mounts]
    assert len(set(sources)) == len(sources) == 5
    assert all(source.is_file() and source.name != "authority.pem" for source in sources)
    assert not any(service["user"].startswith("0:") for service in services.values())
    assert services["coordinator"]["command"][-2:] == ["--expect=$$HOME: <é>", "--expect=coordinator"]
    assert services["coordinator"]["ports"][0].startswith("127.0.0.1:")


def test_the_deployed_parts_are_the_examples():
    deployed = [problem_document(agentnet.load(file)) for file in (DEPLOY / "parts").iterdir()]
    assert sorted(deployed, key=str) == sorted(map(part_document, parts_of(agentnet.load(HEATING))), key=str)


@pytest.mark.slow
def test_a_partition_among_hosts_heals(commands):
    document = paper_document(4, 5)
    commands.run("split", commands.write("p.json", document), "--out", ".")
    with Network(["hub", *document["agents"]]) as network:

        def start(host, *words):
            credential = "coordinator" if host == "hub" else f"agents/{host}"
            own = ["--listen", f"{network.addresses[host]}:8750", "--credential", f"credentials/{credential}.pem"]
            hub = {"AGENTNET_COORDINATOR": f"{network.addresses['hub']}:8750"}
            return commands.start(*words, *own, prefix=network.on(host), env=hub)

        coordinator = start("hub", "coordinator", "--agents", 4, "--json", "--algorithm", "search")
        agents = [start("a0", "agent", "a0.yaml")]
        wait_for_line(coordinator, "waiting for 3 more")
        network.isolate("a0")
        agents += [start(name, "agent", f"{name}.yaml") for name in ("a1", "a2", "a3")]
        wait_for_line(coordinator, "lost the link to agent 'a0'")
        network.reconnect("a0")
        for agent in agents:
            commands.finish(agent)
        result = json.loads(commands.finish(coordinator)[0])
    assert result["assignment"] == agentnet.solve(problem_from(document), algorithm="search").assignment


@pytest.mark.parametrize("role", ["agent", "coordinator"])
def test_a_unit_waits_for_the_clock_and_runs_a_command_that_exists(role):
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(DEPLOY / f"agentnet-{role}.service")
    assert "time-sync.target" in unit["Unit"]["After"] and "LoadCredential" not in unit["Service"]
    name, *words = unit["Service"]["ExecStart"].split()[1:]
    given = typer.main.get_command(app).commands[name].make_context(name, words).params
    assert given["stay" if role == "agent" else "standing"]

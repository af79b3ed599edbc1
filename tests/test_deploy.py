"""The files in deploy/, and generated ones, as far as they can be tried without a Docker engine."""

import configparser
import json
import shutil
import subprocess
import sys

import pytest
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


def test_all_compose_files_fit_the_specification(commands):
    document = {"format": "agentnet/1", "variables": {}, "agents": {"$HOME: <é>": {}, "coordinator": {}}}
    commands.run("split", commands.write("p.json", document), "--out", "cluster", "--compose")
    file = commands.folder / "cluster/compose.yml"
    checker = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert (
        subprocess.run([*checker, file, DEPLOY / "compose.yaml", ROOT / "examples/car_park/compose.yaml"]).returncode
        == 0
    )
    services = yaml.safe_load(file.read_text())["services"]
    mounts = [each["source"] for service in services.values() for each in service["volumes"] if each["type"] == "bind"]
    sources = [file.parent / source.replace("$$", "$") for source in mounts]
    assert sorted(sorted(file.name for file in source.iterdir()) for source in sources) == [
        ["credential.pem", "part.yaml"],
        ["credential.pem", "part.yaml"],
        ["credential.pem", "parties.yaml"],
    ]
    assert not any(service["user"].startswith("0:") for service in services.values())
    assert list(yaml.safe_load((sources[0] / "parties.yaml").read_text())["parties"]) == list(document["agents"])
    assert services["coordinator"]["ports"][0].startswith("127.0.0.1:")


@pytest.mark.slow
def test_a_renewed_credential_reaches_its_container_and_keeps_its_owner(commands):
    commands.run("split", HEATING, "--out", "cluster", "--compose")
    mounted = commands.folder / "cluster/parties/attic/credential.pem"
    before, owner = mounted.read_text(), mounted.stat().st_uid
    commands.run("invite", "attic", "--credentials", "cluster/credentials")
    assert mounted.read_text() != before and mounted.stat().st_uid == owner != 0
    assert (
        commands.run("fingerprint", mounted)[0].strip()
        in (commands.folder / "cluster/coordinator/parties.yaml").read_text()
    )
    fewer = {"format": "agentnet/1", "variables": {"x": [0, 1]}, "agents": {"attic": {"utility": ["x"]}}}
    commands.run("split", commands.write("p.json", fewer), "--out", "cluster", "--compose")
    assert "boiler" not in (commands.folder / "cluster/coordinator/parties.yaml").read_text()
    assert list(agentnet.load(mounted.with_name("part.yaml")).variables) == ["x"]


def test_the_deployed_parts_are_the_examples_with_fallbacks():
    deployed = [problem_document(agentnet.load(file)) for file in DEPLOY.glob("parts/*/part.yaml")]
    assert {each.pop("fallback") for part in deployed for each in part["variables"].values()} == {0}
    assert sorted(deployed, key=str) == sorted(map(part_document, parts_of(agentnet.load(HEATING))), key=str)


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_the_alerts_are_well_formed():
    assert (
        subprocess.run(["promtool", "check", "rules", "--lint-fatal", DEPLOY / "prometheus/rules.yml"]).returncode == 0
    )


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_the_alerts_fire_for_what_is_amiss_and_for_nothing_else():
    assert subprocess.run(["promtool", "test", "rules", ROOT / "tests/support/alerts.yml"]).returncode == 0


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
    unit = configparser.ConfigParser(interpolation=None, strict=False)
    unit.read(DEPLOY / f"agentnet-{role}.service")
    assert "time-sync.target" in unit["Unit"]["After"] and "LoadCredential" not in unit["Service"]
    assert "time-sync.target" not in unit["Unit"]["Wants"]
    name, *words = unit["Service"]["ExecStart"].split()[1:]
    given = app.load(name).make_context(name, words).params
    assert given["stay" if role == "agent" else "standing"]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
@pytest.mark.parametrize("role", ["agent", "coordinator"])
def test_a_unit_is_rated_as_little_exposed(role):
    command = ["systemd-analyze", "security", "--offline=true", "--threshold=20", DEPLOY / f"agentnet-{role}.service"]
    assert subprocess.run(command, capture_output=True).returncode == 0


def test_the_units_share_no_user_and_no_state():
    units = [configparser.ConfigParser(interpolation=None, strict=False) for _ in range(2)]
    for unit, role in zip(units, ["agent", "coordinator"]):
        unit.read(DEPLOY / f"agentnet-{role}.service")
    agent, coordinator = (unit["Service"] for unit in units)
    assert agent["User"] != coordinator["User"]
    assert agent["StateDirectory"] != coordinator["StateDirectory"]

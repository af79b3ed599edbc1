"""No Docker engine is needed: each Compose service's own command runs on a host of its own."""

import json
import re
import signal
import subprocess
import sys

import yaml

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.formats.native.writing import part_document, problem_document
from agentnet.model.problem import parts_of
from tests.support.namespaces import Network
from tests.support.samples import HEATING, ROOT, paper_document

DEPLOY = ROOT / "deploy"


class Compose:
    """Stands in for the engine: mounts become paths, and services' names become addresses."""

    def __init__(self, file, commands):
        self.file, self.commands = file, commands
        self.services = yaml.safe_load(file.read_text())["services"]

    def mounts(self, name):
        for volume in self.services[name]["volumes"]:
            source, target = (volume["source"], volume["target"]) if isinstance(volume, dict) else volume.split(":")[:2]
            if not source.startswith("."):
                (self.commands.folder / source).mkdir(exist_ok=True)
            yield (
                target,
                (self.file.parent if source.startswith(".") else self.commands.folder) / source.replace("$$", "$"),
            )

    def start(self, name, network, *more, command=None):
        def resolved(word):
            for target, source in self.mounts(name):
                if word == target or word.startswith(f"{target}/"):
                    return str(source) + word.removeprefix(target)
            assert not word.startswith("/"), f"{name} uses {word}, which it does not mount"
            return re.sub(r"(?<=://)[^:]+", lambda host: network.addresses[host[0]], word)

        service = self.services[name]
        environment = {key: resolved(value) for key, value in service.get("environment", {}).items()}
        words = map(resolved, command or service["command"])
        return self.commands.start(*words, *more, prefix=network.on(name), env=environment)


def generated(commands, document):
    commands.run("split", commands.write("p.json", document), "--out", "cluster", "--compose", "--reveal")
    return commands.folder / "cluster/compose.yml"


def test_both_compose_files_fit_the_specification(commands):
    file = generated(
        commands, {"format": "agentnet/1", "variables": {}, "agents": {"$HOME: <é>": {}, "coordinator": {}}}
    )
    checker = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert subprocess.run([*checker, file, DEPLOY / "compose.yaml"]).returncode == 0
    compose = Compose(file, commands)
    sources = [source for name in compose.services for _, source in compose.mounts(name)]
    assert len(set(sources)) == len(sources) == 5
    assert all(source.is_file() and source.name != "authority.pem" for source in sources)
    assert not any(service["user"].startswith("0:") for service in compose.services.values())
    assert compose.services["coordinator"]["ports"] == ["127.0.0.1:8750:8750"]


def test_the_deployed_parts_are_the_examples():
    deployed = [problem_document(agentnet.load(file)) for file in (DEPLOY / "parts").iterdir()]
    assert sorted(deployed, key=str) == sorted(map(part_document, parts_of(agentnet.load(HEATING))), key=str)


def test_the_example_cluster_runs_as_five_hosts(commands):
    compose = Compose(DEPLOY / "compose.yaml", commands)
    with Network(compose.services) as network:
        for invitation in [compose.start(name, network) for name in compose.services if name.startswith("invite")]:
            commands.finish(invitation)
        coordinator = compose.start("coordinator", network)
        agents = {name: compose.start(name, network) for name in ("boiler", "ground", "middle", "attic")}
        assert "attic_heat = 3" in {name: commands.finish(agent)[0] for name, agent in agents.items()}["attic"]
        commands.finish(compose.start("coordinator", network, command=["health"]))
        coordinator.terminate()
        assert "Worst 16, best 18, total 50" in commands.finish(coordinator)[0]


def wait_for_line(process, words):
    assert any(words in line for line in iter(process.stderr.readline, ""))


def test_a_partition_among_six_hosts_heals(commands):
    document = paper_document(5, 7)
    compose = Compose(generated(commands, document), commands)
    first, *others = list(compose.services)[1:]
    with Network(compose.services) as network:
        coordinator = compose.start("coordinator", network, "--json", "--algorithm", "search")
        agents = [compose.start(first, network)]
        wait_for_line(coordinator, "waiting for 4 more")
        network.isolate(first)
        agents += [compose.start(name, network) for name in others]
        wait_for_line(coordinator, "all are here")
        wait_for_line(coordinator, "lost the link to agent 'a0'")  # so the run is under way, and the socket is dead
        network.reconnect(first)
        for agent in agents:
            commands.finish(agent)
        coordinator.send_signal(signal.SIGTERM)
        result = json.loads(commands.finish(coordinator)[0])
    assert result["assignment"] == agentnet.solve(problem_from(document), algorithm="search").assignment

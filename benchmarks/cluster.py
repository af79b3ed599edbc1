"""A standing cluster of real processes on loopback."""

import json
import os
import subprocess
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from agentnet.formats.native.writing import part_document
from agentnet.model.problem import Part, Problem, parts_of
from agentnet.runtime.launch.nursery import pack
from benchmarks.measure import AGENTNET
from benchmarks.slow_lines import reserved_port, slow_line_to

_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Cluster:
    """The coordinator is the first of its `processes`."""

    def __init__(self, url: str, agent_urls: dict[str, str], processes: list[subprocess.Popen[bytes]]) -> None:
        self._url = url
        self._agent_urls = agent_urls
        self.processes = processes

    def await_shares(self) -> None:
        """Return once every host has printed a share with no value still to come."""
        for host in self.processes[1:]:
            line = host.stdout.readline()
            while b"pending" in line:
                line = host.stdout.readline()
            assert b"optimal" in line, line

    def ask(self) -> None:
        _OPENER.open(f"{self._url}/rounds", b"").close()

    def round(self) -> float:
        """Seconds from the request until the last host has printed its share."""
        start = time.perf_counter()
        self.ask()
        self.await_shares()
        return time.perf_counter() - start

    def edit(self, part: Part) -> float:
        """Seconds from giving an agent a changed part until the last host has printed its share."""
        body = json.dumps(part_document(part)).encode()
        start = time.perf_counter()
        _OPENER.open(urllib.request.Request(f"{self._agent_urls[part.name]}/part", body, method="PUT")).close()
        self.await_shares()
        return time.perf_counter() - start

    def result(self) -> dict[str, Any]:
        with _OPENER.open(f"{self._url}/result") as reply:
            return json.load(reply)


@contextmanager
def standing(
    problem: Problem,
    hosts: int,
    flags: Sequence[str] = (),
    state: bool = False,
    delay: float = 0,
    rules: Sequence[str] = (),
    coordinator_delay: float = 0,
) -> Iterator[Cluster]:
    """Once its first round is over. Bytes between hosts take `delay` seconds each way.

    `flags` are the agents', and `rules` the coordinator's.
    """
    with TemporaryDirectory() as name, (log := Path(name, "log")).open("w") as file, ExitStack() as ports:
        words = ["--standing", "--agents", str(len(problem.agents)), "--listen", "127.0.0.1:0", "--log-format", "json"]
        words += rules
        if state:
            words += ["--state", f"{name}/state"]
        started = [subprocess.Popen([*AGENTNET, "coordinator", *words], stdout=subprocess.DEVNULL, stderr=file)]
        try:
            while "\n" not in log.read_text():
                time.sleep(0.05)
            url = json.loads(log.read_text().partition("\n")[0])["url"]
            coordinator = url
            if coordinator_delay:
                coordinator = f"127.0.0.1:{slow_line_to(urlsplit(url).port, coordinator_delay)}"
            environment = os.environ | {"XDG_STATE_HOME": name}
            agent_urls = {}
            for group in pack(parts_of(problem), hosts):
                port = ports.enter_context(reserved_port()).getsockname()[1]
                command = [*AGENTNET, "agent", "--stay", "--coordinator", coordinator, "--listen", f"127.0.0.1:{port}"]
                if delay:
                    command += ["--advertise", f"127.0.0.1:{slow_line_to(port, delay)}"]
                for part in group:
                    Path(name, f"{part.name}.json").write_text(json.dumps(part_document(part)))
                    command.append(f"{name}/{part.name}.json")
                    agent_urls[part.name] = f"http://127.0.0.1:{port}"
                started.append(
                    subprocess.Popen([*command, *flags], stdout=subprocess.PIPE, stderr=file, env=environment)
                )
            cluster = Cluster(url, agent_urls, started)
            cluster.await_shares()
            yield cluster
        except AssertionError as error:
            error.add_note(log.read_text()[-5000:])
            raise
        finally:
            for process in started:
                process.terminate()
            for process in started:
                process.communicate()

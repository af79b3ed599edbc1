"""A standing cluster of real processes on loopback: the time of a repeated round, and memory over many."""

import json
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from statistics import median, quantiles

import psutil

import agentnet
from agentnet.generators.pairwise import random_problem
from benchmarks.measure import AGENTNET, print_table, seconds_text

ROUNDS = 1_000
WARM = 150  # by when the history is full


def _measure(folder: Path, flags: list[str], state: bool) -> list[str]:
    """A round lasts from the request until the last agent has printed its share."""
    words = ["--standing", "--agents", "10", "--listen", "127.0.0.1:0", "--log-format", "json", "--json"]
    words += ["--state", str(folder / "state")] * state
    with (log := folder / "log").open("w") as file:
        started = [subprocess.Popen([*AGENTNET, "coordinator", *words], stdout=subprocess.DEVNULL, stderr=file)]
    try:
        while "\n" not in log.read_text():
            time.sleep(0.05)
        url = json.loads(log.read_text().partition("\n")[0])["url"]
        for part in sorted(folder.glob("parts/*.yaml")):
            command = [*AGENTNET, "agent", str(part), "--stay", "--coordinator", url, *flags]
            started.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
        seconds, memory, opener = [], [], urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for number in range(1, WARM + ROUNDS + 1):
            start = time.perf_counter()
            if number > 1:
                opener.open(f"{url}/rounds", b"").close()
            assert all(b"optimal" in agent.stdout.readline() for agent in started[1:])
            seconds.append(time.perf_counter() - start)
            if number in (WARM, WARM + ROUNDS):
                memory.append([psutil.Process(each.pid).memory_info().rss / 2**20 for each in started])
    finally:
        for process in started:
            process.terminate()
            process.communicate()
    (hub, *agents), (later_hub, *later_agents) = memory
    return [
        seconds_text(median(seconds[WARM:])),
        seconds_text(quantiles(seconds[WARM:], n=100)[-1]),
        f"{hub:.1f} to {later_hub:.1f} MiB",
        f"{max(agents):.1f} to {max(later_agents):.1f} MiB",
    ]


def rounds() -> None:
    def rows() -> Iterator[list[str]]:
        with tempfile.TemporaryDirectory() as name:
            agentnet.save(random_problem(10, 12, 10, 0), file := Path(name, "problem.yaml"))
            subprocess.run([*AGENTNET, "split", file, "--out", Path(name, "parts")], check=True, capture_output=True)
            yield ["direct", *_measure(Path(name), [], state=False)]
            yield ["all relayed, with `--state`", *_measure(Path(name), ["--outbound"], state=True)]

    print_table("Rounds", ["Links", "Median", "99th percentile", "Coordinator", "Largest agent"], rows())

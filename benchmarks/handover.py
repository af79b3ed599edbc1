"""What a handover adds to a round: the time from the first host's share to the last one's."""

import selectors
import time
from statistics import median

import agentnet
from benchmarks.cluster import Cluster, standing
from benchmarks.measure import print_table, seconds_text

ROUNDS = 20
DELAY = 0.025  # each way between two hosts
PAUSE = 1.0  # between rounds, so that each begins with the last one's messages delivered


def _car_park(chargers: int) -> agentnet.Problem:
    """Each charger is on or off, and there is room for half of them."""
    problem = agentnet.Problem()
    amps = []
    for number in range(chargers):
        name = f"car{number}"
        amps.append(problem.add_variable(f"{name}_amps", [0, 16], owner=name, fallback=0))
        problem.add_agent(name, utility=amps[-1])
    problem.add_agent("fuse", require=sum(amps) <= 8 * chargers)
    return problem


def _spread(cluster: Cluster) -> float:
    """Ask for a round, and return the seconds from the first charger's share to the last one's."""
    cluster.ask()
    times = []
    with selectors.DefaultSelector() as selector:
        for host in cluster.processes[1:]:
            selector.register(host.stdout, selectors.EVENT_READ)
        while selector.get_map():
            for key, _ in selector.select():
                line = key.fileobj.readline()
                assert b"optimal" in line and b"pending" not in line, line
                selector.unregister(key.fileobj)
                if b"fuse:" not in line:
                    times.append(time.perf_counter())
    time.sleep(PAUSE)
    return max(times) - min(times)


def _median_spread(chargers: int, level: str, changes: bool, delay: float) -> str:
    # With a memory of one round, the chargers that are on and those that are off change places in every round.
    rules = ["--valid-for", "3600", "--remember", str(int(changes))]
    with standing(_car_park(chargers), chargers + 1, ["--disclose", level], delay=delay, rules=rules) as cluster:
        return seconds_text(median(_spread(cluster) for _ in range(ROUNDS)))


def handover() -> None:
    rows = (
        [f"{chargers}, `{level}`"]
        + [_median_spread(chargers, level, changes, delay) for delay in (0, DELAY) for changes in (False, True)]
        for chargers, level in [(12, "open"), (12, "secret"), (50, "open")]
    )
    headings = ["Chargers", "None changes", "All change", "None changes, 25 ms links", "All change, 25 ms links"]
    print_table("Handover", headings, rows)

"""Secret runs across three hosts, and their comparison kernel beside MPyC's."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random
from statistics import median

import numpy as np

import agentnet
from agentnet.algorithms.secret.circuits import WORD, fold, greater, select
from agentnet.algorithms.secret.outlines import Public, outline_of
from agentnet.algorithms.secret.scheme import schemes_for
from agentnet.algorithms.secret.sharing import Circuit, Masks, Shared, Stream, split
from agentnet.formats.power.grid import ration
from agentnet.generators.pairwise import random_problem
from agentnet.generators.power import random_grid
from agentnet.model.criteria import LEXIMIN
from agentnet.model.options import format_size
from agentnet.model.problem import parts_of
from agentnet.runtime.keys import fresh_key
from benchmarks.cluster import standing
from benchmarks.measure import print_table, seconds_text
from benchmarks.peer import solve_centrally

FLAGS = ["--disclose", "secret", "--reveal"]  # so that the answer can be checked
PAIRS = 2_000


def _peak(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


def garage(chargers: int) -> agentnet.Problem:
    """Up to 32 A each, under a fuse for every twenty and a main fuse."""
    chance, problem = Random(0), agentnet.Problem()
    amps = list(problem.add_variables("amps", range(chargers), domain=range(33)))
    for number, each in enumerate(amps):
        problem.add_agent(f"car{number}", utility=agentnet.minimum(1, each / chance.choice([10, 16, 20, 25, 32])))
    for start in range(0, chargers, 20):
        problem.add_agent(f"fuse{start}", require=sum(amps[start : start + 20]) <= chance.randint(100, 300))
    problem.add_agent("main", require=sum(amps) <= 8 * chargers)
    return problem


def car_park(chargers: int, amps_each: int) -> agentnet.Problem:
    """Off or at 6 to 32 A, under a fuse of 100 A for every ten and a main fuse of `amps_each` for every charger."""
    chance = Random(0)
    problem = agentnet.Problem()
    amps = list(problem.add_variables("amps", range(chargers), domain=[0, *range(6, 33)]))
    for number, each in enumerate(amps):
        problem.add_agent(f"car{number}", utility=agentnet.minimum(1, each / chance.randint(10, 32)))
    for start in range(0, chargers, 10):
        problem.add_agent(f"fuse{start}", require=sum(amps[start : start + 10]) <= 100)
    problem.add_agent("main", require=sum(amps) <= amps_each * chargers)
    return problem


def feeder(buses: int) -> agentnet.Problem:
    return ration(random_grid(buses, 0, 1, 0, 0), "60%", 10).problem


def _run(problem: agentnet.Problem, races: bool) -> tuple[float, ...]:
    cost = next(schemes_for(Public(map(outline_of, parts_of(problem))), LEXIMIN)).cost()
    with standing(problem, 3, FLAGS) as cluster:
        result, peak = cluster.result(), sum(_peak(each.pid) for each in cluster.processes)
    assert result["vector"] == agentnet.solve(problem).vector
    peer = solve_centrally(problem, 600).seconds if races else 0
    return cost.rounds, cost.bytes, result["stats"]["seconds"], peak, peer


def _row(label: str, problems: list[agentnet.Problem], races: bool = False) -> list[str]:
    """Several problems also go over slow links, for the median one."""
    runs = [_run(problem, races) for problem in problems]
    rounds, sent, seconds, peak, peer = map(median, zip(*runs))
    far = "not run"
    if len(problems) > 1:
        with standing(problems[[run[0] for run in runs].index(rounds)], 3, FLAGS, delay=0.025) as cluster:
            far = seconds_text(cluster.result()["stats"]["seconds"])
    figures = [f"{rounds:,.0f}", format_size(int(sent)), seconds_text(seconds), far, f"{peak:.0f} MiB"]
    return [label, *figures, seconds_text(peer) if peer else "not run"]


def across_hosts() -> None:
    """The files that `SECRET_PROBLEMS` lists are run too."""

    def rows() -> Iterator[list[str]]:
        for agents, edges, seeds in [(10, 15, 3), (40, 39, 3), (100, 99, 1), (1000, 999, 1)]:
            problems = [random_problem(agents, edges, 10, seed) for seed in range(seeds)]
            yield _row(f"{agents:,} agents, {edges:,} edges", problems, agents <= 100)
        yield _row("200 chargers, nested fuses", [garage(200)])
        yield _row("12 chargers, off or at 6 to 32 A", [car_park(12, 8)])
        yield _row("50 chargers, off or at 6 to 32 A", [car_park(50, 8)])
        yield _row("50 such chargers, too many to be all on", [car_park(50, 5)])
        yield _row("radial feeder, 1,000 buses", [feeder(1000)])
        yield from (
            _row(Path(file).stem, [agentnet.load(file)]) for file in os.environ.get("SECRET_PROBLEMS", "").split()
        )

    headings = ["Problem", "Rounds", "Sent per trustee", "On loopback", "With 25 ms links", "All four processes"]
    print_table("Secret", [*headings, "CP-SAT in the open"], rows())


def _minimum(x: Shared, y: Shared) -> Circuit[Shared]:
    return (yield from select((yield from greater(x, y)), x, y))


def _our_kernel() -> float:
    """CPU seconds per party, masks included."""
    numbers, keys = np.random.default_rng(0).integers(0, 2**62, (2, PAIRS, 1), WORD), [fresh_key() for _ in range(3)]
    shares = split(fold(numbers).ravel().view(np.uint8), Stream(fresh_key()))
    masks = [Masks(keys[place], keys[(place + 1) % 3]) for place in range(3)]
    start = time.process_time()
    trustees = [_minimum(*each.view(WORD).reshape(2, 2, PAIRS, 1).swapaxes(0, 1)) for each in shares]
    products, results = [None] * 3, []
    while not results:
        thirds = []
        for trustee, mask, given in zip(trustees, masks, products):
            try:
                third = trustee.send(given)
                thirds.append(mask.hide(third.ravel().view(np.uint8)).view(third.dtype).reshape(third.shape))
            except StopIteration as end:
                results.append(end.value[0])
        products = [np.stack(pair) for pair in zip(thirds, thirds[1:] + thirds[:1])]
    seconds = time.process_time() - start
    assert np.array_equal(fold(results[0] ^ results[1] ^ results[2]), numbers.min(axis=0))
    return seconds / 3


_IN_MPYC = f"""
import time
import numpy as np
from mpyc.runtime import mpc

async def main():
    numbers = np.random.default_rng(0).integers(0, 2**62, (2, {PAIRS}))
    await mpc.start()
    x, y = (mpc.input(mpc.SecInt(64).array(row.astype(object)), senders=0) for row in numbers)
    await mpc.gather(x, y)
    start = time.process_time()
    least = mpc.np_minimum(x, y)
    await mpc.gather(least)
    print(time.process_time() - start)
    assert list(await mpc.output(least)) == list(numbers.min(axis=0))
    await mpc.shutdown()

mpc.run(main())
"""


def kernel() -> None:
    command = [sys.executable, "-c", _IN_MPYC, "-M3", "--no-log"]
    parties = [subprocess.Popen([*command, f"-I{place}"], stdout=subprocess.PIPE, text=True) for place in range(3)]
    theirs = median(float(party.communicate()[0]) for party in parties)
    assert not any(party.returncode for party in parties)
    ours = median(_our_kernel() for _ in range(9))
    row = [f"{1e6 * ours / PAIRS:.2f} µs", f"{1e6 * theirs / PAIRS:,.0f} µs", f"{theirs / ours:,.0f}×"]
    print_table("The lesser of two 64-bit numbers: CPU per party", ["agentnet", "MPyC", "Ratio"], [row])

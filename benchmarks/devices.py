"""What each device of prune and of the joins buys: the instructions without it, over those with it. Needs valgrind."""

import logging
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, NamedTuple
from unittest import mock

import agentnet
from agentnet.algorithms.prune.incumbent import Incumbent
from agentnet.algorithms.prune.turns import Pace
from agentnet.formats.power.grid import ration
from agentnet.generators.pairwise import random_problem
from agentnet.generators.power import random_grid
from benchmarks.everyday import EVERYDAY
from benchmarks.families import FAMILIES
from benchmarks.measure import print_table

PATIENCE = 3  # times the run with every device
PROOF = "algorithms.prune.proof.coordinator."


class Case(NamedTuple):
    """One that is `dense` is not proven, and ends at its first decision."""

    problems: Callable[[], Sequence[agentnet.Problem]]
    kind: str
    settings: dict[str, str]


def _random(agents: int, edges: int, top: int, seeds: int) -> list[agentnet.Problem]:
    return [random_problem(agents, edges, top, seed) for seed in range(seeds)]


def _pairs(people: int, seed: int) -> agentnet.Problem:
    """Each rates five items, and no two may have the same."""
    chance, problem = Random(seed), agentnet.Problem(intended=["slack-limit"])
    wishes = [chance.sample(range(people), 5) for _ in range(people)]
    gets = [problem.add_variable(f"gets{at}", own) for at, own in enumerate(wishes)]
    for at, own in enumerate(wishes):
        problem.add_agent(f"person{at}", utility=agentnet.lookup({item: -own.index(item) for item in own}, gets[at]))
    for item in {item for own in wishes for item in own}:
        problem.add_agent(
            f"item{item}", require=sum(each == item for each, own in zip(gets, wishes) if item in own) <= 1
        )
    return problem


PRUNE, SUM, DPOP = {"algorithm": "prune"}, {"algorithm": "prune", "criterion": "sum"}, {"algorithm": "dpop"}
CASES = {
    "random (40, 80)": Case(partial(_random, 40, 80, 10, 3), "wide", PRUNE),
    "random (200, 240)": Case(partial(_random, 200, 240, 10, 2), "wide", PRUNE),
    "random (100, 150)": Case(partial(_random, 100, 150, 10, 2), "wide", PRUNE),
    "random (100, 200)": Case(partial(_random, 100, 200, 10, 2), "wide", PRUNE),
    "0 and 1 (100, 150)": Case(partial(_random, 100, 150, 1, 3), "wide", PRUNE),
    **{each.label: Case(lambda each=each: [each.problem(0)], "wide", PRUNE) for each in FAMILIES},
    "sum (100, 200)": Case(partial(_random, 100, 200, 10, 3), "sum", SUM),
    "sum (200, 300)": Case(partial(_random, 200, 300, 10, 1), "sum", SUM),
    "one item each": Case(lambda: [_pairs(14, 0), _pairs(14, 1), _pairs(20, 0)], "rules", PRUNE),
    "meshed grid": Case(lambda: [ration(random_grid(16, 5, 2, 0.1, 2), "60%", 10).problem], "rules", PRUNE),
    "roster": Case(lambda: [EVERYDAY["roster"](Random(0)).problem], "dense", PRUNE),
    "reviews": Case(lambda: [EVERYDAY["reviews"](Random(0)).problem], "dense", PRUNE),
    "tree (500, 499)": Case(partial(_random, 500, 499, 10, 1), "narrow", DPOP),
    "random (100, 108)": Case(partial(_random, 100, 108, 10, 2), "narrow", DPOP),
    "decimals (100, 108)": Case(partial(_random, 100, 108, 10**4, 1), "narrow", DPOP),
    "budget": Case(lambda: [EVERYDAY["budget"](Random(0), 3, 3000).problem], "narrow", DPOP),
    "feeder": Case(lambda: [ration(random_grid(40, 0, 1, 0.1, 0), "60%", 2).problem], "narrow", DPOP),
}


def _gives(value: Any) -> Callable[..., Any]:
    return lambda *arguments: value


def _script(value: Any) -> Callable[..., Any]:
    def script(*arguments: Any) -> Any:
        yield from ()
        return value

    return script


DEVICES: dict[str, tuple[str, dict[str, Any]]] = {
    "dives": ("wide", {PROOF + "branch_and_bound.dive": _script([])}),
    "learning who does badly": ("wide", {PROOF + "ranking.Ranking.note": _gives(False)}),
    "filling the tree": ("wide", {PROOF + "table_limit.TableLimit._widened": _gives(None)}),
    "mini-buckets": ("wide", {PROOF + "table_limit.LARGEST_MINI_BUCKET": 0}),
    "scales": ("wide", {PROOF + "scales.Scales.reaching": _gives(None)}),
    "no survey before a dive's end": ("wide", {PROOF + "region.Region.is_plain": False}),
    "larger tables where all tie": ("wide", {PROOF + "limit_schedule.FEW_LEVELS": 0}),
    "local search": ("dense rules", {"algorithms.prune.solver.pace_for": _gives(Pace(math.inf, 0))}),
    "cost shifting": ("sum", {PROOF + "branch_and_bound.pooled": _script(None)}),
    "small joins": ("narrow", {"welfare.small_join.MOST_CELLS": 0}),
    "rows of counts": ("narrow rules", {"welfare.leximin.COUNT_BYTES_PER_VALUE": 0}),
    "rows of sorted values": ("narrow wide", {"welfare.leximin.COUNT_BYTES_PER_VALUE": math.inf}),
    "joins that solve equations": (
        "rules",
        {"planning.partial_sums.Balance.solvable": property(_gives(()), _gives(None))},
    ),
}


def _in_a_child(folder: Path, work: Callable[[], object]) -> tuple[int, bool]:
    """Its instructions, which include its parent's so far, and whether it finished."""
    if not (child := os.fork()):
        try:
            os._exit(0 if work() else 1)
        finally:
            os._exit(1)
    is_finished = not os.waitpid(child, 0)[1]
    return int(re.findall(r"^summary: (\d+)", (folder / str(child)).read_text(), re.MULTILINE)[0]), is_finished


def _solves(case: Case, problems: Sequence[agentnet.Problem], changes: dict[str, Any], seconds: float) -> bool:
    end = time.perf_counter() + seconds
    with ExitStack() as stack:
        for name, value in changes.items():
            stack.enter_context(mock.patch(f"agentnet.{name}", value))
        if case.kind == "dense":
            stack.enter_context(mock.patch.object(Incumbent, "_take", lambda *arguments: os._exit(0)))
        results = (agentnet.solve(each, time_limit=end - time.perf_counter(), **case.settings) for each in problems)
        return all(each.status in ("optimal", "infeasible") for each in results)


def _count(folder: Path, names: Sequence[str]) -> None:
    logging.disable()
    for settings in (PRUNE, SUM, DPOP):  # so that no run is charged for imports
        agentnet.solve(random_problem(8, 12, 10, 0), **settings)
    problems, plain = {name: case.problems() for name, case in CASES.items()}, dict[str, tuple[int, float]]()

    def measured(name: str, changes: dict[str, Any], seconds: float) -> tuple[int, bool]:
        idle, _ = _in_a_child(folder, lambda: True)
        count, is_finished = _in_a_child(folder, partial(_solves, CASES[name], problems[name], changes, seconds))
        return count - idle, is_finished

    def rows() -> Iterator[list[str]]:
        for device in names or DEVICES:
            (kinds, changes), ratios = DEVICES[device], []
            for name in [name for name, case in CASES.items() if case.kind in kinds]:
                if name not in plain:
                    start, (count, is_finished) = time.perf_counter(), measured(name, {}, 600)
                    assert is_finished, name
                    plain[name] = count, time.perf_counter() - start
                (count, is_finished), seconds = (0, False), PATIENCE * plain[name][1]
                while not is_finished and count < 2 * plain[name][0]:  # the machine may have been busy
                    (count, is_finished), seconds = measured(name, changes, seconds), 2 * seconds
                ratios.append(
                    (
                        count / plain[name][0],
                        f"{'' if is_finished else 'over '}{count / plain[name][0]:.2f}×, on {name}",
                    )
                )
                if not is_finished:
                    break
            yield [device, max(ratios)[1] if is_finished else ratios[-1][1], min(ratios)[1]]

    print_table("Devices", ["Without", "At most", "At least"], rows())


def devices(*names: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        tool = ["valgrind", "-q", "--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={folder}/%p"]
        steady = {"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"}
        words = [sys.executable, "-m", "benchmarks.devices", folder, *names]
        subprocess.run([*tool, f"--log-file={folder}/log", *words], env=os.environ | steady, check=True)


if __name__ == "__main__":
    _count(Path(sys.argv[1]), sys.argv[2:])

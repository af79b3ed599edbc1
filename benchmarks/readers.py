"""Each reader's time and memory at a usual size and at ten times that."""

import gc
import json
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random

import openpyxl

import agentnet
from agentnet.formats.power.grid import ration
from agentnet.formats.power.matpower import read_matpower
from agentnet.formats.preferences.allocation import allocation_problem
from agentnet.formats.preferences.preflib import read_preflib
from agentnet.formats.preferences.sheet import read_wishes
from agentnet.generators.pairwise import random_problem
from agentnet.model.gc_pause import claim_collector, collector_paused
from benchmarks.measure import print_table, seconds_text

USUAL = 500


def _ours(path: Path, size: int) -> None:
    agentnet.save(random_problem(size, size, 10, 0), path)


def _matpower(path: Path, size: int) -> None:
    buses = "".join(f"{bus} 1 0.02 0 0 0 1 1 0 11 1 1.1 0.9;\n" for bus in range(1, size + 1))
    lines = "".join(f"{bus // 2} {bus} 0.1 0.1 0 0 0 0 0 0 1 -360 360;\n" for bus in range(2, size + 1))
    path.write_text(f"mpc.bus = [\n{buses}];\nmpc.gen = [1 0 0 0 0 1 1 1 900 0];\nmpc.branch = [\n{lines}];\n")


def _sheet(path: Path, size: int) -> None:
    rows = [["Name", *(f"shift {item}" for item in range(10))]]
    rows += [[f"person {person}", *(person * item % 7 for item in range(10))] for person in range(size)]
    if path.suffix == ".csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)


def _preflib(path: Path, size: int) -> None:
    path.write_text("".join(f"1: {','.join(str(voter + item) for item in range(1, 6))}\n" for voter in range(size)))


def _pydcop(path: Path, size: int) -> None:
    variables = "".join(f"  v{n}: {{domain: d}}\n" for n in range(size))
    rules = "".join(f"  c{n}: {{type: intention, function: abs(v{n} - v{n - 1})}}\n" for n in range(1, size))
    path.write_text(
        f"objective: min\ndomains: {{d: {{values: [0, 1, 2]}}}}\nvariables:\n{variables}constraints:\n{rules}"
    )


def _xcsp(path: Path, size: int) -> None:
    variables = "".join(f'<variable name="v{n}" domain="d"/>' for n in range(size))
    rules = "".join(f'<constraint name="c{n}" scope="v{n} v{n - 1}" reference="r"/>' for n in range(1, size))
    path.write_text(
        f'<instance><domains><domain name="d">0..2</domain></domains><variables>{variables}</variables><relations>'
        '<relation name="r" semantics="soft" defaultCost="0">1: 0 0|1 1|2 2</relation></relations>'
        f"<constraints>{rules}</constraints></instance>"
    )


def _indexed(path: Path, size: int) -> None:
    """Twenty variables for each agent."""
    path.write_text(
        f"format: agentnet/1\ndata: {{cars: {{range: [1, {size}]}}, hours: {{range: [1, 20]}}}}\n"
        "variables: {amps: {for: [cars, hours], domain: [0, 6, 10]}}\nagents:\n"
        "  car {c}: {for: {c: cars}, utility: ['sum(amps[c, h] for h in hours) / c']}\n"
        "  fuse: {require: ['all(sum(amps[c, h] for c in cars) <= 32 for h in hours)']}\n"
    )


def _filtered(path: Path, size: int) -> None:
    """Offices with two routes of three links each. Every link finds its routes by a filter."""
    chance = Random(0)
    links = [f"l{number}" for number in range(size // 5)]
    routes = {f"o{office}": {route: chance.sample(links, 3) for route in "ab"} for office in range(size)}
    limit = "sum(rate[o, r] for o in routes for r in routes[o] if link in routes[o][r]) <= 100"
    document = {
        "format": "agentnet/1",
        "data": {"links": links, "routes": routes},
        "variables": {"rate": {"for": {"o": "routes", "r": "routes[o]"}, "real": [0, 50]}},
        "agents": {
            "{o}": {"for": {"o": "routes"}, "utility": ["sum(rate[o, r] for r in routes[o])"]},
            "{link}": {"for": {"link": "links"}, "require": [limit]},
        },
    }
    path.write_text(json.dumps(document))


def _volunteers(path: Path, size: int) -> None:
    rows = "".join(f"person {number},age {number % 5},area {number % 7}\n" for number in range(size))
    path.write_text(f"name,age,area\n{rows}")
    quotas = [f"{trait},{trait} {value},2,9\n" for trait, count in (("age", 5), ("area", 7)) for value in range(count)]
    path.with_name("quotas.csv").write_text(f"category,feature,min,max\n{''.join(quotas)}")


def _pabulib(path: Path, size: int) -> None:
    chance = Random(0)
    projects = "".join(f"{project};{chance.randint(1, 90)}000\n" for project in range(50))
    votes = "".join(f"{voter};{','.join(map(str, chance.sample(range(50), 5)))}\n" for voter in range(size))
    meta = "key;value\nbudget;500000\nvote_type;approval\n"
    path.write_text(f"META\n{meta}PROJECTS\nproject_id;cost\n{projects}VOTES\nvoter_id;vote\n{votes}")


def _program(path: Path, size: int) -> None:
    """Each agent has three routes over five links each, which makes 19 nonzeros."""
    chance = Random(0)
    users: list[list[str]] = [[] for _ in range(size // 2)]
    rows = []
    for agent in range(size):
        routes = [f"x_{agent}_{route}" for route in range(3)]
        rows.append(f"{' + '.join(routes)} - 20 u_{agent} = 0")
        for route in routes:
            for link in chance.sample(users, 5):
                link.append(route)
    rows += [f"{' + '.join(link)} <= 50" for link in users if link]
    path.write_text("\n".join(["Maximize", "obj: u_0", "Subject To", *rows, "End"]))


def _from_sheet(path: Path) -> object:
    return allocation_problem(read_wishes(path), ["50" if path.stem == "usual" else "500"])


READERS: list[tuple[str, str, Callable[[Path, int], None], Callable[[Path], object]]] = [
    ("YAML", ".yaml", _ours, agentnet.load),
    ("JSON", ".json", _ours, agentnet.load),
    ("indexed, 20 variables an agent", ".yaml", _indexed, agentnet.load),
    ("indexed, with a filter for each link", ".json", _filtered, agentnet.load),
    ("MATPOWER", ".m", _matpower, lambda path: ration(read_matpower(path), "60%", 10)),
    ("CSV", ".csv", _sheet, _from_sheet),
    ("xlsx", ".xlsx", _sheet, _from_sheet),
    ("PrefLib", ".soi", _preflib, lambda path: allocation_problem(read_preflib(path, None))),
    (
        "a panel's sheets",
        ".csv",
        _volunteers,
        lambda path: agentnet.import_panel(path, path.with_name("quotas.csv"), 30),
    ),
    ("Pabulib", ".pb", _pabulib, agentnet.import_pabulib),
    ("LP, 19 nonzeros an agent", ".lp", _program, lambda path: agentnet.import_program(path, "u_*")),
    ("pyDcop", ".yaml", _pydcop, agentnet.load),
    ("XCSP", ".xml", _xcsp, agentnet.load),
]


def _seconds(read: Callable[[Path], object], path: Path, times: int) -> float:
    claim_collector()  # as the commands do
    with collector_paused():
        start = time.perf_counter()
        for _ in range(times):
            read(path)
        return (time.perf_counter() - start) / times


def _peak(read: Callable[[Path], object], path: Path) -> float:
    gc.collect()  # which empties Python's free lists: they would hide much of a small problem's memory
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def growth() -> None:
    def rows(folder: Path) -> Iterator[list[str]]:
        for label, suffix, write, read in READERS:
            paths = [folder / f"{name}{suffix}" for name in ("usual", "large")]
            for path, size in zip(paths, (USUAL, 10 * USUAL)):
                write(path, size)
            # Both sizes are timed for equally long, so that a quiet moment favours neither.
            rounds = [(_seconds(read, paths[0], 10), _seconds(read, paths[1], 1)) for _ in range(3)]
            seconds, more_seconds = map(min, zip(*rounds))
            peak, higher_peak = (_peak(read, path) for path in paths)
            yield [
                label,
                seconds_text(seconds),
                f"{more_seconds / seconds:.1f}×",
                f"{peak:.1f} MiB",
                f"{higher_peak / peak:.1f}×",
            ]

    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "Readers",
            ["Format", f"Time at {USUAL}", "At ten times", f"Memory at {USUAL}", "At ten times"],
            rows(Path(folder)),
        )

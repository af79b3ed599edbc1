"""What an explanation costs, beside the solve that it explains."""

import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random
from statistics import median

import agentnet
from benchmarks.amounts_problems import demands
from benchmarks.everyday import EVERYDAY
from benchmarks.in_the_open import SECONDS, SEEDS, write_grid, write_sheet
from benchmarks.measure import print_table, seconds_text, timed_command


def _ratios(problem: agentnet.Problem) -> list[float]:
    """For the worst-off agent, the middle one and the best-off."""
    start = time.perf_counter()
    result = agentnet.solve(problem, time_limit=SECONDS)
    solving, ratios = time.perf_counter() - start, []
    ranked = sorted(result.utilities, key=result.utilities.__getitem__)
    for agent in (ranked[0], ranked[len(ranked) // 2], ranked[-1]) if result.status == "optimal" else ():
        start = time.perf_counter()
        agentnet.explain(problem, result, agent, time_limit=10 * SECONDS)
        ratios.append((time.perf_counter() - start) / solving)
    return ratios


def one_agent() -> None:
    def rows() -> Iterator[list[str]]:
        for name, make in EVERYDAY.items():
            if ratios := [ratio for seed in SEEDS for ratio in _ratios(make(Random(seed)).problem)]:
                yield [name, str(len(ratios)), f"{median(ratios):.1f}×", f"{max(ratios):.1f}×"]

    for algorithm in ("flow", "central"):  # so that no run is charged for importing OR-Tools
        problem = EVERYDAY["budget"](Random(0)).problem
        agentnet.explain(problem, agentnet.solve(problem, algorithm=algorithm))
    print_table("One explanation, over its solve", ["Family", "Explanations", "Median", "Slowest"], rows())


def everyone() -> None:
    sheets = [(300, 30, 3, 10), (300, 30, 30, 10), (300, 300, 5, 1), (300, 300, 300, 1)]

    def timed(folder: Path, *words: str) -> list[str]:
        timed_command("import", *words, "--out", file := str(folder / "problem.json"))
        output, seconds, _ = timed_command("explain", file)
        assert "unknown" not in output and "not tried" not in output
        return [seconds_text(timed_command("solve", file, "--runtime", "inline")[1]), seconds_text(seconds)]

    def rows() -> Iterator[list[str]]:
        with tempfile.TemporaryDirectory() as name:
            for people, items, wishes, capacity in sheets:
                write_sheet(path := Path(name, "sheet.csv"), people, items, wishes)
                times = timed(Path(name), "preferences", str(path), "--ratings", "--capacity", str(capacity))
                yield [f"{people} people rate {wishes} of {items} items", *times]
            write_grid(path := Path(name, "grid.m"), 1000)
            yield ["meshed grid, 1,000 buses", *timed(Path(name), "matpower", str(path), "--supply", "60%")]

    print_table("Every verdict and limit", ["Problem", "`solve`", "`explain`"], rows())


def _projects(random: Random) -> agentnet.Problem:
    """240 students each rank 6 of 70 projects. Projects have places and least sizes, and supervisors have limits."""
    projects = [f"project {number}" for number in range(70)]
    popularity = [random.uniform(1, 4) for _ in projects]
    students = [f"student {number}" for number in range(240)]
    problem = agentnet.Problem(objective="min")
    gets = problem.add_variables("gets", students, domain=projects)
    for student in students:
        wishes = list(dict.fromkeys(random.choices(projects, popularity, k=40)))[:6]
        ranks = [wishes.index(project) + 1 if project in wishes else 7 for project in projects]
        problem.add_agent(student, utility={"scope": [gets[student]], "table": ranks})
    takers = {project: sum(each == project for each in gets) for project in projects}
    for project, count in takers.items():
        is_viable = (count == 0) | (count >= random.randint(1, 3))
        problem.add_agent(project, require=[count <= random.randint(4, 6), is_viable])
    for number in range(24):
        problem.add_agent(f"supervisor {number}", require=sum(takers[each] for each in projects[number::24]) <= 11)
    return problem


def handouts() -> None:
    problems = {
        "240 students, with least sizes and supervisors": _projects(Random(1)),
        "200 demands for bandwidth": demands(200, Random(1)).problem(),
    }

    def rows() -> Iterator[list[str]]:
        for name, problem in problems.items():
            with tempfile.TemporaryDirectory() as folder:
                file = str(Path(folder, "problem.json"))
                agentnet.save(problem, file)
                _, solving, _ = timed_command("solve", file)
                _, with_pages, _ = timed_command("solve", file, "--handout", str(Path(folder, "pages")))
                output, explaining, _ = timed_command("explain", file, "--json")
            (printed,) = [line for line in output.splitlines() if line.startswith("{")]  # the rest are notes
            verdicts = [each["verdict"] for each in json.loads(printed)["agents"].values()]
            proven = f"{len(verdicts) - verdicts.count('unknown')} of {len(verdicts)}"
            yield [name, *map(seconds_text, (solving, with_pages, explaining)), proven]

    print_table("Everyone's reason", ["Problem", "`solve`", "with `--handout`", "`explain`", "Verdicts proven"], rows())

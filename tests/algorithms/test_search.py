import json
import os
from itertools import pairwise
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.algorithms.search.node import SearchNode
from agentnet.formats.native.reading import problem_from
from agentnet.formats.native.writing import problem_document
from agentnet.generators.pairwise import pairwise_problem, random_problem
from agentnet.model.options import Options, Variant
from agentnet.model.problem import parts_of
from agentnet.runtime.control import Control
from agentnet.runtime.launch.cycles import CycleRun
from agentnet.runtime.launch.simulation import Simulation
from tests.support import oracle
from tests.support.commands import eventually, fetch, served_url
from tests.support.samples import HEATING, mixed_document, paper_document, tiny_thresholds

VARIANTS = get_args(Variant)
EXAMPLES = int(os.environ.get("SEARCH_EXAMPLES", "12"))
seeds = st.integers(0, 10**9)


def search(problem, **settings):
    return agentnet.solve(problem, **{"algorithm": "search", "runtime": "cycles"} | settings)


def check_every_variant(document, criterion, delay, seed):
    problem, best = problem_from(document), oracle.optimum(document, criterion)
    results = [search(problem, criterion=criterion, variant=variant, delay=delay, seed=seed) for variant in VARIANTS]
    for result in results:
        oracle.assert_optimal(document, result, best)
        assert result.assignment == results[0].assignment


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
@settings(max_examples=EXAMPLES)
@given(seed=seeds, delay=st.sampled_from([0, 1, 5]))
def test_every_variant_agrees_with_brute_force_on_every_shape(criterion, seed, delay):
    check_every_variant(mixed_document(seed, 5), criterion, delay, seed)


@settings(max_examples=EXAMPLES)
@given(seed=seeds, edges=st.integers(5, 7), top=st.sampled_from([1, 1, 10]), delay=st.sampled_from([0, 2, 6]))
def test_every_variant_agrees_with_brute_force_among_ties(seed, edges, top, delay):
    check_every_variant(paper_document(6, edges, seed, top), oracle.CRITERIA[max(0, seed % 6 - 2)], delay, seed)


@settings(max_examples=EXAMPLES)
@given(seed=seeds, variant=st.sampled_from(VARIANTS))
def test_search_runs_on_the_narrow_tree_and_its_partial_sums(seed, variant):
    document = mixed_document(seed, 5)
    with tiny_thresholds():
        oracle.assert_optimal(document, search(problem_from(document), tree="narrow", variant=variant, delay=2))


def test_each_switch_saves_cycles_on_trees():
    problems = [random_problem(10, 9, 10, seed) for seed in range(4)]
    cycles = {variant: sum(search(each, variant=variant).stats.cycles for each in problems) for variant in VARIANTS}
    for better, worse in [*pairwise(VARIANTS[3::-1]), *((f"lv{variant}", variant) for variant in VARIANTS[:4])]:
        assert cycles[better] < cycles[worse]


def test_the_simulator_is_deterministic_and_its_seed_matters():
    runs = [search(random_problem(8, 9, 10, 0), delay=3, seed=seed).stats for seed in (1, 1, 2)]
    first, again, other = ((each.cycles, each.ncops, each.messages, each.bytes, each.vector_length) for each in runs)
    assert first == again != other


@pytest.mark.parametrize("variant", ["gl", "lvglousv"])
@settings(max_examples=25)
@given(seed=seeds, cycles=st.integers(1, 80))
def test_a_stopped_search_claims_only_what_is_true(variant, seed, cycles):
    document = paper_document(6, 6, seed, 4)
    options = Options(algorithm="search", variant=variant, time_limit=3600)
    result = CycleRun(parts_of(problem_from(document)), options, Control(), Simulation(most_cycles=cycles)).run()
    best = oracle.optimum(document)
    assert result.status != "unknown" or cycles < 12
    assert result.vector[: result.proven] == best[: result.proven]
    assert [*(result.bound or []), float("inf")] > best
    if result.status != "unknown":
        oracle.assert_consistent(document, result)


def test_a_stall_is_an_error_with_the_agents_states(monkeypatch):
    monkeypatch.setattr(SearchNode, "_next_key", lambda self, branch: branch.key)
    with pytest.raises(agentnet.RunError, match=r"(?s)stalled.*a0: solving"):
        search(random_problem(4, 3, 10, 0))


def test_a_node_with_too_many_options_is_refused():
    star = pairwise_problem(30, [(0, leaf) for leaf in range(1, 30)], lambda degree: 1)
    with pytest.raises(agentnet.LimitError, match=r"agent 'a0'.*--tree narrow"):
        search(star)
    assert search(star, tree="narrow").vector == [1] * 29 + [29]


def test_the_trace_has_every_message(commands):
    file = commands.write("p.json", paper_document(6, 6))
    out, _ = commands.run("solve", file, "--json", "--algorithm", "search", "--runtime", "cycles", "--trace", "t.jsonl")
    header, *lines = map(json.loads, (commands.folder / "t.jsonl").read_text().splitlines())
    assert header == {"format": "agentnet-trace/1"}
    for kind, count in json.loads(out)["stats"]["messages"].items():
        assert sum(line["type"] == kind for line in lines) == count > 0


def test_a_live_search_shows_its_bounds_and_stops_with_its_best(commands):
    problem = random_problem(14, 30, 10, 0)
    file = commands.write("p.json", problem_document(problem))
    solve = commands.start("solve", file, "--json", "--algorithm", "search", "--variant", "b", "--time-limit", 3600)
    url = eventually(lambda: served_url(solve.pid))
    status = eventually(lambda: (status := fetch(f"{url}/status")).get("best") and status)
    leaf = next(agent for agent in status["agents"] if not agent["children"])
    (live,) = fetch(f"{leaf['address']}/status")["agents"]
    assert set(live["context"]) == set(live["separator"])
    assert live["lower"] <= live["upper"] != []
    solve.terminate()
    result = json.loads(commands.finish(solve)[0])
    assert result["status"] == "feasible"
    assert oracle.utilities(problem_document(problem), result["assignment"]) == result["utilities"]


def test_compare_shows_what_fairness_costs(commands):
    criteria = json.loads(commands.run("compare", HEATING, "--json")[0])["criteria"]
    fair = {key: value for key, value in criteria["leximin"].items() if key != "result"}
    expected = {
        "status": "optimal",
        "worst": 16,
        "best": 18,
        "total": 50,
        "variance": 8 / 9,
        "gini": 4 / 150,
        "given_up": 6,
    }
    assert fair == pytest.approx(expected)
    assert "gives up 6 (10.7%) of the total" in commands.run("compare", HEATING)[0]

import contextlib
import json
import math
import os
import signal
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.algorithms.prune.incumbent import Incumbent
from agentnet.formats.native.reading import problem_from
from agentnet.generators.pairwise import random_problem
from agentnet.welfare.packed import Packing
from benchmarks.peer import TUNED, solve_centrally
from tests.support import oracle
from tests.support.commands import eventually, fetch, served_url
from tests.support.samples import mixed_document, paper_document, tiny_thresholds

EXAMPLES = int(os.environ.get("PRUNE_EXAMPLES", "36"))
seeds = st.integers(0, 10**9)
caps = st.sampled_from([(1, 1), (3, 3), (4, 12), (9, 27), (27, 81)])


def check(document, criterion, cap, paths):
    """The answer is optimal, and so is every claim made on the way."""
    exact_vectors = list(oracle.exact_vectors(document))
    vectors = [list(map(float, each)) for each in exact_vectors]
    best = max((oracle.merit(each, criterion) for each in exact_vectors), default=None)
    fairest, publish = max(vectors, default=None), Incumbent.publish

    def checked_publish(self, bounds):
        publish(self, bounds)
        run = self._run
        if fairest is not None and criterion != "sum":
            assert [*run.bounds.vector, math.inf] > fairest[: None if criterion == "leximin" else 1]
            assert run.best.vector[: run.bounds.proven] == fairest[: run.bounds.proven]
            assert not run.best.vector or run.best.vector in vectors
        if run.bounds.total is not None:
            assert (
                run.bounds.total
                >= max((oracle.merit(each, criterion) for each in vectors), default=[-math.inf])[-1] - 1e-6
            )

    with (
        paths,
        mock.patch.multiple(
            "agentnet.algorithms.prune.proof.coordinator.limit_schedule", FIRST_CAP=cap[0], LAST_CAP=cap[1]
        ),
        mock.patch.object(Incumbent, "publish", checked_publish),
    ):
        result = agentnet.solve(problem_from(document), algorithm="prune", criterion=criterion)
    oracle.assert_optimal(document, result, best)


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
@settings(max_examples=EXAMPLES)
@given(
    seed=seeds,
    cap=caps,
    paths=st.sampled_from([contextlib.nullcontext, tiny_thresholds, lambda: tiny_thresholds(True)]),
)
def test_every_shape_agrees_with_brute_force_under_a_tiny_cap(criterion, seed, cap, paths):
    check(mixed_document(seed), criterion, cap, paths())


@settings(max_examples=EXAMPLES // 3)
@given(seed=seeds, cap=caps, edges=st.integers(5, 11), top=st.sampled_from([1, 10, 1000]), tiny=st.booleans())
def test_the_papers_instances_agree_with_brute_force_under_a_tiny_cap(seed, cap, edges, top, tiny):
    document = paper_document(6, edges, seed, top) | {"objective": ["max", "min"][seed % 2]}
    check(
        document,
        oracle.CRITERIA[max(0, seed // 2 % 7 - 3)],
        cap,
        tiny_thresholds() if tiny else contextlib.nullcontext(),
    )


@settings(max_examples=EXAMPLES // 2)
@given(seed=seeds, cap=caps, top=st.sampled_from([1, 3, 10]), bits=st.sampled_from([6, 12, 20]))
def test_a_scale_too_short_for_all_levels_loses_no_optimum(seed, cap, top, bits):
    document = paper_document(6, 9, seed, top) | {"objective": ["max", "min"][seed % 2]}
    with mock.patch("agentnet.algorithms.prune.proof.agent.trial.packing_of", Packing):  # none is remembered
        check(document, "leximin", cap, mock.patch("agentnet.welfare.packed.FLOAT_BITS", bits))


def test_auto_prunes_a_wide_problem_and_agrees_with_cp_sat():
    problem = random_problem(30, 60, 10, 0)
    result = agentnet.solve(problem)
    assert (result.algorithm, result.vector) == ("prune", solve_centrally(problem, 150, **TUNED).vector)
    assert agentnet.solve(random_problem(30, 29, 10, 0)).algorithm == "dpop"


def test_a_tiny_memory_limit_is_kept_and_the_answer_is_exact():
    problem = random_problem(16, 24, 10, 0)
    result = agentnet.solve(problem, memory_limit="20KiB")
    assert result.stats.largest_table <= 34
    assert result.vector == agentnet.solve(problem, algorithm="dpop").vector


@pytest.mark.parametrize("runtime", ["processes", "cycles"])
def test_every_runtime_makes_the_same_decision(runtime):
    problem = random_problem(24, 48, 10, 1)
    expected = agentnet.solve(problem, algorithm="prune").assignment
    assert agentnet.solve(problem, algorithm="prune", runtime=runtime).assignment == expected


def test_ctrl_c_returns_the_incumbent_with_its_bound(commands):
    document = paper_document(150, 400, max_utility=1)
    solve = commands.start("solve", commands.write("p.json", document), "--json")
    url = eventually(lambda: served_url(solve.pid))
    seen = eventually(lambda: fetch(f"{url}/status").get("proven"))
    solve.send_signal(signal.SIGINT)
    result = json.loads(commands.finish(solve)[0])
    assert (result["status"], result["algorithm"]) == ("feasible", "prune")
    assert seen <= result["proven"] < 150
    assert result["vector"][: result["proven"]] == result["bound"][: result["proven"]]
    assert result["vector"] < result["bound"]
    assert oracle.utilities(document, result["assignment"]) == result["utilities"]


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
@settings(max_examples=EXAMPLES // 3)
@given(seed=seeds, cap=caps)
def test_a_local_search_between_all_passes_changes_no_optimum(criterion, seed, cap):
    eager = mock.patch.multiple("agentnet.algorithms.prune.turns", SPARSE_LEAD=0, SPARSE_SHARE=8, DENSE_LAG=0)
    check(mixed_document(seed), criterion, cap, eager)


@settings(max_examples=EXAMPLES // 3)
@given(seed=seeds, cap=caps, scale=st.sampled_from([1, 0.001, 12345.67, 1e9 + 0.01, 1e13]))
def test_prices_keep_a_sum_exact_whatever_its_digits(seed, cap, scale):
    document = paper_document(6, 9, seed)
    for agent in document["agents"].values():
        for term in agent["utility"]:
            term["table"] = [[None if cell == 0 else round(cell * scale, 3) for cell in row] for row in term["table"]]
    check(document, "sum", cap, contextlib.nullcontext())


def test_prices_prove_a_sum_that_is_far_too_wide_for_dpop():
    problem = random_problem(70, 150, 10, 0)
    result = agentnet.solve(problem, criterion="sum", disclose="samples")
    assert (result.algorithm, result.total) == (
        "prune",
        agentnet.solve(problem, criterion="sum", algorithm="central").total,
    )


@pytest.mark.parametrize("offset", [-70, 2**30, 2**53])
def test_whole_numbers_far_from_zero_agree_with_brute_force(offset):
    document = paper_document(6, 9, 0, 3)
    for agent in document["agents"].values():
        for term in agent["utility"]:
            term["table"] = [[2 * cell for cell in row] for row in term["table"]]
        agent["utility"].append({"scope": [], "table": offset})
    check(document, "leximin", (9, 27), contextlib.nullcontext())

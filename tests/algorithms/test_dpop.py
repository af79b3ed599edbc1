import contextlib
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.generators.pairwise import pairwise_problem, random_problem
from benchmarks.peer import TUNED, solve_centrally
from tests.support import oracle
from tests.support.samples import mixed_document, paper_document, tiny_thresholds

seeds = st.integers(0, 10**9)


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
@settings(max_examples=30)
@given(seed=seeds)
def test_every_shape_agrees_with_brute_force(criterion, seed):
    document = mixed_document(seed)
    best = oracle.optimum(document, criterion)
    for tree in ("narrow", "dfs"):
        for paths in (contextlib.nullcontext(), tiny_thresholds(), tiny_thresholds(lists=True)):
            with paths:
                result = agentnet.solve(problem_from(document), criterion=criterion, algorithm="dpop", tree=tree)
            oracle.assert_optimal(document, result, best)


@pytest.mark.parametrize("tree", ["narrow", "dfs"])
@settings(max_examples=6)
@given(seed=seeds, edges=st.integers(5, 10), top=st.sampled_from([1, 10, 10**6]))
def test_the_papers_instances_agree_with_brute_force(tree, seed, edges, top):
    document = paper_document(6, edges, seed, top)
    oracle.assert_optimal(document, agentnet.solve(problem_from(document), algorithm="dpop", tree=tree))


def test_a_problem_past_brute_force_agrees_with_cp_sat():
    problem = random_problem(20, 24, 10, seed=3)
    assert agentnet.solve(problem, algorithm="dpop").vector == solve_centrally(problem, 120, **TUNED).vector


@settings(max_examples=60)
@given(seed=seeds)
def test_a_reported_conflict_clashes_and_is_minimal(seed):
    document = mixed_document(seed, most_variables=4)
    result = agentnet.solve(problem_from(document))

    def clashes(names):
        return oracle.optimum(document | {"agents": {name: document["agents"][name] for name in names}}) is None

    assert (result.status == "infeasible") == clashes(document["agents"]) == clashes(result.conflict)
    assert not any(clashes(set(result.conflict) - {name}) for name in result.conflict)


@given(seed=seeds)
@settings(max_examples=40)
def test_the_order_of_agents_in_the_file_does_not_break_ties(seed):
    document = mixed_document(seed)
    reordered = document | {"agents": dict(reversed(document["agents"].items()))}
    assert agentnet.solve(problem_from(document)).assignment == agentnet.solve(problem_from(reordered)).assignment


def test_decimal_totals_tie():
    problem = agentnet.Problem()
    problem.add_variable("plan", ["p", "q"])
    problem.add_agent("a", utility=[{"scope": ["plan"], "table": [0.1, 0.3]}, {"scope": ["plan"], "table": [0.2, 0]}])
    problem.add_agent("b", utility={"scope": ["plan"], "table": [1, 9]})
    assert agentnet.solve(problem).vector == [0.3, 9]


@pytest.mark.parametrize("tree", ["narrow", "dfs"])
@pytest.mark.parametrize("rule", ["supply == {}", "{} <= 150", "0.1 * ({}) <= 15.05", "100 <= {} <= 150"])
def test_a_long_sum_is_never_tabulated(rule, tree):
    problem = agentnet.Problem()
    problem.add_variable("supply", range(151))
    for house in range(20):
        problem.add_variable(f"use{house}", range(21))
        problem.add_agent(f"house{house}", utility=f"use{house}")
    problem.add_agent("bus", require=rule.format(" + ".join(f"use{house}" for house in range(20))))
    result = agentnet.solve(problem, algorithm="dpop", tree=tree)
    assert result.vector == [7] * 10 + [8] * 10
    assert result.stats.largest_table < 10_000


def test_a_hub_is_summed_in_steps():
    problem = agentnet.Problem()
    for leaf in range(40):
        problem.add_variable(f"x{leaf}", [0, 1, 2])
        problem.add_agent(f"leaf{leaf}", utility=f"10 - x{leaf}")
    problem.add_agent("hub", utility=[f"x{leaf} / 3" for leaf in range(40)])
    result = agentnet.solve(problem, algorithm="dpop")
    assert result.vector == [9] * 28 + [10] * 13  # 27 leaves give up 1 each, which lifts the hub to 9
    assert result.stats.largest_table < 1000


@pytest.mark.slow
def test_a_chain_is_longer_than_the_recursion_limit():
    chance = random.Random(0)
    problem = pairwise_problem(1500, [(n, n + 1) for n in range(1499)], lambda degree: chance.random())
    assert agentnet.solve(problem, tree="dfs").vector == agentnet.solve(problem).vector


def test_counts_of_more_than_255_agents_do_not_overflow():
    problem = agentnet.Problem()
    problem.add_variable("x", [0, 1])
    for number in range(513):
        problem.add_agent(f"a{number}", utility="x" if number < 256 else "1 - x")
    assert agentnet.solve(problem).assignment == {"x": 0}


def test_a_problem_past_the_memory_limit_is_refused_with_agent_and_size():
    with pytest.raises(agentnet.LimitError, match=r"agent 'a\d+'.* cells .* past the memory limit of 1 MiB"):
        agentnet.solve(random_problem(40, 80, 10, 0), algorithm="dpop", memory_limit="1MiB")

import itertools
import tracemalloc
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.generators.pairwise import pairwise_problem, random_problem
from agentnet.model.problem import parts_of
from agentnet.planning import pieces
from agentnet.planning.elimination import eliminations
from agentnet.planning.planner import WHOLE, plan_joins
from agentnet.planning.pseudo_tree import draft_pseudo_tree
from agentnet.planning.tree import number
from agentnet.planning.widening import Widening
from tests.support.samples import mixed_document, tiny_thresholds

seeds = st.integers(0, 10**9)


def census_of(problem):
    return pieces.census_of(parts_of(problem))


def plan(problem, kind):
    census = census_of(problem)
    return plan_joins(census, list(census.agents), kind, leximin=True)


def figure_1():
    census = census_of(pairwise_problem(4, [(0, 1), (0, 2), (1, 2), (1, 3)], lambda degree: 0))
    items = census.items(census.agents, census.sizes, WHOLE)
    return {
        node.agent: node for node in number(draft_pseudo_tree(items, census.owners, census.sizes, "a0"), census.sizes)
    }


def test_figure_1():
    nodes = figure_1()
    found = {
        name: (node.parent and node.parent.agent, set(node.decided), set(node.separator))
        for name, node in nodes.items()
    }
    assert found == {
        "a0": (None, {"x0", "x1", "x2"}, set()),
        "a1": ("a0", {"x3"}, {"x0", "x1", "x2"}),
        "a2": ("a1", set(), {"x0", "x1", "x2"}),
        "a3": ("a1", set(), {"x1", "x3"}),
    }


@given(seed=seeds, kind=st.sampled_from(["narrow", "dfs"]))
def test_each_variable_is_decided_once_above_all_that_need_it(seed, kind):
    with tiny_thresholds():
        tree = plan(problem_from(mixed_document(seed)), kind).tree
    decided = [name for node in tree for name in node.decided]
    assert len(decided) == len(set(decided))
    for node in tree:
        assert set(node.separator) <= set(tree[node.parent.id].sizes if node.parent else ())


@settings(max_examples=40)
@given(seed=seeds, agents=st.integers(6, 30), extra=st.integers(0, 8), few=st.sampled_from([0, 300]))
def test_narrow_is_no_wider_than_min_fill_or_dfs(seed, agents, extra, few):
    with mock.patch("agentnet.planning.elimination.FEW_VARIABLES", few):
        check_min_fill(seed, agents, extra)


def check_min_fill(seed, agents, extra):
    problem = random_problem(agents, agents - 1 + extra, 1, seed)
    scopes = [
        item.scope for census in [census_of(problem)] for item in census.items(census.agents, census.sizes, WHOLE)
    ]
    graph = nx.Graph(pair for scope in scopes for pair in itertools.combinations(scope, 2))
    widest = 0
    for name, near in eliminations(scopes, dict.fromkeys(graph, 3)):
        fill = {
            each: sum(not graph.has_edge(*pair) for pair in itertools.combinations(graph[each], 2)) for each in graph
        }
        assert fill[name] == min(fill.values())
        assert near == set(graph[name])
        widest = max(widest, 1 + len(near))
        graph.add_edges_from(itertools.combinations(near, 2))
        graph.remove_node(name)
    assert plan(problem, "narrow").cost.largest <= min(3**widest, plan(problem, "dfs").cost.largest)


@pytest.mark.parametrize("seed", [0, 2])
def test_predicted_memory_is_near_what_is_used(seed):
    problem = random_problem(40, 55, 10, seed)
    predicted = plan(problem, "narrow").cost.memory
    tracemalloc.start()
    agentnet.solve(problem, algorithm="dpop")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert predicted / 8 < peak < 1.25 * predicted + 4 * 2**20


@settings(max_examples=40)
@given(seed=seeds, first=st.integers(0, 12))
def test_a_widened_order_has_the_bags_that_eliminating_in_it_would_give(seed, first):
    census = census_of(random_problem(14, 24, 1, seed))
    scopes = [item.scope for item in census.items(census.agents, census.sizes, WHOLE)]
    order = list(eliminations(scopes[:first], census.sizes))
    cap = 3 ** max([6, *(len(near) + 1 for _, near in order)])
    widening = Widening(order, census.sizes, cap)
    kept = scopes[:first] + [scope for scope in scopes[first:] if widening.add(scope)]
    graph = nx.Graph(pair for scope in kept for pair in itertools.combinations(scope, 2))
    for name, near in widening.order():
        assert near == set(graph[name]) and 3 ** (len(near) + 1) <= cap
        graph.add_edges_from(itertools.combinations(near, 2))
        graph.remove_node(name)
    assert kept and not graph

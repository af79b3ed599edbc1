import contextlib
import os
import random
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.algorithms.flow.network import NotANetwork
from agentnet.formats.native.reading import problem_from
from agentnet.formats.power.grid import ration
from agentnet.formats.preferences.allocation import allocation_problem
from agentnet.formats.preferences.wishes import Wishes
from agentnet.generators.power import random_grid
from tests.support import oracle
from tests.support.networks import KINDS, network_document
from tests.support.samples import mixed_document

EXAMPLES = int(os.environ.get("FLOW_EXAMPLES", "12"))
seeds = st.integers(0, 10**9)


def check(document):
    vectors = list(oracle.exact_vectors(document))
    for criterion in oracle.CRITERIA:
        result = agentnet.solve(problem_from(document), algorithm="flow", criterion=criterion)
        oracle.assert_optimal(document, result, max((oracle.merit(each, criterion) for each in vectors), default=None))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=EXAMPLES)
@given(seed=seeds)
def test_every_kind_of_network_agrees_with_brute_force(kind, seed):
    check(network_document(kind, seed))


@settings(max_examples=8 * EXAMPLES)
@given(seed=seeds)
def test_any_problem_is_refused_or_agrees_with_brute_force(seed):
    with contextlib.suppress(NotANetwork):
        check(mixed_document(seed, 3))


@settings(max_examples=4 * EXAMPLES)
@given(seed=seeds)
def test_one_agents_option_may_be_another_agents_amount(seed):
    chance = random.Random(seed)
    top = chance.choice([1, 3])
    chooser = " + ".join(f"{chance.randint(-5, 5)} * {name}" for name in "xyz")
    agents = {"chooser": {"utility": [chooser]}, "rule": {"require": [f"x + y + z {chance.choice(['==', '<='])} 1"]}}
    for name in chance.sample("xyz", 2):
        agents[f"fan of {name}"] = {"utility": [f"{chance.choice([-3, 1, 2, 4])} * {name} + {chance.randint(-4, 4)}"]}
    document = {"format": "agentnet/1", "variables": {name: {"range": [0, top]} for name in "xyz"}, "agents": agents}
    with contextlib.suppress(NotANetwork):
        check(document)
    problem = problem_from(document)
    assert agentnet.explain(problem, agentnet.solve(problem), "chooser").verdict != "unknown"


@pytest.mark.parametrize("seed", range(2))
def test_a_grid_past_brute_force_agrees_with_dpop(seed):
    problem = ration(random_grid(25, 0, 1, 0.1, seed), "55%", 5).problem
    assert agentnet.solve(problem, algorithm="flow").vector == agentnet.solve(problem, algorithm="dpop").vector


def test_more_levels_than_fit_in_one_cost_agree_with_the_central_solver():
    chance, items = random.Random(0), [f"item{number}" for number in range(16)]
    people = {f"p{number}": {item: chance.random() for item in chance.sample(items, 6)} for number in range(16)}
    problem = allocation_problem(Wishes("many levels", "max", items, people))
    assert agentnet.solve(problem, algorithm="flow").vector == agentnet.solve(problem, algorithm="central").vector


def test_a_range_of_billions_is_free():
    problem = agentnet.Problem()
    for name, need in (("a", 10**8), ("b", 2 * 10**8), ("c", 2 * 10**8)):
        problem.add_variable(name, range(4 * 10**9))
        problem.add_agent(f"needs {name}", utility=f"min(1, {name} / {need})")
    problem.add_agent("treasury", require=["a + b + c <= 250000000", "c <= 40000000"])
    result = agentnet.solve(problem)
    assert (result.algorithm, result.assignment) == ("flow", {"a": 70_000_000, "b": 140_000_000, "c": 40_000_000})
    with pytest.raises(agentnet.LimitError, match="variable 'a': the domain has 4,000,000,000 values"):
        agentnet.solve(problem, algorithm="dpop")


@pytest.mark.parametrize(
    ("utility", "rule", "reason"),
    [
        ("x", "2 * x + y <= 5", "agent 'a', require, item 1: .* different weights"),
        ("x * y", "x + y <= 5", "agent 'a': .* neither a function of one variable nor of one sum"),
        ("x // 2", "x + y <= 5", "agent 'a': .* steps"),
        ("x", "x * y <= 5", "not a limit on a sum"),
    ],
)
def test_a_refusal_names_what_is_no_network(utility, rule, reason):
    problem = agentnet.Problem()
    problem.add_variable("x", range(9))
    problem.add_variable("y", range(9))
    problem.add_agent("a", utility=utility, require=rule)
    with pytest.raises(agentnet.LimitError, match=reason):
        agentnet.solve(problem, algorithm="flow")


@settings(max_examples=EXAMPLES)
@given(seed=seeds)
def test_counts_agree_with_brute_force(seed):
    chance, people = random.Random(seed), ["a", "b", "c", "d"]
    document = {"format": "agentnet/1", "variables": {}, "agents": {}}
    for person in people:
        document["variables"][person] = values = chance.sample(["x", "y", "z"], chance.randint(1, 3))
        document["agents"][person] = {"utility": [{"scope": [person], "table": [chance.randint(0, 3) for _ in values]}]}
    for item in chance.sample(["x", "y", "z"], 2):
        tests = " + ".join(f"({person} == {item!r})" for person in chance.sample(people, chance.randint(2, 4)))
        limit = chance.choice(["<= 1", "< 3", ">= 1", "== 2", "> 0"])
        document["agents"][item] = {"require": [f"{tests} {limit}"]}
    check(document)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=EXAMPLES // 2)
@given(seed=seeds)
def test_scaling_agrees_with_brute_force(kind, seed):
    with mock.patch("agentnet.algorithms.flow.scaling.SHORT", 0):
        check(network_document(kind, seed))


@settings(max_examples=EXAMPLES)
@given(seed=seeds, criterion=st.sampled_from(["leximin", "sum"]))
def test_peaks_over_long_ranges_agree_with_the_central_solver(seed, criterion):
    chance, problem = random.Random(seed), agentnet.Problem()
    x = list(problem.add_variables("x", range(4), domain=range(60_001)))
    for each in x:
        problem.add_agent(each.name, utility=-abs(each - chance.randint(0, 60_000)) * chance.choice([1, 1.01, 1.02, 7]))
    problem.add_agent("limits", require=[sum(x) == chance.randint(0, 150_000), x[0] + x[1] <= 40_000])
    flow, central = (agentnet.solve(problem, algorithm=each, criterion=criterion) for each in ("flow", "central"))
    assert flow.total == central.total
    assert flow.vector == central.vector or criterion == "sum"


def test_auto_goes_on_where_costs_have_too_many_digits_for_flow():
    chance, problem = random.Random(0), agentnet.Problem()
    x = list(problem.add_variables("x", range(30), domain=range(30)))
    table = [[chance.randint(0, 10**6) for _ in x] for _ in x]
    for each, row in zip(x, table):
        problem.add_agent(each.name, utility={"scope": [each], "table": [cell / 3 for cell in row]})
    problem.add_agent("rule", require=agentnet.all_different(x))
    graph = nx.Graph(
        [(at, f"v{value}", {"weight": cell}) for at, row in enumerate(table) for value, cell in enumerate(row)]
    )
    best = sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph, maxcardinality=True)) / 3
    result = agentnet.solve(problem, criterion="sum")
    assert (result.algorithm, result.total) == ("central", pytest.approx(best, abs=1e-6))

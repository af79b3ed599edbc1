"""What `auto` takes where the parties are apart, and where flow is quicker than nested limits."""

import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.generators.pairwise import random_problem
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from agentnet.runtime.control import Control
from agentnet.runtime.launch.inline import InlineRun
from tests.support.sites import Park


def solve_apart(problem, **options):
    """Inline, but by the choices of a cluster with a process for each party. Returns the number of passes too."""
    inline = InlineRun(parts_of(problem), Options(**options), Control())
    inline._prepare()
    run = inline.coordinator.run
    processes = {name: place for place, name in enumerate(run.census.agents)}
    run.venue = run.venue._replace(processes=processes, separate=True)
    return inline.run(), inline.coordinator.number - 1


def ring(size, top):
    """Each agent wants much, and a requirement of many tuples keeps it from its neighbour's value."""
    variables = {f"x{number}": {"range": [0, top]} for number in range(size)}
    agents = {
        f"a{number}": {"utility": [f"x{number}"], "require": [f"x{number} * x{(number + 1) % size} % 7 != 1"]}
        for number in range(size)
    }
    return problem_from({"format": "agentnet/1", "variables": variables, "agents": agents})


def test_moderate_tables_are_preferred_to_the_passes_of_prune():
    problem = random_problem(20, 40, 10, 0)
    together = agentnet.solve(problem, disclose="samples")
    apart, _ = solve_apart(problem, disclose="samples")
    assert (together.algorithm, apart.algorithm, apart.disclosed) == ("prune", "dpop", "tables")
    assert apart.vector == together.vector


def test_a_deep_tree_loses_to_opening_the_parts_but_not_to_prune():
    problem = ring(60, 16)
    assert agentnet.solve(problem).algorithm == "dpop"
    assert solve_apart(problem)[0].disclosed == "open"
    assert solve_apart(problem, disclose="samples")[0].algorithm == "dpop"


def test_prune_gives_way_once_it_has_waited_as_long_as_dpop_would_take(monkeypatch):
    problem = random_problem(20, 40, 10, 0)
    monkeypatch.setattr("agentnet.algorithms.auto.PRUNE_TREES", -(10**6))  # so that prune has the first turn
    monkeypatch.setattr("agentnet.planning.latency.ROUND_TRIP_CELLS", 10**9)
    result, _ = solve_apart(problem, disclose="samples")
    assert (result.algorithm, result.disclosed) == ("dpop", "samples")
    assert result.vector == agentnet.solve(problem).vector


@pytest.mark.parametrize("disclose", ["tables", "samples", "open"])
def test_a_park_takes_three_passes(disclose):
    result, passes = solve_apart(problem_from(Park(50).document()), disclose=disclose)
    assert (result.algorithm, result.disclosed, passes) == ("dpop", "tables", 3)


@pytest.mark.parametrize(
    ("park", "algorithm"),
    [
        (Park(12, amps=range(33)), "dpop"),
        (Park(200, amps=range(33)), "flow"),
        (Park(12, amps_each=800, amps=range(3201)), "flow"),
    ],
    ids=["small", "many chargers", "long ranges"],
)
def test_even_ranges_go_to_flow_where_that_is_quicker(park, algorithm):
    problem = problem_from(park.document())
    assert solve_apart(problem)[0].algorithm == algorithm
    assert agentnet.solve(problem).algorithm == "flow"


def test_what_flow_refuses_is_still_solved_as_nested_limits():
    document = Park(200, amps=range(33)).document()
    document["agents"]["car0"]["utility"] = ["amps0 // 8"]
    result = agentnet.solve(problem_from(document))
    assert (result.status, result.algorithm) == ("optimal", "dpop")


def test_no_part_is_opened_for_flow_where_the_weights_rule_that_out():
    document = Park(200, amps=range(33)).document()
    for keeper in ("fuse0", "fuse1"):
        (limit,) = document["agents"][keeper]["require"]
        document["agents"][keeper]["require"] = [f"2 * amps0 + {limit}"]
    result = agentnet.solve(problem_from(document))
    assert (result.algorithm, result.disclosed) == ("dpop", "tables")

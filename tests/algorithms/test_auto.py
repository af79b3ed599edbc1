import itertools
import json
import random

import pytest

import agentnet
from agentnet.formats.native.writing import problem_document
from agentnet.formats.power.grid import ration
from agentnet.generators.coalition import coalition_problem
from agentnet.generators.pairwise import random_problem
from agentnet.generators.power import random_grid
from agentnet.planning.pieces import LARGEST_WHOLE
from benchmarks import everyday
from tests.support.samples import HEATING


@pytest.mark.parametrize(
    ("make", "algorithm", "disclosed"),
    [
        (lambda: agentnet.load(HEATING), "dpop", "tables"),
        (lambda: random_problem(40, 39, 10, 0), "dpop", "tables"),
        (lambda: random_problem(40, 80, 10, 0), "prune", "samples"),
        (lambda: coalition_problem(8, 7, 2, 0), "dpop", "tables"),
        (lambda: ration(random_grid(20, 0, 1, 0.1, 0), "60%", 2).problem, "dpop", "tables"),
        (lambda: everyday.budget(random.Random(0)).problem, "flow", "open"),
        (lambda: everyday.goods(random.Random(0), 4, 14).problem, "central", "open"),
    ],
    ids=["heating", "tree", "wide", "coalition", "feeder", "budget", "goods"],
)
def test_it_discloses_no_more_than_it_needs(make, algorithm, disclosed):
    result = agentnet.solve(make())
    assert (result.status, result.algorithm, result.disclosed, result.notes) == ("optimal", algorithm, disclosed, [])


def test_a_sparse_sum_is_pruned_even_in_the_open():
    problem = random_problem(50, 140, 10, 0)
    result = agentnet.solve(problem, criterion="sum")
    assert (result.algorithm, result.disclosed) == ("prune", "samples")
    assert result.total == agentnet.solve(problem, criterion="sum", algorithm="central").total


def test_prune_hands_its_incumbent_and_deletions_to_the_central_solver(monkeypatch):
    problem = random_problem(20, 45, 3, 2)
    expected = agentnet.solve(problem, algorithm="prune")
    monkeypatch.setattr("agentnet.algorithms.prune.proof.coordinator.limit_schedule.FIRST_CAP", 81)
    monkeypatch.setattr("agentnet.algorithms.auto.PRUNE_WORK_PER_AGENT", 0)
    monkeypatch.setattr("agentnet.algorithms.auto.PRUNE_WORK", 1)
    result = agentnet.solve(problem)
    assert (result.algorithm, result.disclosed, result.vector) == ("central", "open", expected.vector)


@pytest.mark.parametrize("disclose", ["samples", "open"])
def test_dpop_takes_over_from_a_method_that_has_spent_as_much(disclose, monkeypatch):
    problem = everyday.goods(random.Random(0), 4, 7).problem
    monkeypatch.setitem(LARGEST_WHOLE, "utility", 256)
    monkeypatch.setattr("agentnet.algorithms.prune.proof.coordinator.limit_schedule.FIRST_CAP", 81)
    monkeypatch.setattr("agentnet.algorithms.auto.DENSE_CELLS", -(10**9))
    monkeypatch.setattr("agentnet.algorithms.auto.PRUNE_SLOWNESS", 10**9)
    monkeypatch.setattr("agentnet.algorithms.central.enumeration.MOST_ASSIGNMENTS", 0)
    monkeypatch.setattr("agentnet.algorithms.central.session.CELLS_PER_SECOND", 10**20)
    result = agentnet.solve(problem, disclose=disclose)
    assert (result.algorithm, result.disclosed) == ("dpop", disclose)
    assert result.vector == agentnet.solve(problem, algorithm="dpop").vector


def test_plan_shows_the_choice_and_what_a_level_rules_out(commands):
    file = commands.write("p.json", problem_document(everyday.goods(random.Random(0)).problem))
    assert "solve would use central, which discloses open: DPOP's tables are too large" in commands.run("plan", file)[0]
    plan = json.loads(commands.run("plan", file, "--disclose", "samples", "--json")[0])
    assert plan["algorithm"] == "prune"
    assert plan["notes"] == [
        "flow or central would suit this problem better, but needs --disclose open, and this run allows only samples"
    ]


@pytest.mark.slow
def test_many_small_rules_are_dense_too():
    problem = agentnet.Problem()
    seats = problem.add_variables("seat", range(12), domain=range(11))
    for guest, seat in seats.items():
        problem.add_agent(f"guest {guest}", utility=seat)
    problem.add_agent("host", require=[one != other for one, other in itertools.combinations(seats, 2)])
    result = agentnet.solve(problem)
    assert (result.status, result.algorithm, result.stats.messages["UTIL"]) == ("infeasible", "flow", 0)

"""Limits are kept. No test here reads a clock: each stops its run from inside the phase that it is about."""

import tracemalloc

import pytest

import agentnet
from agentnet.algorithms.prune.incumbent import Incumbent
from agentnet.generators.pairwise import pairwise_problem, random_problem
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from agentnet.planning import elimination, narrow, partial_sums
from agentnet.planning.elimination import TooWide, eliminations
from agentnet.planning.pieces import census_of
from agentnet.protocol import conflict
from agentnet.runtime.control import Control
from agentnet.runtime.launch import inline
from agentnet.runtime.launch.placement import Placement, launch
from agentnet.welfare import dense_join


def long_sum(count):
    problem = agentnet.Problem()
    for number in range(count):
        problem.add_variable(f"x{number}", [0, 1])
    problem.add_agent("buyer", utility=[f"{number % 9 + 1} * x{number}" for number in range(count)])
    problem.add_agent(
        "purse", require=" + ".join(f"{number % 7 + 1} * x{number}" for number in range(count)) + f" <= {count}"
    )
    return problem


def ring(count):
    return pairwise_problem(count, [(each, (each + 1) % count) for each in range(count)], lambda degree: 1)


def clash():
    problem = agentnet.Problem()
    problem.add_variable("x", range(4))
    for number in range(4):
        problem.add_agent(f"a{number}", require=f"x != {number}")
    return problem


@pytest.fixture(autouse=True)
def every_checkpoint_looks(monkeypatch):
    monkeypatch.setattr(inline, "LOOK_SECONDS", 0)


@pytest.mark.parametrize("runtime", ["inline", "cycles"])
@pytest.mark.parametrize(
    ("owner", "step", "problem"),
    [
        (partial_sums.Chains, "_sums", long_sum(60)),
        (elimination, "_remove", ring(400)),
        (narrow, "_host", random_problem(2000, 1999, 10, 0)),
        (dense_join, "cut", random_problem(11, 55, 10, 0)),
    ],
    ids=["splitting", "eliminating", "drafting", "joining"],
)
def test_each_phase_stops_midway(monkeypatch, runtime, owner, step, problem):
    real, steps = getattr(owner, step), []

    def run(stops):
        control = Control()

        def noted(*arguments):
            steps.append(stops)
            control.stop = stops
            return real(*arguments)

        monkeypatch.setattr(owner, step, noted)
        return launch(problem, Options(algorithm="dpop"), Placement(runtime), control).status

    assert (run(stops=True), run(stops=False)) == ("unknown", "optimal")
    assert 0 < steps.count(True) < steps.count(False) / 2


def stopping_at(monkeypatch, owner, step):
    """A control that stops the run at that step, and a list with an entry for each time the step is taken."""
    control, real, steps = Control(), getattr(owner, step), []

    def noted(*arguments):
        steps.append(1)
        control.stop = True
        return real(*arguments)

    monkeypatch.setattr(owner, step, noted)
    return control, steps


def test_planning_stops_in_the_coordinators_service(monkeypatch):
    control, steps = stopping_at(monkeypatch, elimination, "_remove")
    result = launch(ring(600), Options(algorithm="dpop"), Placement("processes", 2), control)
    assert result.status == "unknown"
    assert len(steps) < 300


@pytest.mark.parametrize("runtime", ["inline", "processes"])
def test_a_python_utility_is_not_called_again(runtime):
    control, calls = Control(), []

    def utility(x):
        calls.append(x)
        control.stop = True
        return x

    problem = agentnet.Problem()
    problem.add_variable("x", range(1000))
    problem.add_agent("slow", utility=utility)
    assert launch(problem, Options(), Placement(runtime), control).status == "unknown"
    assert calls == [0]


def test_naming_a_conflict_stops_with_a_true_one(monkeypatch):
    control, trials = stopping_at(monkeypatch, conflict, "_clash")
    result = launch(clash(), Options(algorithm="dpop"), Placement(), control)
    assert (result.status, len(result.conflict), len(trials)) == ("infeasible", 4, 1)


def test_an_order_is_given_up_at_its_first_large_bag():
    names = [f"x{number}" for number in range(100_000)]
    with pytest.raises(TooWide):
        next(eliminations([names], dict.fromkeys(names, 2)))  # its graph would have five billion edges


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_splitting_a_sum_takes_memory_in_proportion_to_its_length():
    short, long = (parts_of(long_sum(count)) for count in (100, 800))
    assert peak_of(lambda: census_of(long)) < 16 * peak_of(lambda: census_of(short))  # the square is 64


def test_a_large_term_is_searched_within_the_memory_limit(monkeypatch):
    problem = agentnet.Problem()
    problem.add_variable("x", range(1_000_000))
    problem.add_variable("y", range(20))
    problem.add_agent("a", utility="x * y % 1000003 / 7")
    control, results = Control(), []
    monkeypatch.setattr(Incumbent, "publish", lambda self, bounds: setattr(control, "stop", bool(self.positions)))
    options = Options(algorithm="prune", memory_limit=2**25)
    assert peak_of(lambda: results.append(launch(problem, options, Placement(), control))) < 2**25
    assert results[0].status == "feasible"


@pytest.mark.parametrize("algorithm", ["dpop", "prune"])
def test_a_term_past_the_limit_is_refused(algorithm):
    problem = agentnet.Problem()
    problem.add_variable("x", range(100_000))
    problem.add_variable("y", range(100_000))
    problem.add_agent("a", utility=["x", "x * y % 1000003"])
    with pytest.raises(
        agentnet.LimitError, match=r"agent 'a', utility, item 2: .* 10,000,000,000 tuples, past the limit"
    ):
        agentnet.solve(problem, algorithm=algorithm)

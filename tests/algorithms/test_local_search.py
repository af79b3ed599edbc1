"""Prune's search for good assignments, by itself and counted in steps."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.algorithms.prune.local_search.agent.move_estimates import MoveEstimator
from agentnet.algorithms.prune.local_search.coordinator.breakout import Breakout
from agentnet.algorithms.prune.local_search.moves import Moves
from agentnet.formats.native.reading import problem_from
from agentnet.model.interruption import Interrupted
from agentnet.model.problem import parts_of
from benchmarks import everyday
from tests.support import oracle
from tests.support.samples import mixed_document


@settings(max_examples=60)
@given(st.integers(0, 10**9), st.sampled_from([0, 4096]))
def test_a_gauge_reads_each_move_as_the_agents_own_terms_do(seed, largest_table):
    document, chance = mixed_document(seed), random.Random(seed)
    for part in parts_of(problem_from(document)):
        own, names = document | {"agents": {part.name: document["agents"][part.name]}}, list(part.domains)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("agentnet.algorithms.prune.local_search.agent.move_estimates.LARGEST_TABLE", largest_table)
            estimator, moves = MoveEstimator(part, names), Moves([len(part.domains[name]) for name in names])
        start = np.array([chance.randrange(len(part.domains[name])) for name in names], np.intp)
        before = estimator.read(start)
        noise = 1e-8 + 1e-14 * max(map(abs, [before.utility, *before.utilities]))
        for move, (variable, target) in enumerate(zip(moves.variables, moves.targets(start))):
            (moved := start.copy())[variable] = target
            truth = oracle.exact_utilities(own, {name: part.domains[name].values[at] for name, at in zip(names, moved)})
            assert estimator.read(moved).broken == (truth is None)
            if truth:
                assert before.utilities[move] == pytest.approx(float(oracle.sign(own) * truth[part.name]), abs=noise)
            if not before.broken:
                assert (before.strains[move] > 0) == (truth is None)


@pytest.fixture
def after_steps(monkeypatch):
    """The answer of a run at `samples` that is stopped once the local search has taken that many."""

    def solve(problem, steps, **settings):
        def counted(self, *arguments):
            if self.steps >= steps:
                raise Interrupted
            step(self, *arguments)

        monkeypatch.setattr(Breakout, "_step", counted)
        monkeypatch.setattr("agentnet.algorithms.prune.turns.DENSE_SHARE", 10**6)
        return agentnet.solve(problem, disclose="samples", **settings)

    step = Breakout._step
    return solve


@pytest.mark.parametrize("family", ["goods", "courses", "reviews", "budget"])
def test_the_worst_off_comes_within_a_twentieth_of_the_optimum(family, after_steps):
    problem = everyday.EVERYDAY[family](random.Random(0)).problem
    result, best = after_steps(problem, 500, algorithm="prune"), agentnet.solve(problem, criterion="maximin").vector[0]
    assert (result.status, result.disclosed) == ("feasible", "samples")
    assert 0.95 * best <= result.vector[0] <= best


def test_ten_shifts_are_shared_evenly_among_six(after_steps):
    problem, people = agentnet.Problem(), list("abcdef")
    shifts = [problem.add_variable(f"shift{number}", people) for number in range(10)]
    for person in people:
        problem.add_agent(person, utility=sum(shift == person for shift in shifts))
    assert after_steps(problem, 400).vector == [1, 1, 2, 2, 2, 2]


def test_with_a_time_limit_a_term_that_no_table_holds_still_gets_an_answer(after_steps):
    problem = agentnet.Problem()
    for name in "abc":
        problem.add_variable(name, range(10**9))
        problem.add_agent(f"needs {name}", utility=f"{name} / 10**8")
    problem.add_agent("treasury", require="a + b + c <= 9 * 10**8")
    assert after_steps(problem, 300, time_limit=3600).vector[0] > 2.99
    with pytest.raises(agentnet.LimitError, match="past the limit"):
        agentnet.solve(problem, disclose="samples")

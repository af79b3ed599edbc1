"""What each algorithm accepts, and the runtime that follows from auto's choice."""

import random
from unittest import mock

import pytest

import agentnet
from agentnet.algorithms import ALGORITHMS
from agentnet.algorithms.flow import solver as flow_solver
from agentnet.generators.pairwise import random_problem
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from agentnet.planning.census import Census
from agentnet.protocol.coordinator import Coordinator
from agentnet.protocol.party import Party
from agentnet.protocol.passes import Run
from agentnet.runtime.control import Control
from agentnet.runtime.launch import inline
from agentnet.runtime.launch.placement import Placement, launch
from benchmarks import everyday


def run_over(domain, **settings):
    problem = agentnet.Problem()
    problem.add_agent("a", utility=problem.add_variable("x", domain))
    registrations = [Party(part, True, "open").registration for part in parts_of(problem)]
    return Run(Census(registrations), Options(**settings))


def accepting(run):
    def refusal(accepts):
        return accepts.refusal_of_reals(run) or accepts.refusal_of_disclosure(run) or accepts.refusal_of_size(run)

    return {name for name, algorithm in ALGORITHMS.items() if not refusal(algorithm.accepts)} - {"auto"}


@pytest.mark.parametrize(
    ("domain", "settings", "names"),
    [
        (range(3), {"disclose": "secret"}, {"secret"}),
        (range(3), {"disclose": "samples"}, {"secret", "dpop", "search", "prune", "prices"}),
        (agentnet.Real(0, 1), {}, {"linear", "prices"}),
        (agentnet.Real(0, 1), {"disclose": "samples"}, {"prices"}),
        (range(10**7), {}, {"flow", "central", "linear", "prices"}),
        (range(10**7), {"time_limit": 1}, {"flow", "central", "linear", "prices", "prune"}),
    ],
)
def test_who_accepts(domain, settings, names):
    assert accepting(run_over(domain, **settings)) == names


def test_a_run_that_stays_inline_is_prepared_and_read_once():
    problem = everyday.budget(random.Random(0)).problem
    with (
        mock.patch.object(inline, "Party", wraps=Party) as party,
        mock.patch.object(flow_solver, "FlowProblem", wraps=flow_solver.FlowProblem) as network,
    ):
        result = launch(problem, Options(), Placement(None), Control())
    assert (result.algorithm, result.disclosed, result.stats.processes) == ("flow", "open", 1)
    assert (party.call_count, network.call_count) == (len(problem.agents), 1)


def test_no_run_is_begun_to_learn_that_agents_need_processes():
    with mock.patch.object(Coordinator, "start", autospec=True, side_effect=Coordinator.start) as start:
        result = launch(random_problem(3, 2, 10, 0), Options(), Placement(None), Control())
    assert (result.algorithm, result.stats.processes, start.call_count) == ("dpop", 3, 1)


def test_a_stop_during_the_choice_starts_no_processes():
    result = launch(random_problem(3, 2, 10, 0), Options(), Placement(None), Control(stop=True))
    assert (result.status, result.stats.processes) == ("unknown", 1)

import asyncio
import collections
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet import algorithms
from agentnet.formats.native.reading import problem_from
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from agentnet.protocol.agent import Agent
from agentnet.protocol.coordinator import Coordinator
from agentnet.protocol.messages import COORDINATOR
from agentnet.runtime.transport.wire import Mail, decode, encode
from tests.support import oracle
from tests.support.chaos import ALGORITHMS, Schedule
from tests.support.samples import mixed_document, tiny_thresholds


@pytest.mark.parametrize("seed", [3, 5, 7, 10, 14, 22, 38, 42, 46])
def test_fault_schedules_on_real_processes(seed, tmp_path):
    schedule = Schedule(seed, tmp_path)
    assert asyncio.run(schedule.run()) == ("clear failure" if "lose" in schedule.fault else "right")


def run_with_restarts(parts, options, chance):
    """Deliver in any order that keeps each link's own, and now and then replace an agent by a fresh one."""
    agents = {
        name: Agent(part, algorithms.ALGORITHMS, reveals=chance.random() < 0.5, disclose="open")
        for name, part in parts.items()
    }
    links = collections.defaultdict(collections.deque)

    def post(envelopes):
        for envelope in envelopes:
            links[envelope.sender, envelope.recipient].append(encode(Mail([envelope])))

    def begin(last_number):
        fresh = Coordinator(
            [agent.registration for agent in agents.values()], algorithms.ALGORITHMS, options, last_number
        )
        post(fresh.start())
        return fresh

    coordinator, restarts = begin(0), chance.randint(1, 3)
    while busy := [link for link, queue in links.items() if queue]:
        if restarts and not coordinator.ending and chance.random() < 0.1:
            restarts, name = restarts - 1, chance.choice(list(agents))
            agents[name] = Agent(
                parts[name], algorithms.ALGORITHMS, reveals=agents[name].registration.reveals, disclose="open"
            )
            for link in busy:
                if name in link:
                    links[link].clear()
            coordinator = begin(coordinator.number)
            continue
        (envelope,) = decode(links[chance.choice(busy)].popleft()).envelopes
        post(
            coordinator.step(envelope)
            if envelope.recipient == COORDINATOR
            else agents[envelope.recipient].step([envelope])
        )
    return coordinator.ending.result, agents


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "auto"])
@settings(max_examples=35)
@given(seed=st.integers(0, 10**9), criterion=st.sampled_from(oracle.CRITERIA))
def test_restarts_and_any_delivery_order_end_in_the_same_decision(algorithm, seed, criterion):
    problem = problem_from(mixed_document(seed, 5))
    with tiny_thresholds():
        expected = agentnet.solve(problem, algorithm=algorithm, criterion=criterion)
        parts = {part.name: part for part in parts_of(problem)}
        result, agents = run_with_restarts(parts, Options(criterion, algorithm), random.Random(seed))
    assert (result.status, result.vector, result.conflict) == (expected.status, expected.vector, expected.conflict)
    for name, agent in agents.items():
        share = agent.outcome()
        assert share["assignment"].items() <= expected.assignment.items()
        assert share["utility"] == expected.utilities.get(name)

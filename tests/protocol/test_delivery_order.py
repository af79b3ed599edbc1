import collections
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet import algorithms
from agentnet.formats.native.reading import problem_from
from agentnet.lifecycle.frames import Mail
from agentnet.model.options import Options, criterion_named
from agentnet.model.problem import parts_of
from agentnet.protocol.agent import Agent
from agentnet.protocol.coordinator import Coordinator
from agentnet.protocol.course import farewell
from agentnet.protocol.messages import COORDINATOR
from agentnet.protocol.party import Party, Precautions
from agentnet.runtime.keys import fresh_key
from agentnet.runtime.transport.wire import decode, encode
from tests.support import oracle
from tests.support.chaos import ALGORITHMS
from tests.support.samples import mixed_document, tiny_thresholds


def run_in_any_order(parts, options, chance):
    """Deliver in any order that keeps each link's own."""
    agents = {
        name: Agent(
            Party(part, chance.random() < 0.5 or options.algorithm == "secret", "open", Precautions(fresh_key)),
            algorithms.ALGORITHMS,
        )
        for name, part in parts.items()
    }
    links = collections.defaultdict(collections.deque)

    def post(envelopes):
        for envelope in envelopes:
            links[envelope.sender, envelope.recipient].append(encode(Mail([envelope])))

    coordinator = Coordinator([agent.registration for agent in agents.values()], algorithms.ALGORITHMS, options)
    post(coordinator.start())
    while busy := [link for link, queue in links.items() if queue]:
        (envelope,) = decode(links[chance.choice(busy)].popleft()).envelopes
        post(
            coordinator.step(envelope)
            if envelope.recipient == COORDINATOR
            else agents[envelope.recipient].step([envelope])
        )
    for agent in agents.values():
        agent.step(
            decode(encode(Mail([farewell(coordinator.ending, agent.registration, coordinator.number)]))).envelopes
        )
    return coordinator.ending.result, agents


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "auto"])
@settings(max_examples=20)
@given(seed=st.integers(0, 10**9), criterion=st.sampled_from(oracle.CRITERIA))
def test_any_delivery_order_ends_in_the_same_decision(algorithm, seed, criterion):
    problem = problem_from(mixed_document(seed, 5))
    with tiny_thresholds():
        expected = agentnet.solve(problem, algorithm=algorithm, criterion=criterion)
        parts = {part.name: part for part in parts_of(problem)}
        result, agents = run_in_any_order(parts, Options(criterion_named(criterion), algorithm), random.Random(seed))
    assert (result.status, result.vector, result.conflict) == (expected.status, expected.vector, expected.conflict)
    for name, agent in agents.items():
        share = agent.outcome()
        assert share["assignment"].items() <= expected.assignment.items()
        assert share["utility"] == expected.utilities.get(name)

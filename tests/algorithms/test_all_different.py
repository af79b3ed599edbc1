import itertools
import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet


def assignment(scores, groups):
    problem = agentnet.Problem()
    picks = [problem.add_variable(f"x{number}", list(own)) for number, own in enumerate(scores)]
    for pick, own in zip(picks, scores):
        problem.add_agent(f"owner of {pick.name}", utility=agentnet.lookup(own, pick))
    problem.add_agent("rules", require=[agentnet.all_different(picks[at] for at in group) for group in groups])
    return problem


@pytest.mark.parametrize("algorithm", ["flow", "central"])
@settings(max_examples=30)
@given(st.integers(0, 10**9))
def test_groups_agree_with_brute_force(algorithm, seed):
    chance, values = random.Random(seed), [0, 1, 2, 2.5, "off"]
    scores = [{value: chance.randint(0, 5) for value in chance.sample(values, chance.randint(1, 4))} for _ in range(5)]
    groups = [chance.sample(range(5), chance.randint(3, 4)) for _ in range(1 if algorithm == "flow" else 2)]
    vectors = [
        sorted(own[pick] for own, pick in zip(scores, picks))
        for picks in itertools.product(*scores)
        if all(len({picks[at] for at in group}) == len(group) for group in groups)
    ]
    assert agentnet.solve(assignment(scores, groups), algorithm=algorithm).vector == max(vectors, default=[])


def test_a_large_assignment_is_a_flow():
    chance = random.Random(0)
    scores = [{f"room {room}": chance.randint(0, 9) for room in range(30)} for _ in range(30)]
    graph = nx.Graph()
    graph.add_weighted_edges_from((n, room, 31 ** (9 - own[room])) for n, own in enumerate(scores) for room in own)
    pairs = [pair if isinstance(pair[0], int) else pair[::-1] for pair in nx.min_weight_matching(graph)]
    result = agentnet.solve(assignment(scores, [range(30)]))
    assert (result.algorithm, result.vector) == ("flow", sorted(scores[n][room] for n, room in pairs))

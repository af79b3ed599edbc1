import random

from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from tests.support import oracle


@settings(max_examples=40)
@given(seed=st.integers(0, 10**9))
def test_a_clash_cannot_hold_and_none_of_it_can_be_left_out(seed):
    chance, names = random.Random(seed), "wxyz"
    rules = {
        f"{a} + {chance.randint(1, 2)} * {b} {chance.choice(['<=', '>=', '!=', '=='])} {chance.randint(1, 5)}": None
        for a, b in [chance.sample(names, 2) for _ in range(10)]
    }
    agents = {f"a{at}": {"require": list(rules)[at::3]} for at in range(3)}
    document = {"format": "agentnet/1", "variables": {name: [0, 1, 2] for name in names}, "agents": agents}
    result = agentnet.solve(problem_from(document))
    clash = [each["text"] for each in result.clash]

    def can_hold(some):
        return oracle.optimum(document | {"agents": {"a": {"require": some}}}) is not None

    assert bool(clash) != can_hold(list(rules))
    assert all(each["text"] in agents[each["agent"]]["require"] for each in result.clash)
    assert not clash or not can_hold(clash)
    assert all(can_hold([other for other in clash if other != each]) for each in clash)


def test_a_utility_that_forbids_is_part_of_a_clash():
    problem = agentnet.Problem()
    problem.add_variable("x", [0, 1])
    problem.add_agent("a", utility=["x", {"scope": ["x"], "table": [None, 1]}])
    problem.add_agent("b", require="x == 0")
    assert [each["text"] for each in agentnet.solve(problem).clash] == ["the table of x", "x == 0"]

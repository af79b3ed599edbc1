from itertools import product
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.algorithms.prune.proof.agent import trial as trial_duty
from agentnet.algorithms.prune.proof.agent.mini_bucket import MiniBucket
from agentnet.formats.native.reading import problem_from
from agentnet.model.problem import parts_of
from agentnet.planning.factors import factorise
from agentnet.planning.widening import Widening
from agentnet.protocol.local import Local
from tests.support.samples import paper_document


@pytest.mark.parametrize("size", [4, 20])  # the larger table is not kept
def test_a_mini_bucket_is_the_best_over_the_open_values_of_the_rest(size):
    problem = agentnet.Problem()
    for name in "wxyz":
        problem.add_variable(name, range(size))
    problem.add_agent("a", utility="(7 * w + 5 * x * y + 3 * z) % 11")
    factors, _ = factorise(parts_of(problem)[0], True)
    live = {"w": [3, 1], "x": [0, 2, 3], "z": [2]}
    local = Local(factors, live)
    found = local.section(MiniBucket(("x", "y"), local, lambda _: size), {"y": size, "x": 3})
    for y, (place, x) in product(range(size), enumerate(live["x"])):
        assert found[y, place] == max((7 * w + 5 * x * y + 3 * 2) % 11 for w in live["w"])


def test_as_much_of_a_scope_is_added_as_the_cap_allows():
    order = [("a", {"b"}), ("b", {"c"}), ("c", {"d"}), ("d", set())]
    sizes = dict.fromkeys("abcd", 2)
    assert Widening(order, sizes, 4).add_most("abd") == ("a", "b")
    assert Widening(order, sizes, 8).add_most("abd") == ("a", "b", "d")
    assert Widening([], sizes, 1).add_most("ab") == ()


def test_mini_buckets_lose_no_optimum():
    @settings(max_examples=20)
    @given(seed=st.integers(0, 10**9), top=st.sampled_from([1, 2, 10]), cap=st.sampled_from([9, 27, 81]))
    def check(seed, top, cap):
        problem = problem_from(paper_document(12, 18, seed, top) | {"objective": ["max", "min"][seed % 2]})
        with mock.patch.multiple(
            "agentnet.algorithms.prune.proof.coordinator.limit_schedule", FIRST_CAP=cap, LAST_CAP=cap
        ):
            assert agentnet.solve(problem, algorithm="prune").vector == agentnet.solve(problem, algorithm="dpop").vector

    with mock.patch.object(trial_duty, "MiniBucket", wraps=MiniBucket) as made:
        check()
    assert made.called

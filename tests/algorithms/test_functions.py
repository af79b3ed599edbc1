"""An entry in the table of functions is all that the algorithms need."""

import math
import random
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet import InputError, clamp
from agentnet.formats.native.reading import problem_from
from agentnet.model.compile.limits import Requirements
from agentnet.model.language import functions
from agentnet.protocol.opening import Terms
from tests.support import oracle
from tests.support.samples import lone_part, part_from


def document_of(variables, utilities, require):
    agents = {f"agent {number}": {"utility": [text]} for number, text in enumerate(utilities)}
    return {"format": "agentnet/1", "variables": variables, "agents": agents | {"keeper": {"require": require}}}


def with_clamps(seed):
    chance = random.Random(seed)

    def clamped():
        one, other = chance.sample("abc", 2)
        low = chance.choice([-2, 0, 1, 2.5, other])
        return f"clamp({chance.choice([one, f'{one} - {other}', f'2 * {one}'])}, {low}, {chance.choice([3, 4.5, 6])})"

    utilities = [f"{chance.choice([1, -1, 2])} * {clamped()} + {name} / 10" for name in "abc"]
    require = [f"{clamped()} + {clamped()} {chance.choice(['<=', '>='])} {chance.randint(1, 7)}", "a + b + c <= 14"]
    return document_of({name: {"range": [0, 8]} for name in "abc"}, utilities, require)


@pytest.mark.parametrize("algorithm", ["auto", "dpop", "search", "prune", "central", "linear", "secret"])
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6))
def test_clamp_gives_the_optimum_under_every_general_algorithm(algorithm, seed):
    document = with_clamps(seed)
    with mock.patch("agentnet.algorithms.central.enumeration.MOST_ASSIGNMENTS", 0):
        oracle.assert_optimal(document, agentnet.solve(problem_from(document), algorithm=algorithm))


@pytest.mark.parametrize(
    ("algorithm", "domain"), [("flow", "range"), ("central", "range"), ("linear", "range"), ("auto", "real")]
)
def test_clamp_is_followed_over_amounts_too_many_for_any_table(algorithm, domain):
    variables = {name: {domain: [0, 9_000_000]} for name in "abc"}
    utilities = ["clamp(a, 0, 1000000)", "clamp(b, -5, 8000000)", "clamp(c, 0, 8000000)"]
    result = agentnet.solve(
        problem_from(document_of(variables, utilities, ["a + b + c <= 7000000"])), algorithm=algorithm
    )
    assert (result.status, result.vector) == ("optimal", [1_000_000, 3_000_000, 3_000_000])


def test_a_clamp_whose_low_end_bends_a_real_amount_the_wrong_way_is_named():
    document = document_of({"a": {"real": [0, 32]}}, ["clamp(a, 6, 16)"], ["a <= 20"])
    with pytest.raises(InputError, match=r"utility, item 1: 'clamp\(a, 6, 16\)' bends the wrong way"):
        agentnet.solve(problem_from(document))


def test_clamp_in_python_is_saved_and_read_back(tmp_path):
    problem = agentnet.Problem()
    amps = problem.add_variable("amps", agentnet.Real(0, 32))
    problem.add_agent("car", utility=clamp(amps, 0, 16) - amps / 100)
    agentnet.save(problem, tmp_path / "car.yaml")
    result = agentnet.solve(tmp_path / "car.yaml")
    assert "clamp(amps, 0, 16)" in (tmp_path / "car.yaml").read_text()
    assert (result.vector, result.value(clamp(amps, 20, 30))) == ([15.84], 20)


def test_ends_that_cross_are_refused():
    with pytest.raises(InputError, match="a low end of 16, which is above its high end of -6"):
        problem_from(document_of({"a": [0, 1]}, ["clamp(a, 16, -6)"], []))


def test_a_sum_of_clamps_is_a_limit_for_a_handover():
    variables = {"a": {"real": [0, 99]}, "b": {"real": [0, 99]}}
    part = part_from(lone_part("fuse", variables, require=["clamp(a, 6, 32) - clamp(b, 0, 10) <= 25"]))
    assert [limit.signs for limit in Requirements(part).limits] == [{"a": 1, "b": -1}]


def test_a_coordinator_of_an_earlier_release_is_sent_the_definition():
    part = part_from(lone_part("car", {"a": [0, 9]}, utility=["abs(clamp(a, 1, 5))"], require=["a  <= 9"]))
    assert Terms(part).sources() == (["abs(min(max(a, 1), 5))"], ["a  <= 9"])


def test_an_earlier_coordinator_is_spared_a_bend_that_a_real_amount_never_reaches():
    part = part_from(lone_part("car", {"a": {"real": [0, 9]}}, utility=["clamp(a, 0, 4)"]))
    assert Terms(part).sources() == (["min(a, 4)"], [])


@pytest.mark.parametrize(("utility", "best"), [("clamp(x * n, 0, 20) - n", 12), ("clamp(x / n, 0, 6) + 2 * n", 8)])
def test_a_real_amount_may_be_clamped_after_a_listed_factor(utility, best):
    problem = agentnet.Problem()
    problem.add_variable("x", agentnet.Real(0, 7))
    problem.add_variable("n", [1, 2])
    problem.add_agent("car", utility=utility)
    assert agentnet.solve(problem).vector == [best]


@pytest.mark.parametrize(("low", "high", "best"), [(0, math.inf, 7), (-math.inf, 5, 5)])
def test_an_infinite_end_is_no_end(low, high, best):
    problem = agentnet.Problem()
    amps = problem.add_variable("amps", agentnet.Real(0, 32))
    problem.add_agent("car", utility=clamp(amps, low, high), require=amps <= 7)
    assert agentnet.solve(problem).vector == [best]


@pytest.mark.parametrize("algorithm", ["dpop", "central", "linear"])
def test_a_function_with_only_a_value_is_tabulated_and_never_taken_for_another(algorithm):
    spread = functions.Function("spread", 2, 2, value=lambda one, other: (one - other) % 7)
    document = document_of({name: {"range": [0, 20]} for name in "ab"}, ["spread(a, b)", "b - a"], ["a + b == 21"])
    with (
        mock.patch.dict(functions.FUNCTIONS, spread=spread),
        mock.patch.dict(functions._BY_NAME, spread=spread),
        mock.patch.dict(oracle.FUNCTIONS, spread=spread.value),
        mock.patch("agentnet.algorithms.central.enumeration.MOST_ASSIGNMENTS", 0),
    ):
        oracle.assert_optimal(document, agentnet.solve(problem_from(document), algorithm=algorithm))

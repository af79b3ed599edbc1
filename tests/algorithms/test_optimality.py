"""No wrong answer in real amounts is called optimal: random problems against exact answers, and hard single cases."""

import dataclasses
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import agentnet
from agentnet.algorithms.linear import searches, strategy
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.formats.native.reading import problem_from
from agentnet.model.interruption import Interrupted
from benchmarks.amounts_problems import chargers
from tests.support.amounts import SIZES, Amounts
from tests.support.amounts_checks import check
from tests.support.links import Links

CASES = Path(__file__).parent / "linear_cases"
SEEDS = st.integers(0, 2**32)


@pytest.fixture
def only_floats(monkeypatch):
    """Small problems go the way of large ones."""
    for budget in ("SHORT_BUDGET", "LONG_BUDGET", "LAST_BUDGET"):
        monkeypatch.setattr(strategy, budget, 0)


@pytest.fixture(params=["fractions", "floats"])
def either_arithmetic(request):
    if request.param == "floats":
        request.getfixturevalue("only_floats")


def document(variables, require, **utilities):
    agents = {name: {"utility": [utility]} for name, utility in utilities.items()}
    return {"format": "agentnet/1", "variables": variables, "agents": agents | {"rules": {"require": require}}}


@pytest.mark.parametrize("sizes", SIZES)
@settings(max_examples=30)
@given(SEEDS)
def test_decisions_and_verdicts_agree_with_the_exact_ones(sizes, seed):
    check(Amounts(seed, sizes=sizes, lottery=False))


@pytest.mark.parametrize("sizes", SIZES)
@pytest.mark.parametrize("reals", [0, 1])
@settings(max_examples=8)
@given(SEEDS)
def test_lotteries_agree_with_the_exact_ones(sizes, reals, seed):
    check(Amounts(seed, sizes=sizes, reals=reals, lottery=True))


@pytest.mark.parametrize("seed", [204127, 217432], ids=["a third of millions", "a billion and a bit"])
def test_a_utility_whose_last_digit_goes_by_the_draw_is_explained(seed):
    assert check(Amounts(seed)) != "infeasible"


def test_a_lottery_buys_no_gain_that_is_only_the_solvers_tolerance():
    assert check(Amounts(206889)) == "lottery"


@pytest.mark.parametrize("sizes", ["plain", "units", "no limit"])
def test_floats_alone_agree_too(only_floats, sizes):
    """For utilities of unlike sizes, floats promise only an optimum of nearly the same numbers."""
    outcomes = {check(Amounts(seed, sizes=sizes)) for seed in range(40)}
    assert outcomes >= {"best", "fairness", "infeasible", "lottery"}


@pytest.mark.parametrize(
    ("case", "setting", "utilities"),
    [
        ("mixed-costs", {}, {"ann": 6, "bob": 0, "cy": 6}),
        ("no-room-left", {}, {"ann": 0, "bob": 4}),
        ("no-upper-end", {"criterion": "sum"}, {"riders": 4, "families": 2, "drivers": 0}),
        ("heavier-first", {"criterion": "maximin-sum", "algorithm": "linear"}, {"ann": 10, "cy": 0}),
        ("heavier-first", {"criterion": "maximin", "algorithm": "linear"}, {"ann": 10, "cy": 0}),
        ("assume-listed", {"algorithm": "linear", "assume": "c == 0"}, {"ann": 0, "bob": 2, "cy": 0}),
    ],
)
def test_hard_small_cases(either_arithmetic, case, setting, utilities):
    result = agentnet.solve(CASES / f"{case}.yaml", **setting)
    assert result.status == "optimal"
    if setting.get("criterion") == "sum":
        assert result.total == approx(sum(utilities.values()))
    else:
        assert result.utilities == approx(utilities, abs=1e-6)


def test_amounts_that_a_limit_holds_at_zero_are_not_refused():
    assert agentnet.solve(CASES / "small-numbers.yaml").vector == approx([-8, -1, 5])


@pytest.mark.parametrize("algorithm", ["dpop", "search", "prune", "flow", "linear"])
def test_under_sum_the_past_changes_nothing(algorithm):
    earlier = agentnet.Result(status="optimal", criterion="leximin", algorithm="dpop", utilities={"ann": 1})
    result = agentnet.solve(CASES / "one-weight.yaml", criterion="sum", after=[earlier], algorithm=algorithm)
    assert result.assignment == {"who": "bob"}


@pytest.mark.parametrize("disclose", ["samples", "open"])
def test_a_lottery_of_utilities_that_are_billions_apart(disclose):
    result = agentnet.solve(CASES / "billions-apart.yaml", lottery=True, disclose=disclose)
    assert result.expected == {"ann": 1, "bob": 1000}


def test_a_rounded_third_is_not_gambled_for_two_thirds():
    certain_or_not = document({"k": [0, 1, 2]}, [], ann="k / 3", bob="1e9 * (k == 1)", cy="(2 - k) / 3")
    del certain_or_not["agents"]["rules"]
    result = agentnet.solve(problem_from(certain_or_not), lottery=True, disclose="samples")
    assert result.lottery == [{"probability": 1, "assignment": {"k": 1}}]


@pytest.mark.parametrize("switch", ["x <= 1e9 * on", "on == 1 or x <= 0", "x <= 1e9 * (1 - off) and on + off == 1"])
def test_a_switch_holds_where_a_range_only_means_no_limit(either_arithmetic, switch):
    variables = {"x": {"real": [0, 1e9]}, "y": {"real": [0, 1e9]}, "on": [0, 1], "off": [0, 1]}
    problem = problem_from(document(variables, [switch, "x + y + 0.5 * on <= 0.75"], a="5 * x", b="y"))
    assert agentnet.solve(problem, criterion="sum").total == approx(1.25)


def test_noise_in_computed_numbers_neither_clashes_nor_costs_anyone_anything():
    variables = {"x": {"real": [0, 1]}, "y": {"real": [0, 1]}}
    tight = document(variables, [f"x >= {0.1 + 0.2}", "x + y <= 0.3"], a="x", b="y")
    assert agentnet.solve(problem_from(tight)).vector == approx([0, 0.3])
    nearly_even = document(variables, ["x + y <= 1"], a=f"{0.1 + 0.2} * x + 0.3 * y", b="1 + y")
    assert agentnet.solve(problem_from(nearly_even)).vector == approx([0.3, 2])


@pytest.mark.parametrize("criterion", ["leximin", "sum", "maximin", "maximin-sum"])
@pytest.mark.parametrize("fault", ["gives up", "fails"])
def test_a_search_that_goes_wrong_is_caught(monkeypatch, criterion, fault):
    def faulty(program, scales, costs, hear):
        if fault == "fails":
            raise Imprecise

    monkeypatch.setattr(strategy, "search_by_highs", faulty)
    for seed in range(8):
        check(Amounts(seed, sizes="plain", reals=2, listed=2, criterion=criterion, lottery=False))


def test_where_fractions_take_too_long_the_second_solver_catches_it(monkeypatch, only_floats):
    monkeypatch.setattr(strategy, "search_by_highs", lambda program, scales, costs, hear: None)
    assert agentnet.solve(CASES / "mixed-costs.yaml").vector == [6, 6, 0]


def test_a_search_in_its_own_process_finds_the_same(monkeypatch, only_floats):
    here = agentnet.solve(chargers(6, random.Random(1)))
    monkeypatch.setattr(searches, "FEW_ENTRIES", 0)
    monkeypatch.setattr(searches, "Highs", None)  # so no search can run in this process
    assert agentnet.solve(chargers(6, random.Random(1))).vector == approx(here.vector)


def test_an_answer_whose_check_is_stopped_is_kept_but_not_called_optimal(monkeypatch, only_floats):
    def stopped(program, scales, costs, hear):
        raise Interrupted

    optimum = agentnet.solve(chargers(6, random.Random(1)))
    monkeypatch.setattr(strategy, "search_by_scip", stopped)
    result = agentnet.solve(chargers(6, random.Random(1)), time_limit=100)
    assert result.status == "feasible"
    assert result.vector == approx(optimum.vector)


@pytest.mark.parametrize(
    ("case", "agent", "verdict", "losers"),
    [("steep-cost", "ann", "best", []), ("has-its-peak", "cy", "best", []), ("millions", "bob", "fairness", ["ann"])],
)
def test_verdicts_among_large_numbers(either_arithmetic, case, agent, verdict, losers):
    path = CASES / f"{case}.yaml"
    explanation = agentnet.explain(path, agentnet.solve(path)).agents[agent]
    assert (explanation.verdict, list(explanation.losers)) == (verdict, losers)


def test_a_small_loss_in_a_large_total_is_no_tie(either_arithmetic):
    variables = {"x": {"real": [0, 1e4]}, "y": {"real": [0, 1e4]}}
    problem = problem_from(document(variables, ["x + y <= 1e4"], big="2 * x", small="y"))
    assert agentnet.explain(problem, agentnet.solve(problem, criterion="sum"), "small").verdict == "fairness"


def test_an_explanation_that_finds_a_better_decision_says_so(either_arithmetic):
    path = CASES / "mixed-costs.yaml"
    wrong = dataclasses.replace(
        agentnet.solve(path),
        assignment={"a": 0, "b": 0, "y": 0},
        utilities={"ann": 9, "bob": 0, "cy": 6},
        vector=[9, 6, 0],
    )
    with pytest.raises(agentnet.InputError, match=r"is not optimal.*'ann' goes from 9 to 6 and nobody would lose"):
        agentnet.explain(path, wrong, "ann")


def claimed_optimal(problem, choice, **settings):
    """The best result with a listed variable fixed, passed off as the optimum."""
    return dataclasses.replace(agentnet.solve(problem, assume=choice, **settings), assumed=[], parties=[])


@pytest.mark.parametrize("constant", [0.3, 0.1 + 0.2])
def test_one_unit_in_twenty_millions_counts_where_no_amount_blurs_it(constant):
    variables = {"x": {"real": [0, 10]}, "k": [0, 1]}
    problem = problem_from(document(variables, ["x + k <= 20"], ann=f"x + {constant}", bob="20000000 + k"))
    assert agentnet.solve(problem).assignment["k"] == 1
    with pytest.raises(agentnet.InputError, match="is not optimal"):
        agentnet.explain(problem, claimed_optimal(problem, "k == 0"), "bob")


def test_in_floats_no_loser_is_made_up_for_a_gain_within_the_accuracy(only_floats):
    variables = {"x": {"real": [0, 10]}, "k": [0, 1]}
    problem = problem_from(document(variables, ["x + k <= 20"], ann="1 + 1e-7 * k", bob="20000000 + k + x"))
    explanation = agentnet.explain(problem, claimed_optimal(problem, "k == 0"), "ann")
    assert (explanation.verdict, explanation.losers) == ("unknown", {})
    assert "nobody loses" in explanation.text and "within a millionth" in explanation.text


@pytest.mark.parametrize("criterion", ["leximin", "maximin", "maximin-sum"])
def test_an_explanation_objects_where_the_heavier_was_left_worst_off(either_arithmetic, criterion):
    either = document({"k": [0, 1], "y": {"real": [0, 1]}}, ["y <= 1"], ann="10 * k", cy="100 - 100 * k", zoe="50 + y")
    either["agents"]["ann"]["weight"] = 2
    problem = problem_from(either)
    with pytest.raises(agentnet.InputError, match="is not optimal"):
        agentnet.explain(problem, claimed_optimal(problem, "k == 0", criterion=criterion), "ann")


@pytest.mark.parametrize("draw", "abcd")
def test_levels_that_agree_to_nine_places_are_equal_as_under_dpop(draw):
    near_tie = document({"k": [0, 1]}, ["k <= 1"], a="1 / 3 if k == 0 else 0.333333333333", b="1 + 5 * k")
    assert agentnet.solve(problem_from(near_tie), algorithm="linear", draw=draw).assignment == {"k": 1}


def test_noise_in_computed_numbers_rules_out_no_listed_value():
    variables = {"x": {"real": [0, 0.3]}, "on": [0, 1]}
    problem = problem_from(document(variables, [f"x >= {0.1 + 0.2} * on"], a="5 * on - x"))
    assert agentnet.solve(problem).assignment == approx({"x": 0.3, "on": 1})


def test_a_small_gain_beside_a_large_constant_is_seen():
    variables = {"x": {"real": [0, 10]}, "y": {"real": [0, 10]}}
    problem = problem_from(document(variables, ["x + y <= 10"], ann="1e6 + x", bob="1e6 + y"))
    assert list(agentnet.explain(problem, agentnet.solve(problem), "ann").losers) == ["bob"]


def test_a_sampled_lottery_takes_no_rounded_seventh_for_a_gain():
    sevenths = document({"k": [0, 2, 5]}, ["k <= 5"], ann="24 * k / 7", bob="6 - 3 * k", cy="1 + min(5, 5 * k)")
    result = agentnet.solve(problem_from(sevenths), lottery=True, disclose="samples")
    assert result.expected == approx({"ann": 3.2, "bob": 3.2, "cy": 10 / 3})


@pytest.mark.parametrize("count", [12, 40, 150])
@pytest.mark.parametrize("first_seed", [0, 20])
def test_floats_share_links_as_exact_filling_does(only_floats, count, first_seed):
    for seed in range(first_seed, first_seed + 1500 // (count + 60)):
        links = Links(seed, count)
        assert agentnet.solve(links.problem()).utilities == approx(links.fairest(), rel=1e-6, abs=1e-6), seed


def test_a_price_that_is_only_rounding_fixes_nobody(only_floats):
    result = agentnet.solve(CASES / "rounded-price.yaml")
    assert result.utilities["a21"] == approx(-1)


def up_to_a_trillion():
    variables = {"x": {"real": [1, 1e12]}, "k": [0, 1]}
    return problem_from(document(variables, ["k == 0 or 2 * x <= 12"], ann="k", bob="x"))


def test_a_rule_for_one_case_holds_where_the_other_case_allows_a_trillion(either_arithmetic):
    assert agentnet.solve(up_to_a_trillion()).utilities == approx({"ann": 1, "bob": 6})


def test_a_lottery_that_floats_cannot_find_is_left_to_fractions_or_refused(request):
    assert agentnet.solve(up_to_a_trillion(), lottery=True).expected == approx({"ann": 1, "bob": 6})
    request.getfixturevalue("only_floats")
    with pytest.raises(agentnet.LimitError, match="differ too much in size"):
        agentnet.solve(up_to_a_trillion(), lottery=True)


def test_where_floats_fail_noise_in_a_limit_that_is_used_up_is_no_clash(monkeypatch):
    def failing(optimiser, criterion, start=None):
        raise Imprecise

    monkeypatch.setattr(strategy.Optimiser, "solve", failing)
    variables = {"x": {"real": [0.1 + 0.2, 1]}, "y": {"real": [0, 1]}, "z": {"real": [0, 1]}}
    problem = problem_from(document(variables, ["x + y <= 0.3"], a="y", b="z"))
    assert agentnet.solve(problem).vector == approx([0, 1], abs=1e-9)


def test_a_knapsack_lottery_with_computed_sizes_is_the_same_in_the_open():
    chance = random.Random(1)
    names = [f"x{at}" for at in range(9)]
    rules = [" + ".join(f"{chance.uniform(2, 28)} * {name}" for name in names) + " <= 45" for _ in range(2)]
    utilities = {f"wants {name}": f"{chance.uniform(1, 4)} * {name}" for name in names}
    problem = problem_from(document({name: [0, 1] for name in names}, rules, **utilities))
    sampled = agentnet.solve(problem, lottery=True, disclose="samples")
    assert agentnet.solve(problem, lottery=True).expected == approx(sampled.expected, abs=1e-6)

"""Lotteries, against a linear program in fractions over all decisions."""

import hashlib
import itertools
import json
import random
from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.model.options import Options
from tests.support import oracle, simplex
from tests.support.harness import cluster
from tests.support.samples import ROOT, paper_document, queues

PANEL = ROOT / "examples/panel.yaml"


def expected_utilities(document):
    """At the optimum, by agent."""
    names = [name for name, agent in document["agents"].items() if agent.get("utility")]
    domains = {name: oracle.domain(spec) for name, spec in document["variables"].items()}
    found = [
        oracle.exact_utilities(document, dict(zip(domains, each))) for each in itertools.product(*domains.values())
    ]
    sign, vectors = oracle.sign(document), {tuple(each[name] for name in names) for each in found if each is not None}
    if not vectors:
        return None
    weights = [Fraction(document["agents"][name].get("weight", 1)) for name in names]
    affines = [([sign * each / weight for each in row], 0) for row, weight in zip(zip(*vectors), weights)]
    priorities = [document["agents"][name].get("priority", 0) for name in names]
    levels = simplex.leximin(affines, priorities, [([1] * len(vectors), 1), ([-1] * len(vectors), -1)])
    return {name: float(sign * level * weight) for name, level, weight in zip(names, levels, weights)}


def assert_fairest(document, **settings):
    result, best = agentnet.solve(problem_from(document), lottery=True, **settings), expected_utilities(document)
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert result.expected == approx(best, rel=1e-6, abs=1e-6)
        assert sum(each["probability"] for each in result.lottery) == approx(1, abs=1e-9)
        assert result.assignment in [each["assignment"] for each in result.lottery]
        tickets = [(each["probability"], oracle.utilities(document, each["assignment"])) for each in result.lottery]
        assert {name: sum(chance * each[name] for chance, each in tickets) for name in best} == approx(
            result.expected, abs=1e-8
        )
    return result


def panel(seed):
    """Volunteers with two traits each, and quotas that may clash."""
    chance = random.Random(seed)
    traits = {f"v{at}": (chance.choice("ab"), chance.choice("cde")) for at in range(chance.randint(3, 8))}
    agents = {name: {"utility": [f"x{name}"], "weight": chance.choice([1, 1, 1, 2])} for name in traits}
    rules = [f"{' + '.join(f'x{name}' for name in traits)} == {chance.randint(2, 3)}"]
    for trait in "abcde":
        if members := [f"x{name}" for name in traits if trait in traits[name]]:
            rules.append(f"{chance.choice([0, 0, 1])} <= {' + '.join(members)} <= {chance.randint(1, 2)}")
    variables = {f"x{name}": [0, 1] for name in traits}
    return {"format": "agentnet/1", "variables": variables, "agents": agents | {"quotas": {"require": rules}}}


def knapsack(seed):
    """Its optimum in real amounts is seldom a mixture of decisions."""
    chance = random.Random(seed)
    sizes = [chance.choice([2, 2, 3, 5]) for _ in range(chance.randint(2, 4))]
    document = queues(1, *[{"priority": chance.choice([0, 0, 0, 1])} for _ in sizes])
    document["variables"] = {f"g{at}": {"range": [0, 2]} for at in range(len(sizes))}
    rule = f"{' + '.join(f'{size} * g{at}' for at, size in enumerate(sizes))} <= {chance.randint(3, 11)}"
    next(agent for agent in document["agents"].values() if "require" in agent)["require"] = [rule]
    return document


FAMILIES = {"panel": panel, "knapsack": knapsack, "tables": lambda seed: paper_document(3, 3, seed)}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("setting", [{}, {"algorithm": "central"}, {"disclose": "samples"}], ids=str)
@settings(max_examples=8)
@given(st.integers(0, 2**32))
def test_expected_standings_are_leximin_optimal(family, setting, seed):
    result = assert_fairest(FAMILIES[family](seed), **setting)
    assert result.status == "infeasible" or (result.disclosed == "open") != ("disclose" in setting)


def test_amounts_that_divide_are_not_gambled_with():
    result = agentnet.solve(ROOT / "examples/bandwidth.yaml", lottery=True)
    assert len(result.lottery) == 1 and sorted(result.expected.values()) == approx([4 / 9, 4 / 9, 29 / 54, 1])


def test_flow_finds_the_decisions_too():
    assert assert_fairest(queues(2, {"weight": 3}, {}, {}), algorithm="flow").algorithm == "flow"


@pytest.mark.parametrize("setting", [{}, {"disclose": "samples"}], ids=str)
def test_look_alikes_have_the_same_chance_of_each_lot(setting):
    lottery = agentnet.solve(problem_from(queues(4, {}, {}, {})), lottery=True, **setting).lottery
    chances = [Counter(), Counter(), Counter()]
    for ticket, at in itertools.product(lottery, range(3)):
        chances[at][ticket["assignment"][f"g{at}"]] += ticket["probability"]
    means = [sum(lot * chance for lot, chance in each.items()) for each in chances]
    assert means == approx([4 / 3] * 3)
    assert setting or chances == [approx({1: 2 / 3, 2: 1 / 3})] * 3


def test_a_published_lottery_is_drawn_later_with_the_same_outcome(commands):
    commands.run("solve", PANEL, "--lottery", "--runtime", "inline", "--out", "published.json")
    later = json.loads(commands.run("draw", PANEL, "published.json", "7 19 23", "--json")[0])
    at_once = agentnet.solve(PANEL, lottery=True, draw="7 19 23")
    assert (later["lottery"], later["assignment"], later["utilities"]) == (
        at_once.lottery,
        at_once.assignment,
        at_once.utilities,
    )
    point = Fraction(int(hashlib.sha256(b"7 19 23").hexdigest(), 16), 2**256)
    totals = itertools.accumulate(each["probability"] for each in at_once.lottery)
    assert (
        next(each for each, total in zip(at_once.lottery, totals) if total > point)["assignment"] == later["assignment"]
    )


def test_draws_follow_the_chances():
    problem = problem_from(queues(1, {"weight": 3}, {}))
    published = agentnet.solve(problem, lottery=True)
    assert 270 < sum(agentnet.draw(problem, published, f"week {each}").utilities["q0"] for each in range(400)) < 330


def test_a_lottery_that_was_tampered_with_is_refused():
    published = agentnet.solve(PANEL, lottery=True)
    published.lottery[-1]["assignment"] = dict.fromkeys(published.assignment, 1)
    with pytest.raises(agentnet.InputError, match="for another problem"):
        agentnet.draw(PANEL, published, "x")


def test_an_assumption_changes_the_chances():
    result = agentnet.solve(problem_from(queues(1, {}, {}, {})), lottery=True, assume="g0 == 0")
    assert (list(result.losers), result.gainers["q1"]) == (["q0"], approx([1 / 3, 1 / 2]))


@pytest.mark.parametrize(
    ("setting", "cause"),
    [({"disclose": "tables"}, "needs --disclose samples"), ({"criterion": "sum"}, "does not go with sum")],
)
def test_a_lottery_that_cannot_be_had_is_refused(setting, cause):
    with pytest.raises(agentnet.InputError, match=cause):
        agentnet.solve(PANEL, lottery=True, **setting)


async def test_separate_parties_find_a_lottery_by_dpop():
    async with cluster(queues(1, {"weight": 2}, {}, {}), Options(lottery=True, draw="May")) as run:
        run.start_rest()
        shares, result = await run.round(1), await run.result
    assert (result.algorithm, result.disclosed) == ("dpop", "samples")
    assert sorted(round(each["probability"], 6) for each in result.lottery) == [0.25, 0.25, 0.5]
    assert [shares[f"q{at}"].assignment[f"g{at}"] for at in range(3)] == [
        result.assignment[f"g{at}"] for at in range(3)
    ]

"""Real and integer variables that nothing bounds on one side."""

from random import Random

import pytest

import agentnet
from agentnet import Real
from agentnet.model.limits import OPEN_INTEGER


def buyers(size, most, with_switches=False):
    """Each covers a need from shared sources, or else buys at a high price. Its cost is a variable without ends."""
    chance = Random(0)
    problem = agentnet.Problem(objective="min")
    takers = {source: [] for source in range(max(3, size // 4))}
    for buyer in range(size):
        sources = chance.sample(list(takers), 3)
        taken = problem.add_variables(f"taken{buyer}", sources, domain=Real(0, most))
        bought = problem.add_variable(f"bought{buyer}", Real(0, most))
        cost = problem.add_variable(f"cost{buyer}", Real(most and -most, most))
        rules = [sum(taken) + bought >= chance.randint(5, 20)]
        rules.append(cost == sum(chance.randint(1, 9) * each for each in taken) + 12 * bought)
        if with_switches and buyer % 4 == 0:
            buys = problem.add_variable(f"buys{buyer}", [0, 1])
            rules += [bought <= 30 * buys, bought >= 3 * buys]
        problem.add_agent(f"buyer {buyer}", utility=cost, require=rules)
        for source in sources:
            takers[source].append(taken[source])
    problem.add_agent("sources", require=[sum(own) <= 30 for own in takers.values() if own])
    return problem


@pytest.mark.parametrize(("size", "with_switches"), [(400, False), (12, True)])
def test_open_ends_give_what_ample_ends_give(size, with_switches):
    with_ends = agentnet.solve(buyers(size, 1000, with_switches))
    result = agentnet.solve(buyers(size, None, with_switches))
    assert (result.status, result.notes) == ("optimal", [])
    assert result.vector == pytest.approx(with_ends.vector, rel=1e-6)


def test_an_optimum_far_above_the_models_numbers_is_reached():
    problem = agentnet.Problem(objective="min")
    first, second, third = problem.add_variables("x", range(3), domain=Real(0, None))
    problem.add_agent("a", utility=third, require=[first >= 50, second >= 50 * first, third >= 50 * second])
    assert agentnet.solve(problem).vector == [125_000]


def test_a_variable_whose_value_makes_no_difference_stays_near_zero():
    problem = agentnet.Problem()
    gap = problem.add_variable("gap", Real(0, 5))
    high, low = problem.add_variables("level", ["high", "low"], domain=Real(None, None))
    problem.add_agent("a", utility=gap, require=high - low == gap)
    result = agentnet.solve(problem)
    assert (result.vector, result.notes) == ([5], [])
    assert abs(result.value(high)) + abs(result.value(low)) == 5


def test_a_search_that_cannot_rule_out_the_far_side_says_so():
    problem = agentnet.Problem()
    switch = problem.add_variable("switch", [0, 1])
    first, second, third = problem.add_variables("x", range(3), domain=Real(0, None))
    problem.add_agent("a", utility=switch, require=[first >= 50 * switch, second >= 50 * first, third >= 50 * second])
    result = agentnet.solve(problem)
    assert result.status == "feasible"
    assert "give bounds in the place of open ends" in result.notes[0]


def test_a_variable_that_only_follows_others_up_needs_no_bound_for_a_proof():
    problem = buyers(8, None, with_switches=True)
    problem.add_variable("worst", Real(None, None))
    problem.add_agent("auditor", require=[f"worst >= cost{buyer}" for buyer in range(8)], aim={"minimize": "worst"})
    result = agentnet.solve(problem)
    assert (result.status, result.assignment["worst"]) == ("optimal", pytest.approx(result.vector[0]))


def test_an_unbounded_model_is_called_so(tmp_path):
    (tmp_path / "open.yaml").write_text(
        "format: agentnet/1\nvariables: {x: {real: [0, inf]}}\nagents: {a: {utility: [x]}}"
    )
    agentnet.save(agentnet.load(tmp_path / "open.yaml"), tmp_path / "saved.json")
    assert '"real": [0, "inf"]' in (tmp_path / "saved.json").read_text()
    with pytest.raises(agentnet.InputError, match="the model is unbounded: nothing stops 'x'"):
        agentnet.solve(tmp_path / "saved.json")

    problem = agentnet.Problem()
    count = problem.add_variable("count", range(-OPEN_INTEGER, OPEN_INTEGER + 1))
    amount = problem.add_variable("amount", Real(None, None))
    problem.add_agent("a", utility=amount, require=amount <= 0.5 * count)
    with pytest.raises(agentnet.InputError, match="the model is unbounded"):
        agentnet.solve(problem)


@pytest.mark.parametrize("domain", [Real(0, 1e15), range(2**31)])
def test_a_stated_end_however_large_is_no_open_one(domain):
    problem = agentnet.Problem()
    problem.add_agent("a", utility=problem.add_variable("x", domain))
    assert agentnet.solve(problem).vector == [domain[-1]]


def test_a_small_coefficient_calls_for_a_large_cap():
    problem = agentnet.Problem()
    switch = problem.add_variable("switch", [0, 1])
    problem.add_agent("a", utility=switch, require=switch <= 0.00001 * problem.add_variable("x", Real(0, None)))
    assert agentnet.solve(problem).vector == [1]


def test_whole_numbers_that_fit_nowhere_are_not_sought_for_ever():
    problem = agentnet.Problem()
    first, second = problem.add_variables("x", range(2), domain=range(OPEN_INTEGER + 1))
    half = problem.add_variable("half", Real(0.4, 0.6))
    problem.add_agent("a", utility=half, require=first - second == half)
    with pytest.raises(agentnet.LimitError, match=r"there is no decision with 'x\[.\]' and 'x\[.\]' within"):
        agentnet.solve(problem)

"""A reason is true even where no verdict was proven."""

import random
import re
from collections import Counter
from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.explaining.decision import Decision
from agentnet.explaining.effort import NO_PATIENCE, Effort
from agentnet.explaining.inquiry import Inquiry
from agentnet.formats.native.reading import problem_from
from agentnet.model.options import Options
from agentnet.runtime.control import Control
from tests.explaining.test_verdicts import decisions
from tests.support import oracle
from tests.support.samples import ROOT

ITEMS = ["Art", "Band", "Chess", "Drama"]


def without_proofs(problem, result):
    return Inquiry(problem, result, Options(), Effort(None, Control(), NO_PATIENCE)).overview()


def projects(chance):
    """With places, least sizes, places that two items share, someone placed by the office, and two kept apart."""
    people = [f"p{number}" for number in range(5)]
    ranks = {person: chance.sample(range(1, 5), 4) for person in people}

    def count(*items):
        return " + ".join(f"({person} == {item!r})" for person in people for item in items)

    rules = [f"{count(item)} <= {chance.randint(1, 3)}" for item in ITEMS]
    further = [f"not 0 < {count('Art')} < 3", f"{count('Band', 'Chess')} <= 2", "p0 == 'Drama'", "p1 != p2"]
    agents = {person: {"utility": [{"scope": [person], "table": ranks[person]}]} for person in people}
    agents["office"] = {"require": rules + chance.sample(further, 2)}
    return {"format": "agentnet/1", "objective": "min", "variables": dict.fromkeys(people, ITEMS), "agents": agents}


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_the_plain_facts_and_the_guarantee_hold_by_brute_force(seed):
    document = projects(random.Random(seed))
    problem = problem_from(document)
    result = agentnet.solve(problem)
    if result.status != "optimal":
        return
    now, taken = result.utilities, Counter(result.assignment.values())
    everything = [utilities for _, utilities in decisions(document)]
    for agent, explanation in without_proofs(problem, result).agents.items():
        text = explanation.text
        better = [utilities for utilities in everything if utilities[agent] < now[agent]]
        if now[agent] == 1:
            assert text.endswith("Nothing is higher on their list.")
        elif "rules out all" in text:
            assert not better
        else:
            assert text.endswith(f"would have to lose, and end at least as badly off as {agent} is now.")
            assert all(any(then[other] > now[other] and then[other] >= now[agent] for other in now) for then in better)
            assert "has room." not in text  # or moving there would be fairer
        for item, places, rank in re.findall(r"(\w+) was full: its (\w+) places? went to .*? it ([a-z ]+)\.", text):
            worst = max(now[person] for person in now if result.assignment[person] == item)
            assert taken[item] == {"one": 1}.get(places) or taken[item] == int(places)
            assert rank == ["first", "first or second", "third or higher", "fourth or higher"][worst - 1]
        for item in re.findall(r"(\w+) (?:was full|does not run|shares|has room, but)", text):
            assert oracle.exact_utilities(document, result.assignment | {agent: item}) is None


def test_a_decision_without_a_proof_promises_nothing():
    problem = problem_from(projects(random.Random(3)))
    result = replace(agentnet.solve(problem), status="feasible", proven=0)
    text = without_proofs(problem, result).text
    assert "would have to lose" not in text
    assert "The decision is not proven to be the best" in text


def test_slow_proofs_are_given_up_only_where_the_user_has_set_no_limit():
    problem = agentnet.load(ROOT / "examples/teams.yaml")
    result = agentnet.solve(problem)
    result.stats.seconds = 1000

    def verdicts(**limit):
        return {each.verdict for each in agentnet.explain(problem, result, **limit).agents.values()}

    assert "unknown" in verdicts()
    assert "unknown" not in verdicts(time_limit=100)


def test_a_floor_gives_the_alternative_that_solving_again_does(monkeypatch):
    chance, problem = random.Random(1), agentnet.Problem()
    offices = [f"o{number}" for number in range(24)]
    rate = problem.add_variables("rate", offices, ["a", "b"], domain=agentnet.Real(0, 100))
    for office in offices:
        share = sum(rate[office, :]) / chance.randint(40, 90)
        problem.add_agent(office, utility=agentnet.minimum(1, share))
    for link in range(5):
        users = [each for at, each in enumerate(rate) if at % 5 == link or chance.random() < 0.1]
        problem.add_agent(f"link {link}", require=sum(users) <= chance.randint(50, 200))
    result = agentnet.solve(problem)
    by_solving = [agentnet.explain(problem, result, office) for office in offices[:4]]

    monkeypatch.setattr(Decision, "solved_with", None)  # so that only floors can serve
    inquiry = Inquiry(problem, result, Options(), Effort(None, Control()))
    by_floors = inquiry.overview(with_limits=False).agents
    for explanation in by_solving:
        quick = by_floors[explanation.agent]
        assert (quick.verdict, quick.losers.keys()) == ("fairness", explanation.losers.keys())
        assert all(abs(quick.losers[name][1] - then) < 1e-6 for name, (_, then) in explanation.losers.items())

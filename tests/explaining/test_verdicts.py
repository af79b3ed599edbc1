"""Every verdict, alternative, list of requirements and binding limit, against brute force."""

import copy
import itertools
import random
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.explaining.effort import Effort
from agentnet.formats.native.reading import problem_from
from tests.support import oracle
from tests.support.samples import mixed_document

SEEDS = st.integers(0, 10**6)


def decisions(document):
    for values in itertools.product(*map(oracle.domain, document["variables"].values())):
        assignment = dict(zip(document["variables"], values))
        if (utilities := oracle.exact_utilities(document, assignment)) is not None:
            yield assignment, utilities


def merit(document, utilities, result):
    sign, agents = oracle.sign(document), document["agents"]
    if not (result.weights or result.priorities or result.past):
        return oracle.merit(sorted(sign * each for each in utilities.values()), result.criterion)

    def standing(name):
        weight, past = agents[name].get("weight", 1), result.past.get(name, [])
        mean = Fraction(oracle.exact(utilities[name]) + sum(past), len(past) + 1)
        return -agents[name].get("priority", 0), sign * mean / weight, -weight

    return sorted(map(standing, utilities))


def only(document, agent, requirements):
    """The agent's utility, and of all that restricts a decision only those requirements."""
    agents = {agent: {"utility": document["agents"][agent]["utility"]}}
    for number, each in enumerate(requirements):
        entry = document["agents"][each["agent"]]
        if each["text"] in entry.get("require", []):
            found = [{"require": [each["text"]]}]
        else:
            scopes = [term for term in entry["utility"] if isinstance(term, dict)]
            found = [
                {"utility": [term]} for term in scopes if f"the table of {', '.join(term['scope'])}" == each["text"]
            ]
        agents |= {f"{number} {at}": terms for at, terms in enumerate(found)}
        if len(found) > 1:
            return None  # two tables over one scope have the same description
    return document | {"agents": agents}


def assert_explained(document, result, explanation, everything):
    agent, sign = explanation.agent, oracle.sign(document)
    now = oracle.exact_utilities(document, result.assignment)

    def gives_more(utilities):
        return sign * utilities[agent] > sign * now[agent]

    better = [utilities for _, utilities in everything if gives_more(utilities)]
    if not better:
        assert (explanation.verdict, explanation.alternative, explanation.notes) == ("best", None, [])
        listed = explanation.requirements
        for size in range(max(0, len(listed) - 1), len(listed) + 1):
            for some in itertools.combinations(listed, size):
                if reduced := only(document, agent, some):
                    assert any(gives_more(each) for _, each in decisions(reduced)) == (size < len(listed))
        return
    fairest = max(merit(document, each, result) for each in better)
    assert explanation.verdict == ("tie" if fairest == merit(document, now, result) else "fairness")
    assignment = explanation.alternative.assignment
    oracle.assert_consistent(document, explanation.alternative)
    then = oracle.exact_utilities(document, assignment)
    assert gives_more(then)
    assert merit(document, then, result) == fairest
    losers = {name: [float(now[name]), float(then[name])] for name in now if sign * then[name] < sign * now[name]}
    assert explanation.losers == losers
    assert agent in explanation.text


def assert_all_explained(document, **options):
    problem = problem_from(document)
    result, everything = agentnet.solve(problem, **options), list(decisions(document))
    if result.status != "optimal":
        return None
    overview = agentnet.explain(problem, result)
    for agent in result.utilities:
        explanation = agentnet.explain(problem, result, agent)
        assert_explained(document, result, explanation, everything)
        in_brief = overview.agents[agent]
        assert (in_brief.verdict, in_brief.losers) == (explanation.verdict, explanation.losers)
    return result, overview


@pytest.mark.parametrize("criterion", oracle.CRITERIA)
@settings(max_examples=25)
@given(SEEDS)
def test_terms_of_every_shape(criterion, seed):
    assert_all_explained(mixed_document(seed, 4), criterion=criterion)


@settings(max_examples=25)
@given(SEEDS)
def test_utilities_too_wide_for_a_table(seed):
    with mock.patch("agentnet.explaining.demand.MOST_CELLS", 0):
        assert_all_explained(mixed_document(seed, 4))


def sheet(chance):
    """People who accept some items, with a limit on each item and on a pair of them."""
    people, items = [f"p{n}" for n in range(chance.randint(2, 5))], ["a", "b", "c", "d"][: chance.randint(2, 4)]
    agents = {
        name: {"utility": [{"scope": [name], "table": [chance.choice([None, 1, 2, 2, 3, 4]) for _ in items]}]}
        for name in people
    }
    for group in [[item] for item in items] + [items[:2]] * chance.randint(0, 1):
        takers = " + ".join(f"({name} == {item!r})" for name in people for item in group)
        limit = chance.choice(["<= 0", "<= 1", "<= 1", "<= 2", "<= 2", "< 4", ">= 1"])
        agents["".join(group)] = {"require": [f"{takers} {limit}"]}
    variables = dict.fromkeys(people, items)
    return {
        "format": "agentnet/1",
        "objective": chance.choice(["max", "min"]),
        "variables": variables,
        "agents": agents,
    }


def feeder(chance):
    """Amounts under nested limits, behind a line with a range."""
    needs = [chance.randint(1, 3) for _ in range(4)]
    variables = {f"x{n}": {"range": [0, need]} for n, need in enumerate(needs)} | {
        "line": {"range": [0, chance.randint(2, 4)]}
    }
    forms = ["x{n} / 2", "x{n} / 4", "x{n}", "min(x{n}, 2)", "-abs(x{n} - 1)"]
    agents = {f"p{n}": {"utility": [chance.choice(forms).format(n=n)]} for n in range(4)}
    agents["joint"] = {"require": ["line == x0 + x1", f"x0 <= {chance.randint(0, 3)}"]}
    agents["fuse"] = {"require": [f"line + x2 + x3 <= {chance.randint(1, 7)}"]}
    return {"format": "agentnet/1", "variables": variables, "agents": agents}


def loosened(document):
    for name, entry in document["agents"].items():
        for number, text in enumerate(entry.get("require", [])):
            body, symbol, limit = text.rsplit(" ", 2)
            if symbol in ("<", "<=", ">="):
                other = copy.deepcopy(document)
                other["agents"][name]["require"][number] = (
                    f"{body} {symbol} {int(limit) + (1 if '<' in symbol else -1)}"
                )
                yield text, other
    if "line" in document["variables"]:
        other = copy.deepcopy(document)
        other["variables"]["line"]["range"][1] += 1
        yield "line", other


@pytest.mark.parametrize("claims", [False, True])
@pytest.mark.parametrize("make", [sheet, feeder])
@settings(max_examples=40)
@given(SEEDS)
def test_networks_and_the_limits_that_bind(make, claims, seed):
    document, after = make(chance := random.Random(seed)), []
    if claims:
        people = [name for name in document["agents"] if name.startswith("p")]
        for name in people:
            document["agents"][name] |= {"weight": chance.choice([1, 1, 2, 3]), "priority": chance.choice([0, 0, 0, 1])}
        past, objective = {name: chance.randint(0, 3) for name in people[:2]}, document.get("objective", "max")
        after = [
            agentnet.Result(
                status="optimal", criterion="leximin", algorithm="flow", objective=objective, utilities=past
            )
        ]
    if not (found := assert_all_explained(document, after=after, draw=str(seed))):
        return
    result, overview = found
    limits = {each["variable"] or each["requirement"]["text"]: each for each in overview.limits}
    for name, other in loosened(document):
        fairest = max(merit(document, each, result) for _, each in decisions(other))
        assert (name in limits) == (
            fairest > merit(document, oracle.exact_utilities(document, result.assignment), result)
        )
        if limit := limits.get(name):
            then = result.utilities | {agent: pair[1] for agent, pair in (limit["gainers"] | limit["losers"]).items()}
            assert merit(document, {agent: oracle.exact(each) for agent, each in then.items()}, result) == fairest


@pytest.mark.parametrize("is_a_flow", [True, False])
@settings(max_examples=30)
@given(SEEDS)
def test_an_alternative_moves_as_few_as_any_that_is_as_fair(is_a_flow, seed):
    document = sheet(random.Random(seed))
    document["agents"] |= {} if is_a_flow else {"rule": {"require": ["p0 != 'a' or p1 != 'b'"]}}
    result, everything = agentnet.solve(problem := problem_from(document)), list(decisions(document))

    def distance(assignment, utilities):
        moved = sum(assignment[name] != result.assignment[name] for name in assignment)
        losers = sum(oracle.sign(document) * (utilities[name] - now) < 0 for name, now in result.utilities.items())
        return moved + losers * (not is_a_flow)

    for agent, now in result.utilities.items():
        if other := agentnet.explain(problem, result, agent).alternative:
            rivals = [
                distance(assignment, each)
                for assignment, each in everything
                if sorted(each.values()) == sorted(other.vector) and oracle.sign(document) * (each[agent] - now) > 0
            ]
            assert distance(other.assignment, other.utilities) == min(rivals)


def test_a_flow_is_explained_without_another_solve():
    chance, problem, items = random.Random(1), agentnet.Problem(), list("abcdefgh")
    people = [problem.add_variable(f"p{number}", items) for number in range(24)]
    for person in people:
        problem.add_agent(person.name, utility={"scope": [person], "table": chance.sample(range(8), 8)})
    for item in items:
        problem.add_agent(item, require=sum(person == item for person in people) <= (0 if item == "a" else 4))
    result = agentnet.solve(problem)
    with mock.patch.object(Effort, "quietly", side_effect=AssertionError):
        overview = agentnet.explain(problem, result)
    assert {each.verdict for each in overview.agents.values()} >= {"best", "fairness"}
    assert any(each.requirements for each in overview.agents.values())
    assert overview.limits


def test_a_search_that_was_stopped_proves_only_a_tie():
    solve, problem = Effort.solve, agentnet.Problem()
    x = problem.add_variable("x", ["a", "b", "c"])
    for name, table in {"tied": [1, 2, 0], "other": [2, 1, 0], "greedy": [1, 1, 9]}.items():
        problem.add_agent(name, utility={"scope": [x], "table": table})
    result = agentnet.solve(problem, criterion="maximin-sum")

    def stopped(*arguments):
        result, _ = solve(*arguments)
        return replace(result, status="feasible"), None

    with mock.patch.object(Effort, "solve", stopped):
        verdicts = {name: each.verdict for name, each in agentnet.explain(problem, result).agents.items()}
    assert verdicts["greedy"] == "unknown"
    assert {verdicts["tied"], verdicts["other"]} == {"tie", "best"}
    assert agentnet.explain(problem, result, "greedy", time_limit=1e-9).verdict == "unknown"

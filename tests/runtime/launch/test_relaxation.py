import itertools
import operator
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.model.problem import parts_of
from agentnet.runtime.launch.shortage import find_shortage
from tests.algorithms.test_aims import EXAMPLES, METHODS

TESTS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt, "==": operator.eq}
MIRRORED = {"<=": ">=", "<": ">", ">=": "<=", ">": "<", "==": "=="}


@pytest.mark.parametrize("method", ["enumeration", "central", "large"])
@settings(max_examples=EXAMPLES)
@given(seed=st.integers(0, 10**9))
def test_the_relaxation_is_the_least_that_brute_force_finds_and_it_fits(method, seed):
    chance = random.Random(seed)
    names = ["x", "y", "z"]
    rules = [
        ([chance.randint(-1, 3) for _ in names], chance.choice(list(TESTS)), chance.randint(-2, 9)) for _ in range(5)
    ]

    def problem_with(moves):
        problem = agentnet.Problem(intended=["always-true", "slack-limit"])
        for name in names:
            problem.add_variable(name, range(3))
        problem.add_agent("apart", require="x != y", utility={"scope": ["z"], "table": [1, None, 2]})
        for number, (weights, symbol, edge) in enumerate(rules):
            side = " + ".join(f"{weight} * {name}" for weight, name in zip(weights, names))
            edge += moves.get(f"rule{number}", 0)
            text = f"{side} {symbol} {edge}" if number % 2 else f"{edge} {MIRRORED[symbol]} {side}"
            problem.add_agent(f"rule{number}", require=text)
        return problem

    def moves_for(values):
        totals = [(sum(map(operator.mul, weights, values)), symbol, edge) for weights, symbol, edge in rules]
        return sum(min(abs(by) for by in range(-30, 30) if TESTS[s](total, edge + by)) for total, s, edge in totals)

    least = min(moves_for((x, y, z)) for x, y, z in itertools.product(range(3), range(3), [0, 2]) if x != y)
    with METHODS[method][1]():
        result = agentnet.solve(problem_with({}))
    assert sum(abs(each["by"]) for each in result.relaxation) == least
    assert agentnet.solve(problem_with({each["agent"]: each["by"] for each in result.relaxation})).status == "optimal"


def test_a_limit_on_amounts_moves_by_a_fraction():
    problem = agentnet.Problem()
    x, y = (problem.add_variable(name, agentnet.Real(0, 10)) for name in "xy")
    problem.add_agent("needs", require=[x >= 4.5, y >= 3])
    problem.add_agent("pipe", require=(x + y) / 2 <= 3.5)
    assert [(each["agent"], each["by"]) for each in agentnet.solve(problem).relaxation] == [("pipe", 0.25)]


def test_where_no_number_would_help_there_is_no_relaxation():
    agents = {"a": {"require": ["x == 'red'", "n <= 0"]}, "b": {"require": ["x == 'blue'"]}}
    problem = problem_from({"format": "agentnet/1", "variables": {"x": ["red", "blue"], "n": [0, 1]}, "agents": agents})
    result = agentnet.solve(problem)
    assert (result.status, len(result.clash), result.relaxation) == ("infeasible", 2, [])


def reviews(papers, reviewers, most):
    return {
        "format": "agentnet/1",
        "data": {"papers": {"range": [1, papers]}, "reviewers": {"range": [1, reviewers]}},
        "variables": {"reads": {"for": ["papers", "reviewers"], "domain": [0, 1]}},
        "agents": {
            "paper {p}": {
                "for": {"p": "papers"},
                "utility": ["sum(r * reads[p, r] for r in reviewers)"],
                "require": ["sum(reads[p, r] for r in reviewers) == 3"],
            },
            "reviewer {r}": {"for": {"r": "reviewers"}, "require": [f"sum(reads[p, r] for p in papers) <= {most}"]},
        },
    }


def test_a_long_clash_is_told_as_a_shortage(commands):
    _, err = commands.run("solve", commands.write("p.json", reviews(30, 11, 8)), "--report", "r.html", code=3)
    assert "Infeasible: 90 are needed, and 88 are on offer." in err
    assert "On offer from 11 requirements of reviewer 1, reviewer 2, reviewer 3 and 8 more" in err
    assert "1 more, from 8 to 9, for each of reviewer " in err
    assert len(err.splitlines()) < 8
    assert "90 are needed" in (commands.folder / "r.html").read_text()


@pytest.mark.parametrize("least", [0, 1])
def test_a_strict_limit_on_whole_numbers_needs_one_more(least):
    problem = agentnet.Problem()
    amounts = [problem.add_variable(f"x{number}", range(4)) for number in range(14)]
    problem.add_agent("needs", require=[each > least for each in amounts])
    problem.add_agent("store", require=sum(amounts) <= 10)
    result = agentnet.solve(problem)
    needed = 14 * (least + 1)
    assert result.shortage == {"needed": needed, "offered": 10, "needing": 14}
    assert [(each["number"], each["by"]) for each in result.relaxation] == [(10, needed - 10)]


def test_a_shortage_among_some_leaves_the_others_out():
    """Forty people want only the first 15 projects, which have two places each. The other projects are empty."""
    problem = agentnet.Problem()
    projects = [f"p{number}" for number in range(20)]
    gets = [problem.add_variable(f"gets{number}", projects[:15] if number else projects) for number in range(41)]
    for project in projects:
        problem.add_agent(
            project, require=sum(each == project for each in gets if project in problem.variables[each.name]) <= 2
        )
    result = agentnet.solve(problem)
    assert result.shortage == {"needed": 40, "offered": 30, "needing": 0}
    assert result.conflict == sorted(projects[:15])
    assert sum(each["by"] for each in result.relaxation) == 10


def test_a_limit_on_days_that_are_not_off_is_on_the_offering_side():
    problem = agentnet.Problem()
    shift = problem.add_variables("shift", range(4), range(10), domain=["early", "late", "off"])
    for nurse in range(4):
        problem.add_agent(f"nurse {nurse}", require=sum(shift[nurse, day] != "off" for day in range(10)) <= 4)
    cover = [
        sum(shift[nurse, day] == kind for nurse in range(4)) >= 1 for day in range(10) for kind in ("early", "late")
    ]
    problem.add_agent("ward", require=cover)
    assert agentnet.solve(problem).shortage == {"needed": 20, "offered": 16, "needing": 20}


@settings(max_examples=5 * EXAMPLES)
@given(seed=st.integers(0, 10**9))
def test_a_shortage_is_found_only_where_its_requirements_cannot_all_hold(seed):
    chance = random.Random(seed)
    amounts = ["x + y", "y + z + 1", "(x != 0) + (z != 0)", "2 - y", "(x == 1) + (y == 1)", "x / 2", "z - x"]
    problem = agentnet.Problem(intended=["always-true", "slack-limit"])
    for name in "xyz":
        problem.add_variable(name, range(3))
    for number in range(3):
        sides = [chance.choice(amounts), chance.choice(["0", "1", "2", "3", "z"])]
        chance.shuffle(sides)
        problem.add_agent(f"rule{number}", require=f" {chance.choice(list(TESTS))} ".join(sides))

    parts = {part.name: part for part in parts_of(problem)}
    found = find_shortage(problem, list(parts.values()))
    if found:
        terms = [term for written in found.needing + found.offering for term in written.terms]
        for values in itertools.product(range(3), repeat=3):
            assert not all(term.value(dict(zip("xyz", values))) for term in terms)


def test_a_move_in_real_amounts_is_enough_as_it_is_stored_and_as_it_is_shown(commands):
    def site(limit):
        agents = {"car": {"utility": ["kw"], "require": ["3 * kw >= 10"]}, "fuse": {"require": [f"kw <= {limit}"]}}
        return {"format": "agentnet/1", "variables": {"kw": {"real": [0, 10]}}, "agents": agents}

    (move,) = agentnet.solve(problem_from(site(3))).relaxation
    assert agentnet.solve(problem_from(site(3 + move["by"]))).status == "optimal"
    _, err = commands.run("solve", commands.write("p.json", site(3)), code=3)
    assert "0.333334 more, from 3 to 3.33334" in err

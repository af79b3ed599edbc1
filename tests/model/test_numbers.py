import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.model.values.numbers import billionths, level_of, rational
from agentnet.model.values.ratios import Ratios
from tests.support import oracle

ALGORITHMS = ["auto", "dpop", "prune", "search"]

halves = st.integers(-(10**20), 10**20).map(lambda count: Fraction(2 * count + 1, 2 * 10**9))
decimals = st.builds(
    lambda digits, places: Fraction(digits, 10**places), st.integers(-(10**15) + 1, 10**15 - 1), st.integers(0, 21)
)


def document(variables, **agents):
    return {"format": "agentnet/1", "variables": variables, "agents": agents}


def solve(problem, **settings):
    return agentnet.solve(problem_from(problem), **settings)


@given(st.lists(decimals | halves | st.fractions(-(10**30), 10**30), min_size=1))
def test_totals_are_rounded_as_fractions_are(totals):
    assert (
        Ratios.of(totals).levels().tolist()
        == list(map(level_of, totals))
        == [float(round(total, 9)) for total in totals]
    )


@given(st.lists(decimals, min_size=1))
def test_a_decimal_of_15_digits_survives_a_float(numbers):
    assert [rational(float(number)) for number in numbers] == numbers
    assert Ratios.of_cells(np.array(numbers, float)).objects().tolist() == numbers
    assert [billionths(float(round(each, 9))) for each in numbers] == [round(each * 10**9) for each in numbers]


@given(st.floats(-1e100, 1e100))
def test_any_float_means_a_number_that_rounds_to_it(number):
    assert float(rational(number)) == number


def test_a_computed_third_is_a_third():
    assert Ratios.of_cells(np.array([1 / 3, 22 / 7, 0.1 + 0.2])).objects().tolist() == [
        Fraction(1, 3),
        Fraction(22, 7),
        Fraction(3, 10),
    ]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_three_chargers_fit_their_fuse_exactly(algorithm):
    cars = {name: {"utility": [name]} for name in "abc"}
    problem = document(
        {name: [0, 1] for name in "abc"}, **cars, fuse={"require": ["3.7 * a + 3.7 * b + 3.7 * c <= 11.1"]}
    )
    assert solve(problem, algorithm=algorithm).vector == [1, 1, 1]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_millions_tie(algorithm):
    problem = document(
        {"x": [0, 1]},
        a={"utility": ["9000000.1 if x else 9000000.3", "0.2 if x else 0"]},
        b={"utility": ["900000000 + 5000000 * x"]},
    )
    result = solve(problem, algorithm=algorithm)
    assert (result.vector, result.total, result.notes) == ([9000000.3, 905000000], 914000000.3, [])


@pytest.mark.parametrize("algorithm", ["dpop", "prune"])
def test_a_split_utility_agrees_with_the_whole(algorithm):
    names = [f"x{number}" for number in range(18)]
    problem = document(
        {name: [0, 1] for name in names},
        hub={"utility": [" + ".join(f"250000.1 * {name}" for name in names)]},
        other={"utility": ["90000000 + 1000000 * (x0 + x5 + x17 + x9 - x1 - x16 - x8)"]},
        cap={"require": [" + ".join(names) + " <= 12"]},
    )
    assert json.dumps(solve(problem, algorithm=algorithm).vector) == "[3000001.2, 94000000]"


@pytest.mark.parametrize("algorithm", ["dpop", "prune"])
def test_a_fortune_keeps_its_cent(algorithm):
    variables = {"x": [0, 1], "y": {"range": [0, 256]}, "z": {"range": [0, 256]}}
    problem = document(variables, fund={"utility": ["1001000000000.01 if x else 1001000000000", "y", "z"]})
    assert solve(problem, algorithm=algorithm).vector == [1001000000512.01]


@pytest.mark.parametrize("runtime", ["inline", "processes"])
@pytest.mark.parametrize("algorithm", ["dpop", "prune", "search"])
def test_a_small_term_counts_beside_a_large_one(algorithm, runtime):
    problem = document(
        {"x": [0, 1], "y": [0, 1]}, a={"utility": ["1e30 * y + 0 * x"]}, b={"utility": ["0.00001 * x * y"]}
    )
    assert solve(problem, criterion="sum", algorithm=algorithm, runtime=runtime, hosts=2).assignment == {"x": 1, "y": 1}


def test_tenths_make_tables_no_larger_than_whole_numbers_do():
    def largest_table(weights, limit):
        names = [f"x{number}" for number in range(30)]
        agents = {f"a{name}": {"utility": [name]} for name in names}
        load = " + ".join(f"{weights[number % 3]} * {name}" for number, name in enumerate(names))
        problem = document({name: [0, 1, 2] for name in names}, **agents, cap={"require": [f"{load} <= {limit}"]})
        return solve(problem, algorithm="dpop").stats.largest_table

    assert largest_table([0.1, 0.3, 0.7], 12.3) == largest_table([1, 3, 7], 123)


def test_a_term_that_a_total_cannot_hold_is_named(commands):
    problem = document({"x": [0, 1]}, rich={"utility": ["1000000000000", "0.00001 * x"]})
    out, err = commands.run("solve", commands.write("p.json", problem), "--json", "--algorithm", "dpop")
    assert "warning: agent 'rich', utility, item 2: this term is too fine" in err
    assert len(json.loads(out)["notes"]) == 1


@pytest.mark.parametrize("term", ["100000000 * x / 3", "1e20 * x", "1000000000000.01 if x else 0.000001"])
def test_large_totals_that_are_far_apart_need_no_warning(term):
    assert solve(document({"x": [0, 1, 2]}, a={"utility": [term]}), algorithm="dpop").notes == []


@pytest.mark.parametrize("algorithm", ["dpop", "prune"])
def test_a_total_rounds_agents_and_not_terms(algorithm, monkeypatch):
    problem = document({"x": [0, 1]}, a={"utility": ["0.0000000004 * x"] * 4}, b={"utility": ["0.000000001 * (1 - x)"]})
    oracle.assert_optimal(problem, solve(problem, criterion="sum", algorithm=algorithm))
    monkeypatch.setattr("agentnet.algorithms.dpop.solver.MOST_WORK_FOR_LAST_PLACE", 1)
    (note,) = solve(problem, criterion="sum", algorithm=algorithm).notes
    assert note.startswith("agent 'a', utility, item 1: it has more than 9 decimal places")

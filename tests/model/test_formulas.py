import itertools
import math

import numpy as np
import pandas as pd
import pytest

import agentnet
from agentnet import all_different, all_of, any_of, lookup, maximum, minimum, where
from tests.support.oracle import python_value
from tests.support.samples import ROOT


@pytest.fixture
def problem():
    return agentnet.Problem()


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        (lambda x, y: 3 - (x - y) * 2 / (y + 4), "3 - (x - y) * 2 / (y + 4)"),
        (lambda x, y: (x + y) * (x - 1) - (y - x), "(x + y) * (x - 1) - (y - x)"),
        (lambda x, y: (-x) ** 2 - x**2 * 2 + (-2) ** (y + 2), "-x * x + (-2) ** (y + 2)"),
        (lambda x, y: 7 // (x + 3) % 2 + abs(y) + round(x / 3, 1), "7 // (x + 3) % 2 + abs(y) + round(x / 3, 1)"),
        (lambda x, y: (x < y) == (y < 1), "(x < y) == (y < 1)"),
        (lambda x, y: ~((x > 0) | (y > 0)) & (x != y), "x <= 0 and y <= 0 and x != y"),
        (lambda x, y: where(x > y, minimum(x, 1), maximum([x, y, 0])) + 1, "(min(x, 1) if x > y else max(y, 0)) + 1"),
        (lambda x, y: all_of(x >= 0, any_of(each == 1 for each in (x, y))), "x >= 0 and 1 in (x, y)"),
        (lambda x, y: all_different(x, y, 0), "x != y and x * y != 0"),
        (lambda x, y: np.float64(0.1) * x + np.int64(2) * y, "0.1 * x + 2 * y"),
        (lambda x, y: np.array([2, 3]) @ np.array([x, y]), "2 * x + 3 * y"),
        (lambda x, y: lookup({value: value**3 for value in range(-2, 3)}, x) + y, "x**3 + y"),
    ],
)
def test_a_formula_means_what_python_means(problem, formula, meaning):
    written = repr(formula(problem.add_variable("x", range(-2, 3)), problem.add_variable("y", range(-2, 3))))
    for x, y in itertools.product(range(-2, 3), repeat=2):
        assert python_value(written, {"x": x, "y": y}) == python_value(meaning, {"x": x, "y": y})


def test_a_family_from_pandas_is_solved_saved_and_read_back(problem, tmp_path):
    need = pd.Series({"van": 8, "taxi": 4})
    amps = problem.add_variables("amps", need.index, np.arange(2), domain=np.arange(4))
    for car in need.index:
        problem.add_agent(np.str_(car), utility=sum(amps[car, :]) / need[car])
    problem.add_agent("fuse", require=[sum(amps[:, hour]) <= 3 for hour in range(2)])
    result = agentnet.solve(problem, time_limit="50")
    assert result.utilities == {"van": 0.5, "taxi": 0.5}
    assert result.value(sum(amps["van", :])) == 4
    agentnet.save(problem, tmp_path / "cars.yaml")
    assert agentnet.solve(tmp_path / "cars.yaml").assignment == result.assignment


def test_a_long_sum_needs_no_deep_stack(problem):
    ticks = problem.add_variables("t", range(5000), domain=[0, 1])
    assert repr(sum(ticks)).count("+") == 4999


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda x: 0 < x < 2, "neither true nor false"),
        (lambda x: min(x, 1), "minimum"),
        (lambda x: [1, 2][x], "lookup"),
        (lambda x: x + math.nan, "not nan"),
        (lambda x: all_different([x] * 4000), "past the limit"),
        (lambda x: lookup([5], x), "no entry for x = 1"),
    ],
)
def test_misuse_is_a_clear_error(problem, use, message):
    with pytest.raises(agentnet.InputError, match=message):
        use(problem.add_variable("x", [0, 1]))


def test_an_array_is_no_list_of_constants(problem):
    problem.add_variable("x", range(3))
    with pytest.raises(agentnet.InputError, match="'table': array"):
        problem.add_agent("a", utility=np.array([1, 5, 2]))


@pytest.mark.parametrize("algorithm", ["dpop", "central"])
def test_a_requirement_of_nan_is_not_met_but_wrong(problem, algorithm):
    problem.add_variable("x", range(3))
    problem.add_agent("a", utility="x", require=lambda x: math.nan)
    with pytest.raises(agentnet.InputError, match="NaN"):
        agentnet.solve(problem, algorithm=algorithm)


def test_numpy_values_in_rows_and_boolean_tables(problem):
    problem.add_variable(np.str_("x"), range(3))
    rows = [[np.int64(value), np.float32(value)] for value in range(3)]
    allowed = {"scope": ["x"], "table": np.array([True, True, False])}
    problem.add_agent("a", utility={"scope": ["x"], "rows": rows}, require=allowed)
    problem.add_agent("b", require={"scope": ["x"], "table": [True, True, True]})
    assert agentnet.solve(problem).assignment == {"x": 1}


def test_a_path_is_a_problem_and_other_things_are_named():
    assert agentnet.solve(str(ROOT / "examples/heating.yaml")).vector == [16, 16, 18]
    with pytest.raises(agentnet.InputError, match="soon"):
        agentnet.solve(ROOT / "examples/heating.yaml", time_limit="soon")
    with pytest.raises(agentnet.InputError, match="Problem"):
        agentnet.solve({"variables": {}})

"""Variables with pandas: labels, a MultiIndex, dates and integers as keys."""

import datetime
import operator

import numpy as np
import pandas as pd
import pytest

import agentnet

COST = pd.Series({"c": 100, "a": 1, "b": 10})  # not in the order of the keys


@pytest.fixture
def problem():
    return agentnet.Problem()


def value_where(formula, problem, **fixed):
    """The formula's value with these variables fixed, and all others at 0."""
    rules = [f"var({name!r}) == {fixed.get(name, 0)}" for name in problem.variables]
    problem.add_agent(f"agent {len(problem.agents)}", require=rules)
    return agentnet.solve(problem).value(formula)


@pytest.mark.parametrize(
    "total",
    [
        lambda x: (COST * x).sum(),
        lambda x: sum(x * COST),
        lambda x: COST.mul(x).sum(),
        lambda x: COST.dot(x),
        lambda x: COST @ x,
        lambda x: x @ COST,
        lambda x: np.multiply(COST, x).sum(),
        lambda x: COST.to_frame("row").T.mul(x).sum().sum(),
        lambda x: COST.to_frame("cost").mul(x, axis=0).sum().sum(),
        lambda x: (COST * COST.to_frame().assign(x=x)["x"]).sum(),
        lambda x: COST.to_frame("row").T.dot(x)["row"],
        lambda x: (COST * x.to_series()).sum(),
    ],
)
@pytest.mark.parametrize("is_slice", [False, True])
def test_every_product_goes_by_label(total, is_slice, problem):
    if is_slice:
        x = problem.add_variables("x", ["a", "b", "c"], [7], domain=range(4))[:, 7]
    else:
        x = problem.add_variables("x", ["a", "b", "c"], domain=range(4))
    fixed = {variable.name: value for variable, value in zip(x, (3, 2, 1))}
    assert value_where(total(x), problem, **fixed) == 123


@pytest.mark.parametrize("operation", [operator.sub, operator.truediv, operator.le, operator.gt, operator.eq])
def test_an_operator_keeps_its_sides(operation, problem):
    x = problem.add_variables("x", ["a", "b", "c"], domain=[1, 2])
    assert repr(operation(x, COST)["b"]) == repr(operation(x["b"], 10))
    assert repr(operation(COST, x)["b"]) == repr(operation(10, x["b"]))


def test_a_frame_pairs_with_two_indices_either_way_round_and_its_tests_are_requirements(problem):
    x = problem.add_variables("x", ["a", "b"], [1, 2], domain=range(9))
    most = pd.DataFrame({2: [4, 2], 1: [3, 1]}, index=["b", "a"])
    problem.add_agent(7, utility=(most.T * x).sum().sum(), require=[x <= most])
    result = agentnet.solve(problem)
    assert result.value(x) == {("a", 1): 1, ("a", 2): 2, ("b", 1): 3, ("b", 2): 4}
    assert result.utilities == {"7": 1 + 4 + 9 + 16}


def test_a_multi_index_has_only_its_own_combinations_and_one_level_serves_all(problem):
    routes = pd.MultiIndex.from_tuples([("a", "north"), ("c", "north"), ("b", "south"), ("c", "south")])
    x = problem.add_variables("x", routes, domain=[0, 1])
    assert list(problem.variables) == ["x[a,north]", "x[c,north]", "x[b,south]", "x[c,south]"]
    assert repr((COST * x).groupby(level=1).sum()["south"]) == repr(10 * x["b", "south"] + 100 * x["c", "south"])


def test_dates_are_keys_in_any_form_and_come_back_as_they_came(problem, tmp_path):
    days = pd.date_range("2027-02-01", periods=2)
    x = problem.add_variables("x", days, domain=range(9))
    assert x[days[0]] is x["2027-02-01"] is x[datetime.date(2027, 2, 1)] is x[days.to_numpy()[0]]
    problem.add_agent("a", utility=sum(x), require=x <= pd.Series([5, 3], days[::-1]))
    agentnet.save(problem, tmp_path / "days.yaml")
    assert agentnet.solve(tmp_path / "days.yaml").value(x) == {days[0]: 3, days[1]: 5}
    hours = problem.add_variables("y", pd.date_range("2027-02-01 08:30", periods=1), domain=[0])
    assert [each.name for each in hours] == ["y[2027-02-01 08:30]"]


def test_integer_keys_that_are_also_row_numbers_go_by_the_frame_or_by_name(problem):
    frame = pd.DataFrame({"id": [2, 0, 1], "cost": [20, 5, 10]})
    x = problem.add_variables("x", frame["id"], domain=[0, 1])
    for costs in (frame["cost"], frame.set_index("id")["cost"]):
        assert set(map(repr, costs * x)) == set(map(repr, [20 * x[2], 5 * x[0], 10 * x[1]]))
    with pytest.raises(agentnet.InputError, match="may be keys of x, or rows of the frame"):
        pd.Series({0: 5, 1: 10, 2: 20}) * x


@pytest.mark.parametrize("index", [None, ["p", "q", "r"]])
def test_variables_from_a_column_follow_their_rows_through_a_sort(index, problem, caplog):
    frame = pd.DataFrame({"name": ["c", "a", "b"], "cost": [30, 10, 20]}, index)
    x = problem.add_variables("x", frame["name"], domain=[0, 1])
    expected = set(map(repr, [30 * x["c"], 10 * x["a"], 20 * x["b"]]))
    for costs in (frame["cost"], frame.copy()["cost"] + 0, frame.sort_values("cost")["cost"]):
        assert set(map(repr, costs * x)) == expected
    assert not caplog.text
    frame.sort_values("cost", ignore_index=True)["cost"] * x
    assert "paired by position" in caplog.text


def test_the_names_of_levels_say_which_index_each_is(problem):
    x = problem.add_variables("x", pd.Index([1, 2], name="from"), pd.Index([1, 2], name="to"), domain=[0, 1])
    costs = pd.DataFrame([[0, 12], [21, 0]], pd.Index([1.0, 2.0], name="from"), pd.Index([1, 2], name="to"))
    assert repr((costs.T * x).loc[2, 1]) == repr((costs.T.stack() * x)[2, 1]) == repr(12 * x[1, 2])
    assert repr((costs[2] * x)[1, 1]) == repr(12 * x[1, 1])


def test_years_that_are_one_out_and_missing_values_are_refused(problem):
    x = problem.add_variables("x", [2025, 2026], domain=[0, 1])
    with pytest.raises(agentnet.InputError, match="no label '2025'"):
        pd.Series({2026: 1, 2027: 2}) * x
    with pytest.raises(agentnet.InputError, match="missing value at 2026"):
        pd.Series({2025: 1, 2026: None}) * x


def test_data_without_labels_still_go_by_position(problem, caplog):
    x = problem.add_variables("x", ["a", "b"], domain=[0, 1])
    expected = [repr(3 * x["a"]), repr(4 * x["b"])]
    for data in (pd.Series([3, 4]), np.array([3, 4])):
        assert list(map(repr, data * x)) == expected
    assert not caplog.text
    assert list(map(repr, pd.Series([3, 4], [9, 5]) * x)) == expected
    assert "paired by position" in caplog.text


def test_a_slice_is_still_a_list(problem):
    x = problem.add_variables("x", ["a", "b"], [1, 2], domain=[0, 1])
    assert len(x["a", :] + x["b", :]) == len([x["a", 1], x["a", 2]] + x["b", :]) == len(x["a", :] * 2) == 4


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (["north", "sauth"], "no label 'south', which x has; did you mean 'sauth'"),
        (["north"], "no label 'south'"),
        (["north", "south", "east"], "x has no variable for the label 'east'"),
        (["north", "south", "south"], "each label of x just once"),
    ],
)
def test_labels_that_do_not_fit_are_refused(labels, cause, problem):
    x = problem.add_variables("x", ["north", "south"], domain=[0, 1])
    with pytest.raises(agentnet.InputError, match=cause):
        pd.Series(1, labels) * x


def test_labels_that_fit_two_indices_are_refused(problem):
    x = problem.add_variables("x", ["a", "b", "c"], ["a", "b", "c"], domain=[0, 1])
    with pytest.raises(agentnet.InputError, match="more than one index"):
        COST * x

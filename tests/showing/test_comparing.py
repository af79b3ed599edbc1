"""Frames, the four criteria, and the curve of the total against fairness."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.formats.native.reading import problem_from
from tests.explaining.test_verdicts import decisions
from tests.support import oracle
from tests.support.samples import HEATING, ROOT, mixed_document


def test_a_result_is_a_frame():
    problem = ROOT / "examples/outage.yaml"
    result = agentnet.solve(problem)
    agents = agentnet.frame(problem, result)
    assert agents["utility"].to_dict() == result.utilities
    assert agents.loc["bakery", ["weight", "priority"]].tolist() == [3, 0]
    assert agentnet.frame(problem, result, "variables")["value"].to_dict() == result.assignment
    assert agentnet.frame(problem, result, "limits").loc["generator", ["stands at", "most"]].tolist() == [78, 78]


def test_python_compares_as_the_command_does(commands):
    comparison = agentnet.compare(HEATING)
    printed = json.loads(commands.run("compare", HEATING, "--json")[0])
    for name, figures in comparison.to_dict()["criteria"].items():
        assert figures | {"result": None} == printed["criteria"][name] | {"result": None}
    assert comparison.to_frame().loc["sum", ["worst", "total"]].tolist() == [10, 56]
    assert str(comparison).endswith("Its worst-off agent has 16, against 10 under the best total.")
    with pytest.raises(TypeError, match="unknown setting 'criterion'"):
        agentnet.compare(HEATING, criterion="sum")


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_curve_is_the_pareto_front_of_brute_force(seed):
    document = mixed_document(seed, most_variables=4)
    sign = oracle.sign(document)
    vectors = [[float(sign * each) for each in utilities.values()] for _, utilities in decisions(document)]
    if not any(vectors):
        with pytest.raises(agentnet.InputError, match="there is no curve"):
            agentnet.tradeoff(problem_from(document))
        return
    points = agentnet.tradeoff(problem_from(document), points=4).points
    curve = [(sign * point.worst, sign * point.total) for point in points]
    assert curve[0][1] == pytest.approx(max(map(sum, vectors)))
    assert curve[-1][0] == pytest.approx(max(map(min, vectors)))
    for worst, total in curve:
        assert total == pytest.approx(max(sum(vector) for vector in vectors if min(vector) >= worst - 1e-9))


def test_the_curve_of_real_amounts_goes_by_weights_and_is_plotted(tmp_path):
    problem = agentnet.Problem("$x^$")
    x = problem.add_variables("x", ["a", "b"], domain=agentnet.Real(0, 10))
    problem.add_agent("a", utility=3 * x["a"])
    problem.add_agent("b", utility=x["b"], weight=0.5)
    problem.add_agent("supply", require=sum(x) <= 10)
    curve = agentnet.tradeoff(problem, points=3)
    assert curve.to_frame()[["worst", "total"]].to_numpy().ravel() == pytest.approx([0, 30, 6, 24, 12, 18], abs=1e-5)
    (axes,) = curve.plot(tmp_path / "curve.png").axes
    assert axes.lines[0].get_ydata() == pytest.approx([30, 24, 18])
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")

"""What a program that imports the package may count on."""

import asyncio
import gc
import math
import subprocess
import sys

import pytest

import agentnet
from agentnet import Real, all_of, where
from agentnet.formats.problems import problem_text
from tests.support.samples import HEATING


async def test_the_collector_runs_while_another_thread_solves_explains_or_saves(tmp_path):
    states = []

    def utility(x):
        states.append(gc.isenabled())
        return x

    problem = agentnet.Problem()
    problem.add_variable("x", range(3))
    problem.add_agent("a", utility=utility)
    result = await agentnet.solve_async(problem)
    await asyncio.to_thread(agentnet.solve, problem)
    await asyncio.to_thread(agentnet.explain, problem, result)
    await asyncio.to_thread(agentnet.save, problem, tmp_path / "problem.json")
    assert set(states) == {True}


def test_the_command_line_pauses_its_own_collector():
    program = """
import gc, sys
from agentnet.cli import main
from agentnet.runtime.launch.inline import InlineRun
InlineRun.run = lambda run: sys.exit(f"enabled: {gc.isenabled()}")
main()
"""
    command = [sys.executable, "-c", program, "solve", HEATING, "--runtime", "inline"]
    assert "enabled: False" in subprocess.run(command, capture_output=True, text=True).stderr


def test_a_requirement_that_is_met_within_the_tolerance_is_true():
    problem = agentnet.Problem()
    shares = problem.add_variables("share", range(3), domain=Real(0, 2))
    on = problem.add_variable("on", [0, 1])
    for key, share in shares.items():
        problem.add_agent(f"heir {key}", utility=share)
    total = sum(shares)
    problem.add_agent("estate", require=total == 2 * on)
    result = agentnet.solve(problem)
    result.assignment |= {share.name: 0.666666666667 for share in shares}  # as a large problem rounds them
    assert result.value(total) != 2

    stored = {name: getattr(result, name) for name in ("status", "criterion", "algorithm", "assignment")}
    for each in (result, agentnet.Result(**stored)):
        met = [total == 2 * on, total <= 2, total >= 2, ~(total > 2), all_of(total <= 2, on == 1)]
        assert [each.value(test) for test in met] == [True] * 5
        broken = [total != 2, total < 2, total > 2, total <= 1.999999, on <= 1 - 1e-12]
        assert [each.value(test) for test in broken] == [False] * 5
        assert each.value(where(total <= 2, "within", "over")) == "within"
        assert each.value((total <= 2) + (total >= 2)) == 2


def test_the_tolerance_leaves_other_comparisons_alone():
    problem = agentnet.Problem()
    amount = problem.add_variable("amount", Real(0, 1))
    listed = problem.add_variable("listed", [0.5])
    result = agentnet.Result(status="optimal", criterion="sum", algorithm="", assignment={"amount": 0, "listed": 0.5})
    assert result.value(amount > 0) is False
    assert result.value(amount < math.inf) is True
    assert result.value(where(amount != 0, 1 / amount <= 2, 7)) == 7
    assert result.value((amount <= 1) & (listed <= 0.5 - 1e-12)) is False


@pytest.mark.parametrize(
    "failing",
    [
        lambda problem: problem.add_variables("x", ["a", "taken"], domain=[0, 1], private=True, fallback=0),
        lambda problem: problem.add_variables("x", ["a", "b\n"], domain=[0, 1]),
        lambda problem: problem.add_variables("x", ["a", "b" * 5000], domain=[0, 1]),
        lambda problem: problem.add_variables("x", ["a", "a,b"], ["b,c", "c"], domain=[0, 1]),
        lambda problem: problem.add_variables("x", ["a"], domain=[0, 1], fallback=2),
        lambda problem: problem.add_variable("x[a]", [0, 1], owner="", private=True, fallback=0),
        lambda problem: problem.add_agent("b", utility="x[taken]", require="unknown", weight=2),
        lambda problem: problem.add_agent("b", require="x[taken]", weight=2),
    ],
)
def test_a_call_that_fails_adds_nothing(failing):
    def finished(problem):
        problem.add_variable("x[a]", [0, 1])
        problem.add_agent("b", utility=lambda: 1)
        return problem_text(problem, as_json=True)

    tried, untouched = agentnet.Problem(), agentnet.Problem()
    for problem in (tried, untouched):
        problem.add_variables("x", ["taken"], domain=[0, 1])
    with pytest.raises(agentnet.InputError):
        failing(tried)
    assert list(tried.variables) == ["x[taken]"]
    assert finished(tried) == finished(untouched)

import asyncio

import numpy as np
import psutil
import pytest

import agentnet
from agentnet.generators.pairwise import random_problem
from tests.support.samples import HEATING


def cake():
    problem = agentnet.Problem("cake")
    problem.add_variable("ana", range(9))
    problem.add_variable("bo", np.arange(9))
    problem.add_variable("plate", ["blue", "white"])
    problem.add_agent("Ana", utility=lambda ana: 3 * ana)
    problem.add_agent("Bo", utility={"scope": ["bo"], "function": lambda slices: None if slices == 6 else slices})
    problem.add_agent("cake", require=lambda ana, bo: ana + bo <= 8)
    return problem


@pytest.mark.parametrize("runtime", ["inline", "processes"])
def test_functions_are_utilities_and_requirements(runtime):
    result = agentnet.solve(cake(), runtime=runtime)
    assert result.assignment == {"ana": 3, "bo": 5, "plate": "blue"}
    assert (result.vector, result.total, result.proven) == ([5, 9], 14, 2)


def test_functions_are_saved_as_tables(tmp_path):
    agentnet.save(cake(), tmp_path / "cake.yaml")
    assert agentnet.solve(agentnet.load(tmp_path / "cake.yaml")).vector == [5, 9]


def test_a_failing_function_names_its_agent_and_arguments():
    problem = cake()
    problem.add_agent("Cy", utility=lambda bo: 1 / (bo - 2))
    with pytest.raises(agentnet.InputError, match=r"agent 'Cy'.*bo = 2.*ZeroDivisionError"):
        agentnet.solve(problem)


@pytest.mark.parametrize("runtime", ["inline", "processes"])
async def test_both_forms_work_inside_a_running_loop(runtime):
    problem = agentnet.load(HEATING)
    assert agentnet.solve(problem, runtime=runtime).vector == [16, 16, 18]
    assert (await agentnet.solve_async(problem, runtime=runtime)).vector == [16, 16, 18]


async def test_cancelling_ends_the_processes():
    before = set(psutil.Process().children(recursive=True))
    problem = random_problem(12, 66, 10, 0)
    task = asyncio.create_task(
        agentnet.solve_async(problem, runtime="processes", algorithm="search", tree="narrow", hosts=2)
    )
    while len(started := set(psutil.Process().children(recursive=True)) - before) < 3:
        await asyncio.wait([task], timeout=0.01)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert not any(process.is_running() for process in started)


def test_misspelt_settings_get_suggestions():
    with pytest.raises(agentnet.InputError, match="did you mean 'leximin'"):
        agentnet.solve(cake(), criterion="lexmin")
    with pytest.raises(TypeError, match="did you mean 'time_limit'"):
        agentnet.solve(cake(), timelimit=1)

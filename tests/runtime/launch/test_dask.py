import json

import pytest
from distributed import LocalCluster

import agentnet
from agentnet.generators.pairwise import random_problem
from tests.support.samples import HEATING


@pytest.fixture(scope="module")
def scheduler():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, scheduler_port=0, **local) as running:
        yield running.scheduler_address


def test_solving_and_experiments_run_on_the_workers(scheduler, commands):
    problem = random_problem(30, 33, 10, 0)
    result = agentnet.solve(problem, runtime="dask", scheduler=scheduler)
    assert (result.assignment, result.stats.processes) == (agentnet.solve(problem).assignment, 2)
    assert result.stats.bytes > 0
    out, _ = commands.run("solve", HEATING, "--json", "--runtime", "dask", "--scheduler", scheduler, "--hosts", 4)
    assert json.loads(out)["vector"] == [16, 16, 18]
    commands.run("experiment", "--quick", "--instances", 1, "--scheduler", scheduler)
    assert len((commands.folder / "experiment/runs.jsonl").read_text().splitlines()) == 30

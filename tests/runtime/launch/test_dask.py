import json
import subprocess
import sys
import time

import pytest
from distributed import LocalCluster

import agentnet
from agentnet.generators.pairwise import random_problem
from agentnet.runtime.launch import dask_cluster
from tests.support.commands import free_port, wait_for_line
from tests.support.namespaces import Network
from tests.support.samples import HEATING

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def scheduler():
    with LocalCluster(n_workers=2, threads_per_worker=1, scheduler_port=0, **LOCAL) as running:
        yield running.scheduler_address


@pytest.mark.slow
def test_solving_and_experiments_run_on_the_workers(scheduler, commands):
    problem = random_problem(30, 33, 10, 0)
    result = agentnet.solve(problem, runtime="dask", scheduler=scheduler)
    assert (result.assignment, result.stats.processes) == (agentnet.solve(problem).assignment, 2)
    assert result.stats.bytes > 0
    flags = ["--runtime", "dask", "--scheduler", scheduler, "--hosts", 4, "--disclose", "secret"]
    out, _ = commands.run("solve", HEATING, "--json", *flags)
    assert json.loads(out)["vector"] == [16, 16, 18]
    commands.run("experiment", "--quick", "--instances", 1, "--scheduler", scheduler)
    assert len((commands.folder / "experiment/runs.jsonl").read_text().splitlines()) == 30


@pytest.mark.parametrize(("victim", "cause"), [("scheduler", "scheduler at .* is gone"), ("worker", "no workers")])
def test_an_experiment_ends_when_its_scheduler_or_its_last_worker_does(victim, cause, monkeypatch):
    monkeypatch.setattr(dask_cluster, "WORKERLESS_SECONDS", 0.5)
    address = f"tcp://127.0.0.1:{free_port()}"
    commands = {
        "scheduler": ["--host", address, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
        "worker": [
            address,
            "--host",
            "127.0.0.1",
            "--no-nanny",
            "--nthreads",
            "1",
            "--dashboard-address",
            "127.0.0.1:0",
        ],
    }
    started = {
        role: subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{role}", *words], stderr=subprocess.PIPE, text=True
        )
        for role, words in commands.items()
    }
    try:
        wait_for_line(started["worker"], "Registered to")
        results = dask_cluster.map_unordered(address, time.sleep, [0, 600, 600])
        next(results)
        started[victim].kill()
        with pytest.raises(agentnet.RunError, match=cause):
            next(results)
    finally:
        for process in started.values():
            process.kill()
            process.communicate()


def test_the_coordinator_listens_where_the_workers_reach_it(commands):
    script = "from agentnet.runtime.launch.dask_cluster import _address_for as at; print(at(['tcp://{}:1']).host)"
    with Network(["user", "worker"]) as network:
        command = [*network.on("user"), sys.executable, "-c", script.format(network.addresses["worker"])]
        assert subprocess.check_output(command, text=True).strip() == network.addresses["user"]

import os
import signal

import psutil
import pytest

from agentnet.experiment.jobs import Job, run_job
from agentnet.experiment.workers import run_jobs
from tests.support.commands import eventually, gone


def test_each_job_comes_back_with_its_figures():
    jobs = [Job("tree", 10, 12, 10, seed) for seed in range(5)]
    assert dict(run_jobs(jobs, workers=2, scheduler=None)) == dict(map(run_job, jobs))


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_no_worker_outlives_the_experiment(commands, number, code):
    experiment = commands.start("experiment", "--workers", 2, start_new_session=True)
    children = psutil.Process(experiment.pid).children
    journal = commands.folder / "experiment" / "runs.jsonl"
    eventually(lambda: len(children()) == 2 and b"tree" in journal.read_bytes())
    workers = children()
    os.killpg(experiment.pid, number)  # as a terminal sends Ctrl-C
    commands.finish(experiment, code)
    eventually(lambda: all(map(gone, workers)))

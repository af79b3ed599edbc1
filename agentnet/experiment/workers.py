"""Run jobs on this machine's cores, or on a Dask cluster."""

import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial

from agentnet.experiment.jobs import Figures, Job, run_job
from agentnet.model.interruption import also_stopping
from agentnet.protocol.venue import Listener
from agentnet.runtime.isolation import isolate
from agentnet.runtime.launch.nursery import cores

_NO_MEMORY_LIMIT = sys.maxsize


def run_jobs(jobs: Sequence[Job], workers: int | None, scheduler: str | None) -> Iterator[tuple[Job, Figures]]:
    """Yield each job with its figures, as it finishes."""
    if not jobs:
        return
    if scheduler:
        from agentnet.runtime.launch.dask_cluster import map_unordered

        yield from map_unordered(scheduler, run_job, jobs)
    else:
        yield from _run_locally(jobs, workers or cores())


def _run_locally(jobs: Sequence[Job], workers: int) -> Iterator[tuple[Job, Figures]]:
    """Run the jobs in solver processes, with a thread to wait for each. Leaving early kills those that are at work."""
    abandoned = threading.Event()
    threads = ThreadPoolExecutor(workers)
    try:
        futures = [threads.submit(_run_isolated, job, abandoned) for job in jobs]
        for future in as_completed(futures):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)  # first, so that no freed thread takes another job
        abandoned.set()
        threads.shutdown()


def _run_isolated(job: Job, abandoned: threading.Event) -> tuple[Job, Figures]:
    """Have a solver process run the job, and wait for it until it is abandoned."""
    told: list[tuple[Job, Figures]] = []
    with also_stopping(abandoned.is_set):
        isolate(partial(_run_and_tell, job), told.append, _NO_MEMORY_LIMIT)
    return told[0]


def _run_and_tell(job: Job, tell: Listener) -> None:
    tell(run_job(job))

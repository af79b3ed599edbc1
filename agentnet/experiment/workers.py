"""Run jobs on this machine's cores, or on a Dask cluster."""

import multiprocessing
import signal
from collections.abc import Iterator, Sequence

from agentnet.experiment.jobs import Figures, Job, run_job
from agentnet.runtime.launch.nursery import cores


def run_jobs(jobs: Sequence[Job], workers: int | None, scheduler: str | None) -> Iterator[tuple[Job, Figures]]:
    if not jobs:
        return
    if scheduler:
        from agentnet.runtime.launch.dask_cluster import map_unordered

        yield from map_unordered(scheduler, run_job, jobs)
    else:
        # Ctrl-C is for the parent, which then ends the pool.
        with multiprocessing.get_context("spawn").Pool(
            workers or cores(), signal.signal, (signal.SIGINT, signal.SIG_IGN)
        ) as pool:
            yield from pool.imap_unordered(run_job, jobs)

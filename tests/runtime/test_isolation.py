import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest

from agentnet.model.errors import RunError
from agentnet.model.interruption import Interrupted, also_stopping
from agentnet.runtime import isolation
from agentnet.runtime.isolation import isolate
from tests.support import jobs
from tests.support.commands import eventually

ROOT = Path(__file__).parents[2]
PLENTY = 2**30
START = "from agentnet.runtime.isolation import isolate\nfrom tests.support import jobs\n"


def news_of(work, most_bytes=PLENTY):
    news = []
    isolate(work, news.append, most_bytes)
    return news


def program(folder, text):
    """Start a Python program that can import the jobs, and in which any warning is an error."""
    (folder / "host.py").write_text(text)
    return subprocess.Popen(
        [sys.executable, "-W", "error", folder / "host.py"],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def output_of(folder, text):
    output, errors = program(folder, text).communicate()
    assert errors == ""
    return output.split()


def test_one_other_process_serves_call_after_call_and_no_thread_stays():
    threads = threading.enumerate()
    first = news_of(jobs.tell_pid)
    assert first == news_of(jobs.tell_pid) != [os.getpid()]
    assert threading.enumerate() == threads


def test_news_is_any_value_that_pickles():
    array, other = news_of(partial(jobs.tell_each, [np.arange(10**6), {(1, 2): None}]))
    assert array.sum() == 499_999_500_000
    assert other == {(1, 2): None}


def test_calls_at_the_same_time_get_a_process_each_and_a_checkpoint_kills_it():
    both_run = threading.Barrier(2)

    def hang_until_both_run():
        pids = []

        def hear(pid):
            both_run.wait()
            pids.append(pid)

        with pytest.raises(Interrupted), also_stopping(lambda: bool(pids)):
            isolate(jobs.hang, hear, PLENTY)
        return pids[0]

    with ThreadPoolExecutor(2) as pool:
        calls = [pool.submit(hang_until_both_run) for _ in range(2)]
    pids = {call.result() for call in calls}
    assert len(pids) == 2
    assert not any(map(psutil.pid_exists, pids))


@pytest.mark.parametrize(
    ("work", "error", "words"),
    [(jobs.grow, MemoryError, None), (jobs.fail, RunError, "no luck"), (jobs.crash, RunError, "code 7")],
)
def test_a_failure_is_raised_here_and_the_next_call_works(work, error, words):
    with pytest.raises(error, match=words):
        news_of(work, 2**26)
    assert news_of(jobs.tell_pid) != [os.getpid()]


def test_an_idle_process_that_was_killed_is_replaced():
    (pid,) = news_of(jobs.tell_pid)
    psutil.Process(pid).kill()
    os.waitpid(pid, 0)
    assert news_of(jobs.tell_pid)[0] not in (pid, os.getpid())


def test_a_process_that_holds_much_memory_is_not_kept(monkeypatch):
    monkeypatch.setattr(isolation, "MOST_IDLE_BYTES", 2**20)
    (pid,) = news_of(jobs.tell_pid)
    assert not psutil.pid_exists(pid)


def test_work_that_does_not_pickle_runs_here():
    assert news_of(lambda tell: tell(os.getpid())) == [os.getpid()]


@pytest.mark.parametrize("executable", ["", "/no/such/python", "/bin/true"])
def test_work_runs_here_if_no_interpreter_starts(executable, monkeypatch):
    monkeypatch.setattr(isolation, "_pool", isolation._Pool())
    monkeypatch.setattr(sys, "executable", executable)
    assert news_of(jobs.tell_pid) == [os.getpid()]


def test_the_main_program_is_not_run_again_and_its_own_functions_run_in_it(tmp_path):
    text = """
import os
def own(tell):
    tell(os.getpid())
print("started")
for work in (jobs.tell_pid, own):
    isolate(work, lambda pid: print(pid == os.getpid()), 2**30)
"""
    assert output_of(tmp_path, START + text) == ["started", "False", "True"]


def test_it_needs_nothing_that_windows_lacks_and_bears_a_site_that_prints(tmp_path):
    site = """
import os, select, sys
del os.fork, os.register_at_fork, select.poll
sys.modules["resource"] = None
print("site", end=" ", flush=True)
"""
    (tmp_path / "sitecustomize.py").write_text(site)
    text = f"exec({site!r})\n{START}isolate(jobs.tell_pid, lambda pid: print(pid == os.getpid()), 2**30)"
    assert output_of(tmp_path, text) == ["site", "False"]


def test_a_fork_of_the_program_starts_a_process_of_its_own(tmp_path):
    text = """
import os
isolate(jobs.tell_pid, lambda pid: print(pid, flush=True), 2**30)
if os.fork():
    os.wait()
isolate(jobs.tell_pid, print, 2**30)
"""
    before, in_fork, after = output_of(tmp_path, START + text)
    assert before == after != in_fork


def test_a_busy_process_ends_when_its_parent_is_killed(tmp_path):
    with program(tmp_path, START + "isolate(jobs.hang, lambda pid: print(pid, flush=True), 2**30)") as host:
        solver = psutil.Process(int(host.stdout.readline()))
        assert solver.pid != host.pid
        host.kill()
        eventually(lambda: not solver.is_running() or solver.status() == psutil.STATUS_ZOMBIE)

"""Real commands, in a Python from which the modules and calls that Windows lacks are taken away."""

import json
import os
import subprocess
import sys

import pytest
import yaml

from agentnet.formats.compose import COMPOSE_FILE
from tests.support.commands import free_port
from tests.support.samples import ROOT

HEATING = ROOT / "examples/heating.yaml"
FAIREST = {"ground floor": 16, "middle floor": 18, "attic": 16}

SITECUSTOMIZE = """
import asyncio, os, signal, socket, sys, time

for module in "fcntl grp pwd resource termios uvloop".split():
    sys.modules[module] = None
for name in '''chown fchmod fchown fork forkpty getegid geteuid getgid getpgid getuid killpg mkfifo register_at_fork
        sched_getaffinity setsid sysconf O_DIRECTORY O_NOFOLLOW'''.split():
    delattr(os, name)
for name in "SIGALRM SIGHUP SIGKILL SIGPIPE SIGUSR1 alarm pthread_sigmask setitimer".split():
    delattr(signal, name)
os.process_cpu_count = os.cpu_count
del asyncio.SelectorEventLoop.add_signal_handler
"""


@pytest.fixture
def windows(tmp_path_factory):
    """The environment of such a Python."""
    folder = tmp_path_factory.mktemp("site")
    # Python's own modules choose their calls by the system's name, so those that need any are imported beforehand.
    (folder / "sitecustomize.py").write_text(f"import random, shutil, uuid, concurrent.futures.thread\n{SITECUSTOMIZE}")
    environment = {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}
    probe = subprocess.run([sys.executable, "-c", "import fcntl"], env=os.environ | environment, capture_output=True)
    assert b"ModuleNotFoundError" in probe.stderr and b"sitecustomize" not in probe.stderr
    return environment


@pytest.mark.parametrize("flags", [[], ["--disclose", "secret"], ["--algorithm", "central"]], ids=str)
def test_solve_runs_inline(commands, windows, flags):
    out, err = commands.run("solve", HEATING, "--json", *flags, env=windows)
    result = json.loads(out)
    assert (result["utilities"], result["stats"]["processes"]) == (FAIREST, 1)
    assert "fork" not in err


@pytest.mark.parametrize("flags", [["--runtime", "processes"], ["--hosts", 2]], ids=str)
def test_who_asks_for_processes_is_told(commands, windows, flags):
    out, err = commands.run("solve", HEATING, "--json", *flags, env=windows)
    assert json.loads(out)["utilities"] == FAIREST
    assert "the agents run inline" in err


def test_the_dashboard_is_refused(commands, windows):
    assert "cannot fork" in commands.run("solve", HEATING, "--dashboard", env=windows, code=2)[1]


def test_explain(commands, windows):
    assert "attic gets attic_heat = 3" in commands.run("explain", HEATING, "attic", env=windows)[0]


def test_a_sheet_is_imported_and_its_lottery_drawn(commands, windows):
    commands.write("wishes.csv", "name,first,second\nann,tea,jam\nbob,tea,jam\n")
    commands.run("import", "preferences", "wishes.csv", "--out", "wishes.yaml", env=windows)
    commands.run("solve", "wishes.yaml", "--lottery", "--out", "lottery.json", "--report", "all.html", env=windows)
    drawn = json.loads(commands.run("draw", "wishes.yaml", "lottery.json", "7", "--json", env=windows)[0])
    assert [ticket["probability"] for ticket in drawn["lottery"]] == [0.5, 0.5]
    assert sorted(drawn["assignment"].values()) == ["jam", "tea"]


def test_keys_that_are_made_at_once_are_all_pinned(commands, windows):
    names = ["ann", "bob", "cy", "di"]
    started = [
        commands.start("keygen", name, "--out", f"{name}.pem", "--parties", "parties.yaml", env=windows)
        for name in names
    ]
    for process in started:
        assert "Warning" not in commands.finish(process)[1]
    assert sorted(yaml.safe_load((commands.folder / "parties.yaml").read_text())["parties"]) == names


COUNTING = """
from pathlib import Path
from agentnet.runtime.trust.locking import folder_locked

count = Path("count")
print(flush=True)
input()
for _ in range(200):
    with folder_locked(Path("."), count):
        count.write_text(str(int(count.read_text()) + 1))
"""


@pytest.mark.parametrize("has_fcntl", [True, False])
def test_the_lock_admits_one_process_at_a_time(tmp_path, windows, has_fcntl):
    (tmp_path / "count").write_text("0")
    environment = os.environ | ({"PYTHONPATH": str(ROOT)} if has_fcntl else windows)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    rivals = [subprocess.Popen([sys.executable, "-c", COUNTING], cwd=tmp_path, env=environment, **pipes) for _ in "ab"]
    for rival in rivals:
        rival.stdout.readline()
    for rival in rivals:
        os.write(rival.stdin.fileno(), b"\n")
    for rival in rivals:
        rival.communicate()
    assert (tmp_path / "count").read_text() == "400"


def test_split_writes_a_compose_file(commands, windows):
    commands.run("split", HEATING, "--out", "site", "--compose", env=windows)
    services = yaml.safe_load((commands.folder / "site" / COMPOSE_FILE).read_text())["services"]
    assert {service["user"] for service in services.values()} == {"10001:10001"}


def test_an_agent_and_a_coordinator_decide_together(commands, windows):
    address = f"127.0.0.1:{free_port()}"
    part = {"format": "agentnet/1", "variables": {"x": [1, 3, 2]}, "agents": {"ann": {"utility": ["x"]}}}
    coordinator = commands.start("coordinator", "--agents", 1, "--listen", address, env=windows)
    out, _ = commands.run("agent", commands.write("ann.json", part), "--coordinator", address, "--json", env=windows)
    commands.finish(coordinator)
    assert json.loads(out)["assignment"] == {"x": 3}

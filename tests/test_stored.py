"""Files as released versions wrote them. Never regenerate these: every later release must still open them."""

import hashlib
import json
import math
import shutil
import time

import pytest

import agentnet
from agentnet.experiment.jobs import Job
from agentnet.experiment.journal import Journal
from agentnet.lifecycle.convener import Rules
from agentnet.lifecycle.record import is_digest_of
from agentnet.model.problem import parts_of
from agentnet.protocol.party import Party
from agentnet.runtime.agent.handover_file import HandoverFile
from agentnet.runtime.coordinator.state import StateFolder
from tests.support.commands import free_port
from tests.support.samples import ROOT

STORED = ROOT / "tests/stored"


def test_a_problem_of_version_1():
    result = agentnet.solve(agentnet.load(STORED / "problem-1.yaml"))
    released = json.loads((STORED / "result-1.json").read_text())
    assert released.pop("stats").keys() <= result.to_dict()["stats"].keys()
    assert {key: result.to_dict()[key] for key in released} == released


def test_a_saved_decision_of_version_1_reaches_its_agent(commands):
    (commands.folder / "state").mkdir()
    shutil.copy(STORED / "state-1.json", commands.folder / "state/state.json")
    address = f"127.0.0.1:{free_port()}"
    coordinator = commands.start(
        "coordinator", "--agents", 2, "--listen", address, "--state", "state", "--stay", "--json"
    )
    share = json.loads(commands.run("agent", STORED / "part-1.yaml", "--coordinator", address, "--json")[0])
    coordinator.terminate()
    assert share["assignment"] == {"slot": "early", "heater": "on", "kw": 30}
    assert (share["round"], "without a record of the parts" in share["notes"][0]) == (1, True)
    assert json.loads(commands.finish(coordinator)[0])["vector"] == [5.75]


def test_a_journal_of_version_1(tmp_path):
    shutil.copy(STORED / "runs-1.jsonl", tmp_path / "runs.jsonl")
    assert Journal(tmp_path).finished[Job("b", 10, 9, 10, 0, 50_000)]["finished"] is True


def test_a_digest_that_spells_out_a_long_range_still_fits():
    def registration(size):
        problem = agentnet.Problem()
        problem.add_agent("a", utility=problem.add_variable("x", range(size)))
        return Party(parts_of(problem)[0], False, "tables").registration

    stored = hashlib.sha256(json.dumps(["max", [["x", list(range(500))]]], separators=(",", ":")).encode()).hexdigest()
    assert (is_digest_of(registration(500), stored), is_digest_of(registration(501), stored)) == (True, False)


def test_a_saved_run_that_found_nothing_is_not_kept_as_the_decision(tmp_path):
    saved = json.loads((STORED / "state-1.json").read_text())
    (tmp_path / "state.json").write_text(json.dumps(saved | {"result": saved["result"] | {"status": "unknown"}}))
    record = StateFolder(tmp_path).load(saved["criterion"], Rules(2))
    assert (record.result, record.parties) == (None, sorted(saved["parties"]))


def test_a_record_of_handovers_of_version_1_from_before_a_reboot(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    folder = tmp_path / "agentnet/handover"
    folder.mkdir(parents=True)
    shutil.copy(STORED / "handover-1.msgpack", folder / "9cfbeab40788e25f4354205ee07912da.msgpack")
    saved = HandoverFile(["home"], "http://127.0.0.1:8750").load()
    assert (saved.serial, saved.has_decided, saved.lease) == (1_800_000_001_000, True, 61)
    assert saved.holdings == {"van": {"van": (-math.inf, 24, 0)}}
    value, until, keepers = saved.promises["battery"]
    assert (value, keepers) == (31, ["fuse"])
    assert time.time() + until - time.monotonic() == pytest.approx(1_800_000_160, abs=5)

"""A standing cluster's `--state` takes little writing, and reads back whole."""

import os
import shutil

import msgspec
import pytest

import agentnet
from agentnet.lifecycle.convener import Rules
from agentnet.model.options import Options
from agentnet.runtime.coordinator import journal
from agentnet.runtime.coordinator.state import StateFolder
from tests.support.chargers import charger, fuse, site
from tests.support.samples import ROOT

CARS = ["ann", "bob", "cy"]
NAMES = ["fuse", *CARS]


def read_back(folder):
    """As a coordinator would after a crash."""
    return StateFolder(folder).load("leximin", Rules(len(NAMES), NAMES, standing=True))


def stamps_of(folder):
    return {path.name: (path.stat().st_ino, path.stat().st_size) for path in folder.rglob("*.json*")}


async def join_all(park, **settings):
    for part in (fuse(CARS, 30), *map(charger, CARS)):
        await park.join(part, **settings)
    await park.rounds_pass(3)


@pytest.mark.parametrize("disclose", ["tables", "secret"])
async def test_a_round_that_changes_nothing_adds_one_short_line_and_forces_no_write(disclose, tmp_path, monkeypatch):
    state = tmp_path / "state"
    async with site(tmp_path, NAMES, Options(disclose=disclose), state=state, valid_for=600) as park:
        await join_all(park, disclose=disclose)
        before = stamps_of(state)
        synced = []
        monkeypatch.setattr(os, "fsync", synced.append)
        await park.rounds_pass(5)
        after = stamps_of(state)
        assert synced == []
    growth = after.pop("journal.jsonl")[1] - before.pop("journal.jsonl")[1]
    assert (after, 0 < growth < 5 * 600) == (before, True)


@pytest.mark.parametrize("most_bytes", [2**20, 2000])
async def test_every_record_that_is_saved_reads_back_the_same(most_bytes, tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "MOST_BYTES", most_bytes)
    state = tmp_path / "state"
    save = StateFolder.save
    pairs = []

    def save_and_read(folder, record, **options):
        save(folder, record, **options)
        pairs.append([msgspec.json.decode(msgspec.json.encode(each)) for each in (record, read_back(state))])

    monkeypatch.setattr(StateFolder, "save", save_and_read)
    async with site(tmp_path, NAMES, state=state, valid_for=600) as park:
        await join_all(park)
        for limit in (20, -1, 13, 13.5, 48):
            park.parties["fuse"].update(data={"limit": limit})
            await park.rounds_pass(2)
    assert len(pairs) > 12
    for saved, read in pairs:
        assert read == saved
    assert len(list((state / "rounds").iterdir())) in range(5, 8)


async def test_a_journal_that_a_power_cut_has_torn_counts_up_to_the_tear(tmp_path, caplog):
    state, copy = tmp_path / "state", tmp_path / "copy"
    async with site(tmp_path, NAMES, state=state) as park:
        await join_all(park)
        shutil.copytree(state, copy)
    last = read_back(copy).round
    whole = (copy / "journal.jsonl").read_bytes()
    (copy / "journal.jsonl").write_bytes(whole[:-40] + b"\0" * 100)
    assert read_back(copy).round == read_back(copy).history[-1].round == last - 1
    assert "it is damaged, so the rounds from there on are forgotten" in caplog.text
    shutil.copy(copy / "journal.jsonl", state)  # it goes on from an earlier record than the one written on leaving
    assert read_back(state).round == last


def test_to_remove_the_record_starts_afresh(tmp_path):
    shutil.copytree(ROOT / "tests/stored/state-with-journal-1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "state.json").unlink()
    assert StateFolder(tmp_path).load("leximin", Rules(len(NAMES))).round == 0


def test_a_stored_journal_of_version_1(tmp_path):
    shutil.copytree(ROOT / "tests/stored/state-with-journal-1", tmp_path, dirs_exist_ok=True)
    record = read_back(tmp_path)
    assert (record.round, record.result.assignment) == (5, {"ann": 7, "bob": 7, "cy": 6})
    assert [each.round for each in record.history] == [1, 2, 3, 4, 5]
    assert {use.round for use in record.uses.values()} == {5}
    file = tmp_path / "journal.jsonl"
    file.write_text(file.read_text().replace("journal/1", "journal/9"))
    with pytest.raises(agentnet.InputError, match="this release reads up to agentnet-state-journal/1"):
        read_back(tmp_path)

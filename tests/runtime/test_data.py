"""Entries of a running part's data are replaced one by one, and a reading that stops coming gives way to a safe one."""

import asyncio
import contextlib
import json
from decimal import Decimal

import numpy as np
import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.runtime.agent import kept_parts
from agentnet.runtime.agent.host import Host, HostSettings
from agentnet.runtime.agent.part_files import PartFiles
from agentnet.runtime.agent.staying import jobs_for
from tests.support.chargers import charger, fuse, patch, site
from tests.support.harness import until

READING = {"building": {"max_age": 3600, "safe": 10}}


async def test_a_patch_or_an_update_replaces_the_entries_that_it_names(tmp_path):
    async with site(tmp_path, ["fuse", "ann", "bob"]) as park:
        for part in (fuse(["ann", "bob"], 24), charger("ann"), charger("bob")):
            await park.join(part)
        await park.reaches(ann=12, bob=12)
        assert await park.patch("ann", {"need": 8}) is None
        await park.reaches(ann=8, bob=16)
        park.parties["fuse"].update(data={"limit": np.int64(30), "building": 12.0})
        share = await park.parties["fuse"].decision()
        if share.outdated:  # the fuse may only now hear that the handover before has ended
            assert share.assignment == {"ann": 8, "bob": 16}
            share = await park.parties["fuse"].decision()
        assert share.outdated is False
        await park.reaches(ann=6, bob=12)
        await asyncio.to_thread(park.parties["fuse"].update, data={"building": Decimal("9")})
        await park.reaches(ann=7, bob=14)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"nead": 8}, "'nead' is not among the data; did you mean 'need'?"),
        ({"most": 6, "need": "8"}, "data, need: expected a number, but found '8'"),
        ({"need": None}, "null is no value"),
        ({"need": [8]}, "expected a number, but found a list of 1"),
        ({"need": 1e300}, "not a finite number"),
        ({"need": {"file": "/etc/passwd"}}, "expected the name of a file beside the problem"),
        (b"need=8", "send entries of the data as JSON"),
        (b"[8]", "send entries of the data as JSON"),
        (b'{"need": ' + b"[" * 50 + b"]" * 50 + b"}", "nested too deeply"),
        (b'{"need": ' + b"[" * 50_000 + b"]" * 50_000 + b"}", "send entries of the data as JSON"),
        ({}, "it names no entry"),
    ],
    ids=lambda value: str(value)[:20],
)
async def test_a_bad_patch_is_refused_whole(body, cause, tmp_path):
    async with site(tmp_path, ["fuse", "ann"]) as park:
        await park.join(fuse(["ann"], 24))
        await park.join(charger("ann"))
        assert cause in await park.patch("ann", body)
        await park.rounds_pass()
        assert park.amps() == {"ann": 16}


async def test_a_value_that_fails_in_solving_is_taken_back_and_a_meter_does_not_hide_that(tmp_path):
    async with site(tmp_path, ["fuse", "ann"]) as park:
        await park.join(fuse(["ann"], 24))
        await park.join(charger("ann", utility="{car} / ({car} + need)"))
        await park.reaches(ann=16)
        await park.patch("ann", {"need": 0})
        await until(lambda: "divides by zero" in (park.host("ann").latest().rejected or ""))
        await park.patch("ann", {"most": 9})
        await park.reaches(ann=9)
        assert "divides by zero" in park.host("ann").latest().rejected
        await park.patch("ann", {"need": 3})
        assert park.host("ann").latest().rejected is None


async def test_a_good_value_is_not_lost_with_a_bad_one_of_the_same_round(tmp_path):
    async with site(tmp_path, ["fuse", "ann"]) as park:
        await park.join(fuse(["ann"], 24))
        await park.join(charger("ann", utility="{car} / ({car} + need)"))
        await park.reaches(ann=16)
        park.parties["ann"].update(data={"need": 0})
        park.parties["ann"].update(data={"most": 9})
        await park.reaches(ann=9)
        await until(lambda: "divides by zero" in (park.host("ann").latest().rejected or ""))


async def test_a_refusal_stands_until_the_entry_at_fault_is_sent_again(tmp_path):
    async with site(tmp_path, ["ann"]) as park:
        await park.join(charger("ann"))
        await park.rounds_pass()
        await park.patch("ann", {"most": 6, "need": "8"})
        await park.patch("ann", {"most": 6})
        assert "data, need" in park.host("ann").latest().rejected
        await park.patch("ann", {"need": 8})
        assert park.host("ann").latest().rejected is None


async def test_an_old_reading_does_not_return_where_its_safe_value_fails_in_solving(tmp_path):
    async with site(tmp_path, ["ann"], valid_for=2) as park:
        part = charger("ann", utility="{car} / ({car} + need)") | {"readings": {"need": {"max_age": 1, "safe": 0}}}
        await park.join(part)
        await park.patch("ann", {"need": 5})
        await park.reaches(ann=16)
        await park.reaches(ann=0)
        assert park.host("ann").status()["readings"] == {"need": "stale"}
        assert park.host("ann").latest().round < 12
        await park.patch("ann", {"need": 5})
        await park.reaches(ann=16)


async def test_an_edit_is_rejected_if_the_part_could_not_be_read_with_its_safe_values(tmp_path):
    async with site(tmp_path, ["fuse"]) as park:
        part = fuse(["ann"], 16, readings=READING)
        part["variables"]["ann"] = {"range": [0, "limit - building"]}
        await park.join(part)
        await park.patch("fuse", {"building": 2})
        assert "once its readings have their safe values" in await park.patch("fuse", {"limit": 5})
        part["readings"] = {"building": {"max_age": 5, "safe": 20}}
        with pytest.raises(agentnet.InputError, match="once its readings have their safe values"):
            park.parties["fuse"].update(problem_from(part))


async def test_a_meter_that_never_comes_is_logged(tmp_path, caplog):
    async with site(tmp_path, ["fuse"]) as park:
        await park.join(fuse(["ann"], 16, readings={"building": {"max_age": 0.1, "safe": 10}}))
        await until(lambda: "no reading of 'building' has come" in caplog.text, 10)


async def test_a_value_that_changes_nothing_now_counts_after_the_next_patch(tmp_path):
    async with site(tmp_path, ["fuse", "ann"]) as park:
        await park.join(fuse(["ann"], 24))
        part = charger("ann")
        part["data"] |= {"cables": {"thin": 10, "thick": 16}, "cable": "thick"}
        part["agents"]["ann"]["require"] = ["ann <= min(most, cables[cable])"]
        await park.join(part)
        await park.patch("ann", {"cables": {"thin": 7, "thick": 16}})
        assert "did you mean 'thin'" in await park.patch("ann", {"cable": "thinn"})
        await park.patch("ann", {"cable": "thin"})
        await park.reaches(ann=7)


async def test_a_reading_has_its_safe_value_before_the_first_and_after_the_last(tmp_path, caplog):
    async with site(tmp_path, ["fuse", "ann"]) as park:
        await park.join(fuse(["ann"], 16, readings={"building": {"max_age": 1, "safe": 10}}))
        await park.join(charger("ann"))
        await park.reaches(ann=6)
        assert 'agentnet_reading_stale{name="building"} 1' in await park.get("fuse", "/metrics")
        await park.patch("fuse", {"building": 2})
        assert (await park.get("fuse", "/status"))["readings"] == {"building": "fresh"}
        await park.reaches(ann=14)
        await park.reaches(ann=6)
        await until(lambda: "no reading of 'building' has come for 1 s, so its safe value applies" in caplog.text)


async def test_the_same_reading_again_keeps_it_fresh_and_starts_no_round(tmp_path):
    async with site(tmp_path, ["fuse", "ann"]) as park:
        await park.join(fuse(["ann"], 16, readings=READING))
        await park.join(charger("ann"))
        await park.patch("fuse", {"building": 2})
        edition = park.host("fuse").member.edition
        (before,) = park.parties["fuse"]._parts.in_force
        await park.patch("fuse", {"building": 2.0})
        (after,) = park.parties["fuse"]._parts.in_force
        assert (park.host("fuse").member.edition is edition, after.next_expiry() > before.next_expiry()) == (True, True)


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ({"bulding": READING["building"]}, "readings, bulding: 'bulding' is not among the data; did you mean"),
        ({"building": {"max_age": 5}}, "the key 'safe' is missing"),
        ({"building": {"max_age": 0, "safe": 1}}, "expected a positive number of seconds"),
        ({"building": {"max_age": 5, "safe": "high"}}, "readings, building, safe: expected a number"),
        ({"building": 5}, "expected a mapping with the keys max_age, safe"),
    ],
)
def test_bad_readings_are_refused(readings, cause):
    with pytest.raises(agentnet.InputError, match=cause):
        problem_from(fuse(["ann"], 16, readings=readings))


async def test_a_part_built_in_python_has_no_data_to_update(tmp_path):
    problem = agentnet.Problem()
    problem.add_agent("ann", utility=problem.add_variable("x", [0, 1]))
    async with site(tmp_path, ["ann"]) as park, agentnet.join(problem, coordinator=str(park.run.address)) as ann:
        with pytest.raises(agentnet.InputError, match="the part has no `data`"):
            ann.update(data={"need": 1})
        with pytest.raises(agentnet.InputError, match="either a problem or `data`"):
            ann.update()


def test_two_parts_of_one_process_cannot_share_the_name_of_a_reading(tmp_path):
    files = [tmp_path / "north.json", tmp_path / "south.json"]
    for file in files:
        file.write_text(json.dumps(fuse(["ann"], 16, name=file.stem, readings=READING)))
    with pytest.raises(agentnet.InputError, match="'north' and 'south' each have 'building' in their data"):
        PartFiles(files, stays=True)


class FromFile:
    """The fuse's agent as the command runs it."""

    def __init__(self, park, file):
        self.files = PartFiles([file], stays=True)
        self.host = Host(self.files.parts, HostSettings(park.run.address, stays=True, key=b"fuse"))
        self._jobs = jobs_for(self.host, self.files.attach(self.host))
        self.host.on_share = self.files.note_share

    @contextlib.asynccontextmanager
    async def running(self):
        task = asyncio.create_task(self.host.run(self.files.follow, *self._jobs))
        await self.host.listens.wait()
        try:
            yield self
        finally:
            self.host.leave()
            await task

    async def patch(self, body):
        assert await patch(str(self.host.address), body) is None

    @property
    def data(self):
        return self.files.in_force[0].data


async def test_a_patch_outlives_a_restart_and_an_edit_of_something_else_but_a_reading_no_restart(tmp_path):
    file = tmp_path / "fuse.json"
    part = fuse(["ann"], 16, readings=READING)
    part["data"]["spare"] = 0
    file.write_text(json.dumps(part))
    async with site(tmp_path, ["fuse", "ann"]) as park:
        await park.join(charger("ann"))
        async with FromFile(park, file).running() as keeper:
            await keeper.patch({"limit": 18, "building": 4})
            await park.reaches(ann=14)
            part["data"]["spare"] = 1
            file.write_text(json.dumps(part))
            await until(lambda: keeper.data == {"limit": 18, "building": 4, "spare": 1})
        async with FromFile(park, file).running() as keeper:
            await park.reaches(ann=8)
            part["data"] |= {"limit": 15, "building": 3}
            file.write_text(json.dumps(part))
            await park.reaches(ann=12)
            await keeper.patch({"limit": 12})
            await keeper.files.put(json.dumps(part).encode())
            assert keeper.data == {"limit": 15, "building": 3, "spare": 1}


async def test_the_last_good_part_takes_data_although_its_file_and_sheet_are_broken(tmp_path):
    file = tmp_path / "fuse.json"
    part = fuse(["ann"], 16, readings=READING)
    part["data"]["cars"] = {"file": "cars.csv"}
    part["agents"]["fuse"]["require"].append("ann <= cars[1]['range']")
    file.write_text(json.dumps(part))
    (tmp_path / "cars.csv").write_text("bay,range\n1,13\n")
    PartFiles([file], stays=True)
    (tmp_path / "cars.csv").unlink()
    async with site(tmp_path, ["fuse", "ann"]) as park, FromFile(park, file).running() as keeper:
        await park.join(charger("ann"))
        await park.reaches(ann=6)
        await keeper.patch({"building": 0})
        await park.reaches(ann=13)
        assert "cars.csv" in keeper.host.latest().rejected


async def test_readings_are_not_written_to_the_disk(tmp_path, monkeypatch):
    file = tmp_path / "fuse.json"
    file.write_text(json.dumps(fuse(["ann"], 16, readings=READING)))
    async with site(tmp_path, ["fuse", "ann"]) as park, FromFile(park, file).running() as keeper:
        await park.join(charger("ann"))
        await park.reaches(ann=6)
        written = []
        monkeypatch.setattr(kept_parts, "write_state", lambda *arguments, **_: written.append(arguments))
        for building in (1, 2, 3):
            await keeper.patch({"building": building})
            await park.reaches(ann=16 - building)
        assert not written
        await keeper.patch({"limit": 12})
        assert written

"""Parts that change under a staying agent."""

import asyncio
import itertools
import json
import urllib.error

import pytest

from agentnet.formats.native.writing import part_document
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.runtime import watching
from agentnet.runtime.agent.kept_parts import KeptPart
from agentnet.runtime.agent.part_files import PartFiles
from agentnet.runtime.coordinator.service import Service
from tests.support.commands import eventually, fetch, free_port
from tests.support.harness import cluster, until
from tests.support.samples import part_from, street, substation

PART = """format: agentnet/1
variables:
  oven_kw: {range: [0, 40]}
  dryer_kw: {range: [0, 40]}
agents:
  substation:
    require:
    - oven_kw + dryer_kw <= 40
"""


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "POLL_SECONDS", 0.01)
    (tmp_path / "part.yaml").write_text(PART)
    return tmp_path / "part.yaml"


@pytest.mark.parametrize(
    "bad",
    [
        PART[: PART.index("require:") + 8],
        PART[: PART.index("<=")],
        PART[: PART.index("    require")],
        PART.replace("oven_kw", "oven_kW"),
        "",
    ],
)
async def test_a_half_written_or_misspelt_part_is_rejected_and_a_restart_has_the_last_good_one(bad, file):
    own = PartFiles([file], stays=True)
    async with cluster(street(), standing=True) as run:
        run.start("substation", own.parts[0], stays=True), run.start_rest(stays=True)
        host = run.hosts["substation"]
        own.attach(host)
        run.tasks.append(asyncio.create_task(own.follow()))
        await run.round(1)
        file.write_text(bad)
        assert "part.yaml" in await until(lambda: host.latest().rejected)
        assert "agentnet_part_rejected 1" in await asyncio.to_thread(fetch, f"{host.address}/metrics")
        run.service.ask_for_round()
        share = (await run.round(2))["substation"]
        assert share.rejected and share.assignment == {"oven_kw": 15, "dryer_kw": 25}
        restarted = PartFiles([file], stays=True)
        assert restarted.rejected and part_document(restarted.parts[0]) == part_document(own.parts[0])
        file.write_text(PART.replace("<= 40", "<= 20"))
        share = (await run.round(3))["substation"]
        assert not share.rejected and share.assignment == {"oven_kw": 7, "dryer_kw": 13}


RULES = """format: agentnet/1
data: {temperature: 20, used: {a: 1, b: 1}, least: 6}
variables: {a: {range: [0, 32]}, b: {range: [0, 32]}, fan: {range: [0, 32]}}
agents:
  substation:
    require:
    - sum(var(name) for name in used if used[name]) <= 40
    - fan == 0 or fan >= least
    - temperature < 60 or a <= 0
    - a-31 <= 0 or fan <= 0
"""


@pytest.mark.parametrize(
    ("before", "after"), [("b: 1", "b: 0"), ("least: 6", "least: 0"), ("20", "70"), ("a-31", "a-32")]
)
def test_an_edit_of_numbers_is_taken_although_it_switches_a_rule_off(before, after, file):
    """Each start judges the file as an edit of the last good part."""
    parts = []
    for text in (RULES, RULES.replace(before, after), RULES):
        file.write_text(text)
        own = PartFiles([file], stays=True)
        assert own.rejected is None
        KeptPart(file).save(own.in_force[0], own.in_force[0], [])  # as after a round
        parts.append(part_document(own.parts[0]))
    assert parts[0] == parts[2] != parts[1]


def test_a_data_file_that_has_lost_a_row_is_no_edit_of_numbers(file):
    file.write_text(RULES.replace("{a: 1, b: 1}", "{file: used.csv}").replace("used[name]", "used[name]['on']"))
    sheet = file.with_name("used.csv")
    sheet.write_text("name,on\na,1\nb,1\n")
    PartFiles([file], stays=True)
    sheet.write_text("name,on\na,1\nb,0\n")
    assert PartFiles([file], stays=True).rejected is None
    sheet.write_text("name,on\na,1\n")
    assert "no utility or requirement mentions it" in PartFiles([file], stays=True).rejected


def test_a_bad_part_with_no_good_one_before_it_is_an_error(file):
    file.write_text("format: agentnet/1\nagents: [")
    with pytest.raises(InputError, match=r"part\.yaml"):
        PartFiles([file], stays=True)


async def test_a_file_is_not_read_while_it_grows(file, monkeypatch):
    looks = iter([(1, size) for size in range(20)] + [(1, 20)] * 100)
    monkeypatch.setattr(watching, "_look", lambda file: next(looks))
    watch = watching.Watch([file])
    assert await watch.changed() == "edited"
    assert watch.looks == {file: (1, 20)}


async def test_a_file_that_never_stands_still_is_read_if_only_its_numbers_change(file, monkeypatch):
    looks = itertools.count(1)
    monkeypatch.setattr(watching, "_look", lambda file: (1, next(looks)))
    own = PartFiles([file], stays=True)
    async with cluster(street(), standing=True) as run:
        run.start("substation", own.parts[0], stays=True)
        run.start_rest(stays=True)
        host = run.hosts["substation"]
        own.attach(host)
        await run.round(1)
        file.write_text(PART.replace("<= 40", "<= 20.5"))
        run.tasks.append(asyncio.create_task(own.follow()))
        assert (await run.round(2))["substation"].assignment == {"oven_kw": 7, "dryer_kw": 13}
        file.write_text(PART + "    - oven_kw <= 3\n")
        await until(lambda: "it keeps changing" in (host.latest().rejected or ""))
        assert len(own.parts[0].require) == 1


def test_a_restless_file_is_not_taken_with_a_number_cut_short_or_a_name_changed(file):
    numbered = (
        PART.replace("oven_kw", "c1").replace("dryer_kw", "c2").replace("c1 + c2 <= 40", "c1 + 2 * c2 <= 63 - 45")
    )
    file.write_text(numbered)
    own = PartFiles([file], stays=True)
    file.write_text(numbered.replace("c1 + 2 * c2", "c2 + 2 * c1"))
    with pytest.raises(InputError, match="not only in its numbers"):
        own._read_new_numbers(own.in_force)
    file.write_text(numbered.removesuffix("5\n"))
    with pytest.raises(InputError, match="cut off in a number"):
        own._read_new_numbers(own.in_force)
    file.write_text(numbered.replace("45\n", "46"))  # twice in a row, so its writer just ends no line
    assert "46" in own._read_new_numbers(own.in_force)[0].part.require[0].text


@pytest.mark.slow
def test_a_part_that_is_put_is_taken_whole_or_not_at_all_and_outlives_a_restart(commands):
    commands.run("split", commands.write("p.json", street()), "--out", ".")
    hub, own = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"
    commands.start("coordinator", "--agents", 3, "--standing", "--listen", hub)
    commands.start("agent", "bakery.yaml", "laundry.yaml", "--stay", "--coordinator", hub)
    start = ["agent", "substation.yaml", "--stay", "--coordinator", hub, "--listen", own]
    agent = commands.start(*start)

    def decided(oven_kw):
        return eventually(
            lambda: (share := fetch(f"http://{own}/result"))["assignment"]["oven_kw"] == oven_kw and share
        )

    decided(15)
    for bad, cause in [
        (PART[: PART.index("<=")], "Is a comparison missing?"),
        (PART.replace("substation", "other"), "'other'"),
    ]:
        with pytest.raises(urllib.error.HTTPError, match="422") as refusal:
            fetch(f"http://{own}/part", data=bad.encode(), method="PUT")
        assert cause in json.load(refusal.value)["error"] == decided(15)["rejected"]
    fetch(f"http://{own}/part", data=json.dumps(substation(20)).encode(), method="PUT")
    number = decided(7)["round"]
    assert decided(7)["rejected"] is None
    fetch(f"http://{hub}/rounds", data=b"")
    eventually(lambda: decided(7)["round"] > number)
    agent.terminate()
    commands.finish(agent)
    commands.start(*start)
    assert decided(7)["round"] > number + 1


async def test_a_part_that_is_put_outlives_a_restart_before_any_round_has_used_it(file):
    own = PartFiles([file], stays=True)
    async with cluster(street(), standing=True) as run:
        run.start("substation", own.parts[0], stays=True)
        own.attach(run.hosts["substation"])
        await own.put(PART.replace("<= 40", "<= 20").encode())
        restarted = PartFiles([file], stays=True)
    assert "<= 20" in str(part_document(restarted.parts[0]))


@pytest.mark.parametrize("is_put", [True, False])
async def test_an_edit_from_before_a_restart_that_fails_in_solving_gives_way_to_the_last_good_part(is_put, file):
    faulty = PART.replace("<= 40", "<= 40 / oven_kw")
    own = PartFiles([file], stays=True)
    if is_put:
        async with cluster(street(), standing=True) as run:
            run.start("substation", own.parts[0], stays=True)
            own.attach(run.hosts["substation"])
            await own.put(faulty.encode())
    else:
        file.write_text(faulty)
    restarted = PartFiles([file], stays=True)
    async with cluster(street(), standing=True) as run:
        run.start("substation", restarted.parts[0], stays=True)
        restarted.attach(run.hosts["substation"])
        run.start_rest(stays=True)
        assert (await run.round(1))["substation"].error
        share = (await run.round(2))["substation"]
        assert share.rejected and share.assignment == {"oven_kw": 15, "dryer_kw": 25}
        restarted.note_share(share)
    assert KeptPart(file).load().untried is None


async def test_an_edit_in_every_attempt_lets_rounds_end_and_the_time_limit_goes_on(monkeypatch):
    limits, begin, deadlines = [10, 20, 30], Service._begin, []

    def edit_at_once(service, attempt):
        begin(service, attempt)
        deadlines.extend([service._deadline] if attempt.agents else [])
        if attempt.agents and limits:
            run.hosts["substation"].revise([part_from(substation(limits.pop(0)))])

    monkeypatch.setattr(Service, "_begin", edit_at_once)
    async with cluster(street(), Options(time_limit=600), standing=True) as run:
        run.start_rest(stays=True)
        await run.round(2)
    shares = [(sum(share.assignment.values()), share.outdated) for share in run.shares["substation"]]
    assert shares == [(10, True), (30, False)]
    assert deadlines[0] is deadlines[1] is not deadlines[2] is deadlines[3]

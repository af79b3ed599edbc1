"""Optional parties, fallbacks, and decisions that lapse."""

import asyncio
import re
import subprocess
import sys
import threading

import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.model.answers.result import seconds_at
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.runtime.control import Control
from agentnet.runtime.coordinator import service
from tests.support.commands import fetch
from tests.support.harness import cluster, until
from tests.support.samples import ROOT, lone_part, part_from, safe_street, street

NAMES = ["bakery", "laundry", "substation"]
WITHOUT_LAUNDRY = {"expected": NAMES, "optional": ["laundry"], "grace": 0.4}


async def metrics(address):
    text = await asyncio.to_thread(fetch, f"{address}/metrics")
    return {name: float(value) for name, value in re.findall(r"^agentnet_(\S+) (\S+)$", text, re.MULTILINE)}


@pytest.mark.parametrize("level", ["open", "samples", "tables", "secret"])
async def test_an_absent_party_keeps_its_values_until_they_lapse_and_then_has_its_fallbacks(level):
    trustees = ("bakery", "substation", "coordinator") if level == "secret" else ()
    options = Options(disclose=level, trustees=trustees)
    async with cluster(safe_street(), options, standing=True, valid_for=3, **WITHOUT_LAUNDRY | {"grace": 0.8}) as run:
        run.start_rest(stays=True, disclose=level, trustees=trustees)
        first = await run.share("laundry", lambda share: share.assignment == {"dryer_kw": 25})
        run.hosts["laundry"].leave()
        held = await run.share("substation", lambda share: share.absent)
        assert (held.assignment, held.absent) == ({"oven_kw": 15, "dryer_kw": 25}, ["laundry"])
        assert (await metrics(run.address)).items() >= {'absent{party="laundry"}': 1, "missing": 1}.items()
        freed = await run.share("substation", lambda share: share.assignment == {"oven_kw": 40, "dryer_kw": 0})
        assert freed.time >= first.valid_until and not any(share.lapsed for share in run.shares["bakery"])
        run.start("laundry", stays=True, disclose=level, trustees=trustees)
        assert (await run.share("bakery", lambda share: not share.absent)).assignment["oven_kw"] == 15


async def test_a_single_decision_goes_on_without_one_that_never_comes():
    async with cluster(safe_street(), **WITHOUT_LAUNDRY) as run:
        run.start("bakery"), run.start("substation")
        result = await run.result
    assert (result.assignment, result.absent) == ({"oven_kw": 40, "dryer_kw": 0}, ["laundry"])
    assert result.valid_until is None and seconds_at(result.time)


async def test_a_round_that_needs_a_fallback_and_has_none_fails_by_name():
    async with cluster(street(), standing=True, **WITHOUT_LAUNDRY) as run:
        run.start("bakery", stays=True), run.start("substation", stays=True)
        assert "agent 'laundry' is absent, and 'dryer_kw' has no fallback" in (await run.round(1))["bakery"].error
        assert (await metrics(run.address))["failed_rounds_total"] == 1


async def test_parts_that_state_a_fallback_must_agree():
    laundry = lone_part("laundry", {"dryer_kw": {"range": [0, 40], "fallback": 5}}, utility=["dryer_kw"])
    async with cluster(safe_street()) as run:
        run.start("laundry", part_from(laundry)), run.start_rest()
        with pytest.raises(InputError, match="fallback of 'dryer_kw'"):
            await run.result


def test_a_fallback_is_one_of_the_values():
    with pytest.raises(InputError, match=r"dryer_kw.*41"):
        problem_from(lone_part("laundry", {"dryer_kw": {"range": [0, 40], "fallback": 41}}, utility=["dryer_kw"]))


async def test_with_the_coordinator_gone_a_program_is_given_the_fallbacks_on_time():
    control, laundry = (
        Control(),
        lone_part("laundry", {"dryer_kw": {"range": [0, 40], "fallback": 2}}, utility=["dryer_kw"]),
    )
    async with cluster(street(), control=control, standing=True, valid_for=1.5) as run:
        run.start("bakery", stays=True), run.start("substation", stays=True)
        async with agentnet.join(problem_from(laundry), coordinator=str(run.address)) as participant:
            assert not (await participant.decision()).lapsed
            control.leave = True
            lapsed = await anext(share async for share in participant if share.lapsed)
        assert (lapsed.assignment, lapsed.status, lapsed.utilities) == ({"dryer_kw": 2}, "unknown", {})
        address = run.hosts["bakery"].address
        await run.share("bakery", lambda share: share.lapsed)
        assert (await asyncio.to_thread(fetch, f"{address}/result"))["lapsed"] is True
        figures = await metrics(address)
        assert figures["lapsed"] == 1 and figures["last_decision_timestamp_seconds"] > 0


async def test_the_example_charger_falls_back():
    fuse = lone_part("fuse", {"van_kw": {"range": [0, 11]}}, require=["van_kw <= 8"])
    fuse["agents"]["van"], control = {}, Control()
    async with cluster(fuse, control=control, standing=True, valid_for=1) as run:
        run.start("fuse", stays=True)
        command = [sys.executable, ROOT / "examples/charger.py", "van", "900", str(run.address)]
        van = await asyncio.create_subprocess_exec(*command, stdout=subprocess.PIPE, cwd=ROOT)
        try:
            assert b"van draws 8 kW" in await van.stdout.readline()
            control.leave = True
            assert await anext(line async for line in van.stdout if b"draws" not in line) == b"van falls back to 0 kW\n"
        finally:
            van.kill()
            await van.wait()


@pytest.mark.parametrize("optional", [[], ["laundry"]])
async def test_a_function_that_hangs_is_named(optional):
    release, laundry = threading.Event(), agentnet.Problem()
    laundry.add_variable("dryer_kw", range(41), fallback=0)
    laundry.add_agent("laundry", utility=lambda dryer_kw: release.wait() and dryer_kw)
    async with cluster(safe_street(), standing=True, expected=NAMES, optional=optional, grace=1) as run:
        try:
            async with agentnet.join(laundry, coordinator=str(run.address)):
                await until(lambda: run.service.seating.by_agent)
                run.start("bakery", stays=True), run.start("substation", stays=True)
                share = (await run.round(1))["bakery"]
        finally:
            release.set()
    if optional:
        assert (share.absent, share.assignment["oven_kw"]) == (["laundry"], 40)
    else:
        assert "a Python function of agent 'laundry' has not returned" in share.error


async def test_a_decision_that_could_not_be_saved_is_made_again_once_there_is_room(tmp_path, monkeypatch):
    def full(state, record, **_):
        raise InputError("No space left on device")

    async with cluster(street(), standing=True, state=tmp_path) as run:
        with monkeypatch.context() as patch:
            patch.setattr(service.StateFolder, "save", full)
            run.start_rest(stays=True)
            assert "No space left" in (await run.round(1))["bakery"].error
        assert (await run.share("laundry", lambda share: not share.error)).assignment == {"dryer_kw": 25}

"""A standing cluster, in the test's own event loop."""

import asyncio
import json

import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.lifecycle import record
from agentnet.runtime.control import Control
from tests.support.commands import fetch
from tests.support.harness import cluster, until
from tests.support.samples import part_from, street, substation


def kw(shares):
    return tuple(shares["substation"].assignment.values())


async def test_rounds_follow_changes_and_outlive_infeasible_and_failed_ones():
    async with cluster(street(), standing=True) as run:
        run.start_rest(stays=True)
        host = run.hosts["substation"]
        assert kw(await run.round(1)) == (15, 25)
        links = list(host._peers.links)
        host.revise([part_from(substation(20))])
        assert (await asyncio.to_thread(fetch, f"{host.address}/result"))["round"] in (1, 2)
        assert (kw(await run.round(2)), list(host._peers.links)) == ((7, 13), links)
        host.revise([part_from(substation(-1))])
        assert (await run.round(3))["bakery"].conflict == ["substation"]
        clashing = substation(30)
        clashing["variables"]["oven_kw"] = [0, 10]
        host.revise([part_from(clashing)])
        assert "disagree on the domain of 'oven_kw'" in (await run.round(4))["laundry"].error
        host.revise([part_from(substation(40))])
        assert kw(await run.round(5)) == (15, 25)
        host.revise([part_from(substation("40 / oven_kw"))])  # a fault that shows only in solving
        assert "its part has a fault" in (await run.round(6))["laundry"].error
        assert kw(await run.round(7)) == (15, 25)
        assert await asyncio.to_thread(fetch, f"{run.address}/rounds", data=b"") == {"round": 8}
        shares = await run.round(8)
        assert await asyncio.to_thread(fetch, f"{host.address}/result") == shares["substation"].to_dict()
        history = await asyncio.to_thread(fetch, f"{run.address}/rounds")
        assert [each["status"][:3] for each in history] == ["opt", "opt", "inf", "unk", "opt", "unk", "opt", "opt"]


async def test_a_round_fails_for_want_of_a_party_and_is_held_when_it_is_back():
    async with cluster(street(), standing=True, grace=0.3) as run:
        run.start("laundry"), run.start_rest(stays=True)
        await run.round(1)
        await until(lambda: run.service.seating.missing)
        run.service.ask_for_round()
        await until(lambda: len(run.shares["bakery"]) == 2)
        assert "agent 'laundry' stayed away" in run.shares["bakery"][1].error
        await run.start("laundry")
        assert kw(await run.round(3)) == (15, 25)


async def test_regular_rounds_keep_a_bounded_history_and_go_on_after_a_restart(tmp_path, monkeypatch):
    monkeypatch.setattr(record, "MOST_ROUNDS", 3)
    control = Control()
    async with cluster(street(), control=control, standing=True, every=0.01, state=tmp_path) as run:
        run.start_rest(stays=True)
        await run.round(5)
        control.leave = True
        last = (await run.result).round
    kept = [json.loads(file.read_text())["round"] for file in sorted((tmp_path / "rounds").iterdir())]
    assert kept == [1]  # the others only repeat it
    async with cluster(street(), standing=True, state=tmp_path) as run:
        assert [each["round"] for each in await asyncio.to_thread(fetch, f"{run.address}/rounds")] == [
            last - 2,
            last - 1,
            last,
        ]
        run.start_rest(stays=True)
        assert kw(await run.round(last + 1)) == (15, 25)


def laundry(need):
    problem = agentnet.Problem()
    problem.add_variable("dryer_kw", range(41))
    problem.add_agent("laundry", utility=lambda dryer_kw: dryer_kw / need["kw"])
    return problem


async def test_a_program_takes_part_with_a_function_and_updates_it():
    async with cluster(street(), standing=True) as run:
        run.start("bakery", stays=True), run.start("substation", stays=True)
        need = {"kw": 50}
        assert (await agentnet.join(laundry(need), coordinator=str(run.address))).assignment == {"dryer_kw": 25}
        async with agentnet.join(laundry(need), coordinator=str(run.address), outbound=True) as participant:
            assert (await participant.decision()).utilities == {"laundry": 0.5}
            participant.update(laundry({"kw": 10}))
            assert (await participant.decision()).assignment == {"dryer_kw": 10}
            participant.update(laundry(need))
            await participant.decision()
            need["kw"] = 30  # a function is called afresh in each round
            run.service.ask_for_round()
            assert (await anext(participant)).assignment == {"dryer_kw": 20}
            with pytest.raises(agentnet.InputError, match="the part is now agent 'substation'"):
                participant.update(problem_from(substation(1)))


async def test_a_program_hears_that_it_was_refused():
    async with cluster(street(), expected=["a", "b", "c"]) as run:
        with pytest.raises(agentnet.InputError, match="not one of the parties"):
            async with agentnet.join(laundry({}), coordinator=str(run.address)) as participant:
                await participant.decision()

"""Secret runs among separate parties."""

import asyncio

import msgspec
import pytest

import agentnet
from agentnet.algorithms.secret import solver
from agentnet.formats.native.reading import problem_from
from agentnet.lifecycle.frames import Mail
from agentnet.model.options import Options
from agentnet.runtime.agent.host import Host, HostSettings
from agentnet.runtime.control import Control
from agentnet.runtime.coordinator.roster import Roster
from tests.support.harness import cluster
from tests.support.samples import HEATING, part_from, street, substation

SHARES = {
    "bakery": {"oven_kw": 15, "dough": "yeast"},
    "laundry": {"dryer_kw": 25},
    "substation": {"oven_kw": 15, "dryer_kw": 25},
}


def together(run, *names, **settings):
    host = Host([run.parts[name] for name in names], HostSettings(run.address, **settings))
    run.hosts |= dict.fromkeys(names, host)
    run.tasks.append(asyncio.create_task(host.run()))
    return host


async def test_one_secret_party_makes_every_round_secret_and_the_coordinator_learns_only_what_is_revealed(monkeypatch):
    heard, take = [], Roster._take
    monkeypatch.setattr(Roster, "_take", lambda self, session, frame: (heard.append(frame), take(self, session, frame)))
    async with cluster(street(), standing=True) as run:
        run.start("bakery", disclose="secret", outbound=True, stays=True)
        run.start("laundry", reveals=True, stays=True), run.start_rest(stays=True)
        shares, result = await run.round(1), run.service.convener.record.result
        assert {name: share.assignment for name, share in shares.items()} == SHARES
        assert (shares["laundry"].disclosed, shares["laundry"].trustees, shares["laundry"].notes) == (
            "secret",
            list(SHARES),
            [],
        )
        assert (result.assignment, result.utilities, result.vector, result.total) == (
            {"dryer_kw": 25},
            {"laundry": 0.5},
            [],
            None,
        )
        reports = {
            each.sender: getattr(each.body.report, "decision", None)
            for frame in heard
            if isinstance(frame, Mail)
            for each in frame.envelopes
        }
        assert (
            msgspec.structs.astuple(reports["bakery"])
            == msgspec.structs.astuple(reports["substation"])
            == (True, {}, None, [])
        )
        run.hosts["substation"].revise([part_from(substation(-1))])
        assert [(share.status, share.conflict) for share in (await run.round(2)).values()] == [("infeasible", [])] * 3


async def test_the_coordinator_is_the_third_trustee_only_if_all_name_it():
    async with cluster(street()) as run:
        together(run, "bakery", "laundry", disclose="secret"), run.start("substation")
        with pytest.raises(agentnet.InputError, match="let 'coordinator' be one"):
            await run.result
    async with cluster(street()) as run:  # to name trustees is to ask for a secret run
        host = together(run, "bakery", "laundry", trustees=(named := ("bakery", "substation", "coordinator")))
        await run.start("substation", outbound=True, trustees=named)
        assert (await run.result).trustees == list(named)
        assert host.member.share.assignment == SHARES["bakery"] | SHARES["laundry"]


async def test_a_party_with_no_stake_is_the_last_choice_and_named_trustees_are_kept_to():
    document = street()
    document["agents"] |= {"a notary": {}, "coordinator": {"utility": ["oven_kw"]}}
    for named, accepted, expected in [
        ((), (), ["bakery", "laundry", "substation"]),
        (("substation", "a notary"), (), ["substation", "a notary", "bakery"]),
        ((), ("laundry", "substation", "a notary"), ["laundry", "substation", "a notary"]),
    ]:
        async with cluster(document, Options(disclose="secret", trustees=named)) as run:
            run.start("bakery", trustees=accepted), run.start_rest()
            share = (await run.round(1))["bakery"]
            assert (share.trustees, share.assignment) == (expected, SHARES["bakery"])


@pytest.mark.parametrize(
    ("named", "housemates", "accepted", "cause"),
    [
        ((), list(SHARES), (), "needs three trustees in different processes"),
        (("bakery", "laundry"), ["bakery", "laundry"], (), "'bakery' and 'laundry' are in one process"),
        (("bakery",), ["laundry"], ("laundry",), "'bakery' is not accepted as a trustee by agent 'laundry'"),
        (("bakary",), ["laundry"], (), "not one of the parties; did you mean 'bakery'"),
    ],
)
async def test_unsafe_trustees_are_refused(named, housemates, accepted, cause):
    async with cluster(street(), Options(disclose="secret", trustees=named)) as run:
        together(run, *housemates, trustees=accepted), run.start_rest()
        with pytest.raises(agentnet.InputError, match=cause):
            await run.result


@pytest.mark.parametrize(
    ("housemates", "accepted", "cause"),
    [
        (["bakery", "laundry"], (), "one process would hold two"),
        (["laundry"], ("a", "b", "c"), "it accepts 'a', 'b' and 'c'"),
    ],
)
async def test_an_agent_refuses_them_itself_whatever_the_coordinator_says(housemates, accepted, cause, monkeypatch):
    monkeypatch.setattr(solver, "choose_trustees", lambda run: list(SHARES))
    async with cluster(street(), Options(disclose="secret")) as run:
        host = together(run, *housemates, trustees=accepted)
        run.start_rest()
        with pytest.raises(agentnet.RunError, match=f"refuses the trustees .*: {cause}"):
            await run.result
        assert not any(agent.sent for agent in host.agents.values())


async def test_a_restarted_agent_is_not_given_a_guess_at_its_share():
    async with cluster(street(), Options(disclose="secret"), Control(stay=True)) as run:
        await asyncio.gather(*run.start_rest(key=b"own"))
        with pytest.raises(agentnet.RunError, match="nobody else knows its share of a secret decision"):
            await run.start("laundry", key=b"own")


@pytest.mark.parametrize("settings", [{"runtime": "cycles", "delay": 3}, {"runtime": "processes", "hosts": 2}])
def test_a_rehearsal_runs_in_other_runtimes(settings):
    result = agentnet.solve(HEATING, disclose="secret", **settings)
    assert (result.vector, "rehearsal" in result.notes[0]) == ([16, 16, 18], True)


def test_an_algorithm_that_discloses_is_refused():
    with pytest.raises(agentnet.InputError, match="needs --disclose tables, and this run allows only secret"):
        agentnet.solve(problem_from(street()), disclose="secret", algorithm="dpop")

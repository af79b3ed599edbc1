"""No optional party's part stops the others."""

import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from tests.support.harness import until
from tests.support.listed_site import CHARGER, ListedSite, amps, charger, fuse, part

CARS = {"main": {}, "van": CHARGER, "car": CHARGER, "bus": CHARGER}
BUS = "var('amps[bus]')"
CLASH = "no decision meets its requirements"

at_both_levels = pytest.mark.parametrize("secret", [False, pytest.param(True, marks=pytest.mark.slow)])


def bus_with(variables, **terms):
    return part("bus", {"amps[bus]": amps("bus")} | variables, **{"utility": [BUS]} | terms)


BAD_PARTS = {
    "wider": (charger("bus", most=63), "disagree on the domain of 'amps[bus]'"),
    "objective": (charger("bus") | {"objective": "min"}, "disagree on the objective"),
    "fallback": (bus_with({"amps[bus]": amps("bus", most=63, fallback=40)}), "disagree on the fallback"),
    "impossible": (charger("bus", require=[f"{BUS} >= 40"]), CLASH),
    "past the fuse": (charger("bus", require=[f"{BUS} >= 31"]), CLASH),
    "no utility": (part("bus", {"amps[bus]": {"range": [0, 32], "fallback": 0}}, require=[f"{BUS} >= 31"]), CLASH),
    "no utility, and another's variable": (
        part("bus", {"amps[bus]": amps("bus"), "amps[van]": amps("van")}, require=[f"{BUS} + var('amps[van]') >= 64"]),
        CLASH,
    ),
    "division": (bus_with({}, utility=[f"1 / {BUS}"]), "its part has a fault"),
    "another's domain": (
        bus_with({"amps[van]": amps("van", most=8)}, utility=[f"{BUS} - var('amps[van]')"]),
        "disagree on the domain of 'amps[van]'",
    ),
    "private": (
        bus_with({"amps[van]": {"range": [0, 32], "private": True}}, utility=[f"{BUS} - var('amps[van]')"]),
        "is private to agent 'bus'",
    ),
    "real, and not linear": (bus_with({"x": {"real": [0, 1], "private": True}}, utility=[f"{BUS} + x * x"]), None),
}


@at_both_levels
@pytest.mark.parametrize("kind", BAD_PARTS)
async def test_a_part_that_would_fail_the_round_is_left_out_until_it_is_mended(kind, secret, tmp_path):
    document, cause = BAD_PARTS[kind]
    cause = cause or ("a real variable needs" if secret else "its part has a fault")
    site = ListedSite(tmp_path, CARS, secret)
    async with site.running() as run:
        site.start_unchecked(document)
        for each in (fuse(30), charger("van"), charger("car")):
            site.start(each)
        shares = await run.round(1)
        result = await site.result()
        assert (list(result.excluded), result.absent) == (["bus"], ["bus"])
        assert cause in result.excluded["bus"]
        assert shares["main"].assignment == {"amps[van]": 15, "amps[car]": 15, "amps[bus]": 0}
        assert shares["van"].excluded == shares["bus"].excluded == result.excluded
        assert shares["bus"].error == f"agent 'bus' is excluded: {result.excluded['bus']}"
        run.hosts["bus"].revise(parts_of(problem_from(charger("bus"))))
        await site.settles_at(van=10, car=10, bus=10)


def at_least(name, least):
    return charger(name, require=[f"var('amps[{name}]') >= {least}"])


@at_both_levels
async def test_of_parties_that_clash_the_newcomer_is_left_out(secret, tmp_path):
    site = ListedSite(tmp_path, CARS, secret)
    async with site.running(grace=1):
        for each in (fuse(32), at_least("bus", 12), at_least("van", 12)):
            site.start(each)
        await site.settles_at(van=16, bus=16)
        site.start(at_least("car", 12))
        assert list((await site.result(lambda result: result.excluded)).excluded) == ["car"]
        await site.put(fuse(36))
        await site.settles_at(van=12, bus=12, car=12)


@at_both_levels
async def test_several_are_left_out_and_no_more(secret, tmp_path):
    site = ListedSite(tmp_path, CARS, secret)
    async with site.running():
        for each in (fuse(20), at_least("bus", 21), at_least("van", 6), at_least("car", 30)):
            site.start(each)
        assert list((await site.result()).excluded) == ["bus", "car"]
        await site.settles_at(van=20)


@at_both_levels
async def test_nobody_is_blamed_for_the_keepers_own_limit(secret, tmp_path):
    site = ListedSite(tmp_path, CARS, secret)
    async with site.running() as run:
        for each in (fuse(30), charger("van"), charger("car"), at_least("bus", 6)):
            site.start(each)
        await site.settles_at(van=10, car=10, bus=10)
        await site.put(fuse(-1))
        share = await run.share("bus", lambda share: share.status == "infeasible")
        assert not share.excluded and not share.absent
        await site.settles_at(van=0, car=0, bus=0)


@at_both_levels
async def test_a_minimum_that_a_tightened_limit_no_longer_allows_does_not_stop_the_others(secret, tmp_path):
    site = ListedSite(tmp_path, CARS, secret)
    async with site.running():
        for each in (fuse(32), charger("van"), charger("car"), at_least("bus", 16)):
            site.start(each)
        await site.settles_at(van=8, car=8, bus=16)
        await site.put(fuse(10))
        await site.settles_at(van=5, car=5, bus=0)


@at_both_levels
async def test_an_excluded_party_keeps_its_last_values_as_an_absent_one_does(secret, tmp_path):
    site = ListedSite(tmp_path, CARS, secret)
    async with site.running() as run:
        for each in (fuse(30), charger("van"), charger("car"), charger("bus")):
            site.start(each)
        await site.settles_at(van=10, car=10, bus=10)
        await site.put(charger("bus", most=63))
        share = await run.share("main", lambda share: share.excluded)
        assert share.assignment == {"amps[van]": 10, "amps[car]": 10, "amps[bus]": 10}


async def test_a_single_decision_goes_on_too_and_the_excluded_agent_says_why(tmp_path):
    site = ListedSite(tmp_path, CARS)
    async with site.running(standing=False) as run:
        for each in (fuse(30), charger("van"), charger("car")):
            site.start(each, stays=False)
        with pytest.raises(agentnet.RunError, match=f"agent 'bus' is excluded: {CLASH}"):
            await site.start(at_least("bus", 31), stays=False)
        assert (await run.result).assignment == {"amps[van]": 15, "amps[car]": 15, "amps[bus]": 0}


async def test_a_party_that_allows_less_than_the_algorithm_needs_is_left_out(tmp_path):
    site = ListedSite(tmp_path, CARS)
    async with site.running(Options(algorithm="prune")):
        site.start(charger("bus"), disclose="tables")
        for each in (fuse(30), charger("van"), charger("car")):
            site.start(each)
        assert "agent 'bus' does not allow that" in (await site.result()).excluded["bus"]
        await site.settles_at(van=15, car=15)


async def test_a_party_that_is_needed_still_fails_the_round(tmp_path):
    site = ListedSite(tmp_path, CARS | {"bus": {}})
    async with site.running():
        for each in (fuse(30, "van", "car", "bus"), charger("van"), charger("car"), charger("bus", most=63)):
            site.start(each)
        result = await site.result()
    assert "disagree on the domain of 'amps[bus]'" in result.error and not result.excluded


async def test_a_party_that_a_needed_one_cannot_reach_is_left_out(tmp_path):
    site = ListedSite(tmp_path, CARS, secret=True)
    site.write_copy("first", {name: entry for name, entry in site.parties.items() if name != "bus"})
    async with site.running(grace=0.5):
        site.start(charger("bus"), grace=600)
        for each in (fuse(30), charger("van"), charger("car")):
            site.start(each)
        result = await site.result(lambda result: result.excluded)
        assert "agent 'first' had no link to agent 'bus'" in result.excluded["bus"]
        await site.settles_at(van=15, car=15, bus=0)


async def test_a_party_whose_priority_leaves_no_room_for_a_needed_ones_utility_is_left_out(tmp_path):
    site = ListedSite(tmp_path, CARS | {"van": {"under": "main"}})
    async with site.running():
        for each in (fuse(30), charger("van", need=1e-5), charger("car"), charger("bus", priority=1)):
            site.start(each)
        result = await site.result()
    assert (result.status, list(result.excluded)) == ("optimal", ["bus"])


async def test_where_all_are_optional_the_first_to_come_can_be_left_out_too(tmp_path):
    site = ListedSite(tmp_path, {name: {"optional": True} for name in ("bus", "van", "car")})
    async with site.running() as run:
        site.start(at_least("bus", 40))
        await until(lambda: run.service.seating.by_agent)
        site.start(charger("van"))
        site.start(charger("car"))
        assert list((await site.result()).excluded) == ["bus"]


def bus_that_repeats_the_fuse(limit):
    variables = {f"amps[{name}]": amps(name) for name in ("van", "car")}
    load = f"{BUS} + var('amps[van]') + var('amps[car]')"
    return bus_with(variables, utility=[f"{BUS} / 32"], require=[f"{load} <= {limit}"])


@at_both_levels
async def test_an_excluded_chargers_own_limit_neither_sheds_nor_blocks_the_others(secret, tmp_path):
    site = ListedSite(tmp_path, CARS, secret)
    async with site.running() as run:
        for each in (fuse(30), charger("van"), charger("car"), bus_that_repeats_the_fuse(30)):
            site.start(each)
        await site.settles_at(van=10, car=10, bus=10)
        await site.put(bus_that_repeats_the_fuse(-1))
        await site.result(lambda result: result.excluded)
        await site.put(fuse(50))
        await site.settles_at(van=20, car=20)
        assert not any(share.lapsed for share in run.shares["van"])

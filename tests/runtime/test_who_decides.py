"""What the parties file says of keepers, claims and the criterion."""

import pytest

import agentnet
from agentnet.model.criteria import SUM
from agentnet.model.options import Options
from tests.support.harness import until
from tests.support.listed_site import CHARGER, HUB, ListedSite, amps, charger, fuse, part

TWO_CARS = {"main": {}, "van": CHARGER, "car": CHARGER}
NEEDED = {"main": {}, "van": {}, "car": {}}

at_both_levels = pytest.mark.parametrize("secret", [False, True])


@at_both_levels
@pytest.mark.parametrize("coordinator_knows", [False, True])
async def test_a_charger_stays_at_its_fallback_until_its_keeper_mentions_it(secret, coordinator_knows, tmp_path):
    site = ListedSite(tmp_path, TWO_CARS, secret)
    if not coordinator_knows:
        site.write_copy(HUB, site.parties | {"car": {"optional": True}})
    async with site.running() as run:
        for document in (fuse(32, "van"), charger("van"), charger("car")):
            site.start(document)
        shares = await run.round(1)
        assert (shares["van"].assignment, shares["car"].assignment) == ({"amps[van]": 32}, {"amps[car]": 0})
        assert "no requirement of its keeper 'main' mentions 'amps[car]'" in shares["car"].notes[0]
        await site.put(fuse(32, "van", "car"))
        await site.settles_at(van=16, car=16)
        await site.put(fuse(32, "car"))
        await site.settles_at(van=0, car=32)


@at_both_levels
async def test_every_keeper_must_be_there_and_mention_every_shared_variable(secret, tmp_path):
    parties = {"main": {}, "north": {"optional": True}, "van": {"under": ["main", "north"]}}
    both = {"day": amps("van"), "night": amps("van")}
    site = ListedSite(tmp_path, parties, secret)
    async with site.running(grace=1) as run:
        site.start(part("main", both, require=["day <= 20", "night <= 30"]))
        site.start(part("van", both | {"mode": [0, 1]}, utility=["day + night + mode"]))
        share = await run.share("van", lambda share: share.absent == ["north"] and share.status == "optimal")
        assert share.assignment == {"day": 0, "night": 0, "mode": 1}
        site.start(part("north", {"day": amps("van")}, require=["day <= 10"]))
        share = await run.share("van", lambda share: not share.absent and share.status == "optimal")
        assert share.assignment == {"day": 0, "night": 0, "mode": 1}
        await site.put(part("north", both, require=["day <= 10", "night <= 32"]))
        await run.share("van", lambda share: share.assignment == {"day": 10, "night": 30, "mode": 1})


@at_both_levels
@pytest.mark.parametrize("owner", ["garage", "main"])
async def test_a_variable_with_the_wrong_owner_does_not_escape_the_keeper(owner, secret, tmp_path):
    site = ListedSite(tmp_path, TWO_CARS, secret)
    async with site.running() as run:
        for document in (fuse(32), charger("van"), part("car", {"current": amps(owner)}, utility=["current"])):
            site.start(document)
        shares = await run.round(1)
    assert (shares["van"].assignment, shares["car"].assignment) == ({"amps[van]": 32}, {"current": 0})


@at_both_levels
@pytest.mark.parametrize("claim", [{}, {"owner": "car"}])
async def test_a_party_that_waits_does_not_hold_up_another(claim, secret, tmp_path):
    variables = {"heater": amps("car"), "amps[van]": {"range": [0, 32], "fallback": 0} | claim}
    site = ListedSite(tmp_path, TWO_CARS, secret)
    async with site.running() as run:
        site.start(part("car", variables, utility=["heater + var('amps[van]')"]))
        site.start(fuse(32))
        site.start(charger("van"))
        await site.settles_at(van=32)
        assert run.hosts["car"].setpoint().values["heater"] == 0


async def test_a_claim_to_anothers_variable_does_not_undo_its_narrower_domain(tmp_path):
    variables = {"amps[car]": amps("car"), "amps[van]": amps("car")}
    site = ListedSite(tmp_path, TWO_CARS | {"car": {"optional": True}})
    async with site.running():
        site.start(part("car", variables, utility=["var('amps[car]') + var('amps[van]')"]))
        site.start(fuse(64, "van", "car"))
        site.start(charger("van", most=16))
        result = await site.result()
    assert (result.excluded, result.assignment) == ({}, {"amps[van]": 16, "amps[car]": 32})


def copy_of_van(owner):
    return part("car", {"amps[van]": amps(owner)}, utility=["var('amps[van]')"])


@at_both_levels
@pytest.mark.parametrize("van_comes", [False, True])
async def test_a_copied_part_does_not_draw_under_anothers_name(van_comes, secret, tmp_path):
    site = ListedSite(tmp_path, TWO_CARS, secret)
    async with site.running(grace=10 if van_comes else 1) as run:
        for document in [copy_of_van("car"), fuse(32), charger("van")][: 3 if van_comes else 2]:
            site.start(document)
        share = await run.share("car", lambda share: share.round)
        assert "may count 'amps[van]' as another party's" in str([share.error, share.notes])
        assert not any(run.hosts["car"].setpoint().values.values())
        assert not van_comes or (await run.round(1))["van"].assignment == {"amps[van]": 32}


@at_both_levels
async def test_a_copied_part_with_only_its_agent_renamed_is_excluded(secret, tmp_path):
    site = ListedSite(tmp_path, TWO_CARS | {"bus": CHARGER}, secret)
    async with site.running() as run:
        for document in (copy_of_van("van"), fuse(20), charger("van"), charger("bus", need=8)):
            site.start(document)
        shares = await run.round(1)
    assert "has another party's 'amps[van]' in its utility" in shares["car"].error
    assert shares["car"].assignment == {}
    assert shares["main"].assignment == {"amps[van]": 16, "amps[bus]": 4, "amps[car]": 0}


@at_both_levels
async def test_a_copied_part_that_leaves_before_any_round_holds_nothing(secret, tmp_path):
    copied = part("car", {"amps[van]": amps("van")}, utility=["var('amps[van]')"], require=["var('amps[van]') <= 16"])
    site = ListedSite(tmp_path, TWO_CARS, secret)
    async with site.running(grace=1) as run:
        copy = site.start(copied)
        await until(lambda: "car" in run.service.seating.by_agent)
        run.hosts["car"].leave()
        await copy
        site.start(fuse(20))
        site.start(charger("van"))
        await site.settles_at(van=20)


@at_both_levels
async def test_an_absent_party_does_not_hold_a_variable_whose_owner_is_there(secret, tmp_path):
    site = ListedSite(tmp_path, TWO_CARS | {"car": {"optional": True}}, secret)
    async with site.running(grace=1) as run:
        for document in (fuse(20), charger("van"), copy_of_van("van")):
            site.start(document)
        await run.share("van", lambda share: share.status == "optimal" and not share.absent)
        run.hosts["car"].leave()
        await site.put(fuse(30))
        await site.settles_at(van=30)


async def test_a_forgotten_keeper_is_warned_of(tmp_path):
    site = ListedSite(tmp_path, TWO_CARS | {"car": {"optional": True}})
    async with site.running():
        for document in (fuse(32), charger("van"), charger("car")):
            site.start(document)
        notes = (await site.result()).notes
    assert notes == ["agent 'car' is under no keeper, and no other party's requirement limits 'amps[car]'"]


def test_signing_warns_of_a_keeper_that_is_probably_missing(commands):
    under = {"a": ["main"], "b": ["main"], "c": ["main", "north"], "d": ["north"], "e": []}
    parties = {"main": {}, "north": {}} | {name: {"optional": True, "under": each} for name, each in under.items()}
    commands.write("parties.json", {"format": "agentnet-parties/1", "parties": parties})
    commands.run("keygen", "registrar", "--out", "registrar.pem")
    _, said = commands.run("sign", "parties.json", "--credential", "registrar.pem")
    assert said.splitlines()[1:] == [
        "warning: 'e' is under no keeper, so only a part that names it limits what it gets",
        "warning: 'd' is not under 'main', as all others under 'north' are",
    ]


async def test_a_charger_with_no_fallback_gets_nothing_before_its_keeper_mentions_it(tmp_path):
    site = ListedSite(tmp_path, TWO_CARS)
    async with site.running() as run:
        for document in (fuse(32, "van"), charger("van"), part("car", {"current": [0, 32]}, utility=["current"])):
            site.start(document)
        shares = await run.round(1)
    assert "has no fallback for 'current'" in shares["van"].excluded["car"]
    assert (shares["car"].status, shares["car"].assignment) == ("unknown", {})


@at_both_levels
async def test_the_listed_weights_count_without_a_word_in_the_parts(secret, tmp_path):
    site = ListedSite(tmp_path, TWO_CARS | {"van": CHARGER | {"weight": 3}}, secret, entitlements="listed")
    async with site.running() as run:
        for document in (fuse(32), charger("van"), charger("car")):
            site.start(document)
        await site.settles_at(van=24, car=8)
        assert (await run.round(1))["van"].weights == {"van": 3}
        await site.put(charger("van", weight=3))
        with pytest.raises(agentnet.InputError, match="the parties file gives it the priority 0, and not 1"):
            await site.put(charger("car", priority=1))


async def test_a_part_that_claims_more_than_is_listed_does_not_start(tmp_path):
    site = ListedSite(tmp_path, TWO_CARS, entitlements="listed")
    async with site.running():
        with pytest.raises(agentnet.InputError, match=r"van\.json, line 1: agent 'van', weight: .* 1, and not 2"):
            site.start(charger("van", weight=2))
        with pytest.raises(agentnet.InputError, match="the priority 0, and not 5"):
            site.join(charger("van", priority=5))


@at_both_levels
async def test_a_party_cannot_give_itself_a_priority_in_its_own_copy(secret, tmp_path):
    site = ListedSite(tmp_path, TWO_CARS, secret, entitlements="listed")
    site.write_copy("van", entitlements=None)
    async with site.running() as run:
        for document in (fuse(32), charger("van", priority=1), charger("car")):
            site.start(document)
        await site.settles_at(van=0, car=32)
        assert "gives it the priority 0, and not 1" in (await run.round(1))["car"].excluded["van"]


@at_both_levels
async def test_nor_with_the_help_of_the_coordinators_copy(secret, tmp_path):
    site = ListedSite(tmp_path, NEEDED, secret, entitlements="listed")
    for holder in ("van", HUB):
        site.write_copy(holder, entitlements=None)
    async with site.running():
        for document in (fuse(32, "van", "car"), charger("van", priority=1), charger("car")):
            site.start(document)
        assert "lists other weights or priorities" in (await site.result()).error


@at_both_levels
@pytest.mark.parametrize(
    ("listed", "options", "cause"),
    [
        ({"criterion": "leximin"}, Options(SUM), "refuses the criterion sum: its parties file says leximin"),
        ({"remember": 0}, Options(remember=2), "refuses --remember 2: its parties file says 0"),
        ({"remember": 3}, Options(), "refuses --remember 0: its parties file says 3"),
    ],
)
async def test_an_agent_goes_by_its_own_copy(secret, listed, options, cause, tmp_path):
    site = ListedSite(tmp_path, NEEDED, secret)
    site.write_copy("car", **listed)
    async with site.running(options):
        for document in (fuse(32, "van", "car"), charger("van"), charger("car")):
            site.start(document)
        assert (await site.result()).error == f"agent 'car' {cause}"


@at_both_levels
async def test_the_coordinator_takes_the_criterion_from_the_file(secret, tmp_path):
    site = ListedSite(tmp_path, TWO_CARS, secret, criterion="sum", remember=2)
    async with site.running():
        for document in (fuse(32), charger("van", need=10), charger("car")):
            site.start(document)
        await site.settles_at(van=32, car=0)
        result = await site.result()
    assert (result.criterion, result.remember) == ("sum", 2)


def test_a_flag_that_contradicts_the_file_is_refused_at_the_start(commands):
    commands.write("parties.yaml", "format: agentnet-parties/1\ncriterion: leximin\nparties: {a: , b: }\n")
    _, error = commands.run("coordinator", "--parties", "parties.yaml", "--criterion", "sum", code=2)
    assert "parties.yaml: criterion: it is leximin, so the agents would refuse --criterion sum" in error


def test_names_under_a_keeper_need_a_parties_file_that_lists_it(commands):
    commands.write("main.json", fuse(32))
    commands.write("parties.yaml", "format: agentnet-parties/1\nparties: {mains: , van: }\n")
    assert "give this part to `agent --parties`" in commands.run("solve", "main.json", code=2)[1]
    _, error = commands.run("agent", "main.json", "--parties", "parties.yaml", code=2)
    assert "data, cars, under: 'main' is not one of the parties; did you mean 'mains'?" in error


@at_both_levels
@pytest.mark.parametrize("standing", [False, True])
async def test_an_owner_may_have_a_narrower_domain(secret, standing, tmp_path):
    site = ListedSite(tmp_path, NEEDED, secret)
    async with site.running(standing=standing) as run:
        for document in (fuse(40, "van", "car"), charger("van", most=16, need=64), charger("car")):
            site.start(document, stays=standing)
        shares = await run.round(1)
    assert shares["main"].assignment == {"amps[van]": 16, "amps[car]": 24}
    assert shares["van"].assignment == {"amps[van]": 16}


async def test_a_restarted_keeper_reads_a_saved_decision_in_the_narrower_domain(tmp_path):
    site = ListedSite(tmp_path, {"main": {}, "van": {}})
    van = part("van", {"amps[van]": {"domain": [0, 6, 16], "owner": "van"}}, utility=["var('amps[van]')"])
    async with site.running(standing=False, stays=True) as run:
        site.start(van)
        keeper = site.start(fuse(10, "van"))
        await run.round(1)
        run.hosts["main"].leave()
        await keeper
        site.start(fuse(10, "van"))
        share = await run.share("main", lambda share: share.round == 1)
    assert share.assignment == {"amps[van]": 6}


@pytest.mark.parametrize(
    ("keepers", "owners", "is_accepted"),
    [
        (["off", "low", "high"], ["off", "low"], True),
        (["off", "low", "high"], ["off", "high"], False),  # a handover would take `high` for `low`
        (["off", "low"], ["off", "low", "high"], False),
        (["off", "low", "high"], ["off", "high", "low"], False),
    ],
)
async def test_any_other_difference_is_a_mistake(keepers, owners, is_accepted, tmp_path):
    site = ListedSite(tmp_path, {"main": {}, "van": {}})
    async with site.running():
        site.start(part("main", {"mode": {"domain": keepers, "owner": "van"}}, require=["mode != 'off'"]))
        site.start(part("van", {"mode": {"domain": owners, "owner": "van"}}, utility=["mode != 'off'"]))
        result = await site.result()
    assert result.assignment == ({"mode": "low"} if is_accepted else {})
    assert is_accepted or "disagree on the domain of 'mode'" in result.error


async def test_an_absent_trustee_is_said_to_be_absent_and_was_warned_of(tmp_path, caplog):
    site = ListedSite(tmp_path, TWO_CARS, trustees=["main", "van", "car"])
    async with site.running(grace=0.5):
        await until(lambda: "is optional, and every round fails while fewer than three trustees" in caplog.text)
        site.start(fuse(32))
        site.start(charger("van"))
        await site.result(lambda result: result.error == "the trustee 'car' is absent, and a secret round needs three")

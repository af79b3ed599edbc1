"""Signing a parties file, and what running processes make of a new edition."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

import agentnet
from agentnet.lifecycle.frames import SignedParties
from agentnet.runtime.trust.parties import load_parties
from agentnet.runtime.trust.security import followed
from tests.support.harness import until
from tests.support.listed_site import CHARGER, HUB, NOTARIES, TRUSTEES, ListedSite, charger, fuse, part
from tests.support.samples import ROOT

ONE_CAR = {"main": {}, "van": CHARGER}


def with_registrar(folder, parties=ONE_CAR, **settings):
    site = ListedSite(folder, parties, **settings)
    site.appoint_registrar()
    return site


def edition_of(run, name):
    return run.hosts[name].parties.edition


def van_has_the_whole_fuse(site):
    """Each look also checks that the van and the car together keep the fuse."""
    assert site.amps("van") + site.amps("car") <= 32
    return site.amps("van") == 32


def hand_over(site, name):
    """Give a newcomer the coordinator's copy."""
    site.copy_of(name).write_text(site.copy_of(HUB).read_text())


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_signing_raises_the_edition_and_keeps_the_comments(newline, commands):
    lines = ["format: agentnet-parties/1  # of the depot", "parties:", "  main:", "  12: {under: main}  # by the gate"]
    path = commands.folder / "parties.yaml"
    path.write_bytes(newline.join(lines).encode())
    registrar = commands.run("keygen", "registrar", "--out", "registrar.pem")[0].strip()
    for edition in (1, 2):
        assert f"edition {edition}" in commands.run("sign", path, "--credential", "registrar.pem")[1]
        parties = load_parties(path)
        assert (parties.edition, parties.registrar, bool(parties.signed_text)) == (edition, registrar, True)
    written = path.read_text().splitlines()
    assert [written[0], *written[-3:]] == lines
    path.write_text(path.read_text().replace("by the gate", "by the wall"))
    assert load_parties(path).signed_text
    path.write_text(path.read_text().replace("under: main", "weight: 9"))
    assert not load_parties(path).signed_text
    commands.run("keygen", "other", "--out", "other.pem")
    before = path.read_text()
    assert "no party would adopt" in commands.run("sign", path, "--credential", "other.pem", code=2)[1]
    assert path.read_text() == before


@pytest.mark.parametrize("name", ["parties.json", "parties.yaml"])
def test_a_file_in_json_can_be_signed_too(name, commands):
    commands.write(name, {"format": "agentnet-parties/1", "edition": 6, "parties": {"van": {"weight": 1.5}}})
    commands.run("keygen", "registrar", "--out", "registrar.pem")
    commands.run("sign", name, "--credential", "registrar.pem")
    parties = load_parties(commands.folder / name)
    assert (parties.edition, parties.policy.claims["van"].weight, bool(parties.signed_text)) == (7, 1.5, True)


@pytest.mark.parametrize("secret", [False, True])
async def test_a_charger_is_added_and_given_a_weight_with_no_failed_round_and_no_alarm(secret, tmp_path, caplog):
    site = with_registrar(tmp_path, secret=secret, entitlements="listed")
    async with site.running(grace=600) as run:
        site.start(fuse(32))
        site.start(charger("van"))
        await site.settles_at(van=32)
        site.copy_of("car").write_text(site.copy_of("van").read_text())  # an edition that does not list it will do
        site.publish(site.parties | {"car": CHARGER})
        await run.share("main", lambda share: share.absent == ["car"])  # rounds do not wait for it
        site.start(charger("car"))
        await site.settles_at(van=16, car=16)
        site.publish(site.parties | {"van": {"under": ["main"], "weight": 3}})
        await site.settles_at(van=24, car=8)
        assert {edition_of(run, name) for name in run.hosts} == {3}
        assert not run.service.convener.record.failures
        assert "may be exceeded" not in caplog.text


async def test_a_keeper_in_python_follows_the_editions(tmp_path):
    site = with_registrar(tmp_path)
    async with site.running(grace=1), site.join(fuse(32)):
        site.start(charger("van"))
        await site.settles_at(van=32)
        site.publish(site.parties | {"car": CHARGER})
        await site.result(lambda result: "amps[car]" in result.assignment)
        hand_over(site, "car")
        site.start(charger("car"))
        await site.settles_at(van=16, car=16)


async def test_a_keeper_may_begin_with_nobody_under_it(tmp_path):
    site = with_registrar(tmp_path, {"main": {}})
    async with site.running(grace=1):
        site.start(fuse(20))
        assert not site.files["main"].warnings
        await site.result()
        site.publish(ONE_CAR)
        await site.result(lambda result: result.absent)
        hand_over(site, "van")
        site.start(charger("van"))
        await site.settles_at(van=20)


async def test_a_part_that_was_put_covers_newcomers_also_after_a_restart(tmp_path):
    site = with_registrar(tmp_path)
    async with site.running(grace=1) as run:
        keeper = site.start(fuse(32))
        site.start(charger("van"))
        await site.put(fuse(20))
        await site.settles_at(van=20)
        run.hosts["main"].leave()
        await keeper
        site.publish(site.parties | {"car": CHARGER})
        await until(lambda: edition_of(run, "van") == 2)
        site.start(fuse(32))
        hand_over(site, "car")
        site.start(charger("car"))
        await site.settles_at(van=10, car=10)


@pytest.mark.slow
@pytest.mark.parametrize("valid_for", [6, None])
@pytest.mark.parametrize("restarts", [False, True])
async def test_a_limit_covers_a_struck_charger_until_it_has_fallen_back(restarts, valid_for, tmp_path):
    site = with_registrar(tmp_path, ONE_CAR | {"car": CHARGER})
    async with site.running(grace=1, valid_for=valid_for) as run:
        keeper = site.start(fuse(32))
        site.start(charger("van"))
        site.start(charger("car"))
        await site.settles_at(van=16, car=16)
        site.publish(ONE_CAR)
        await until(lambda: edition_of(run, "main") == 2)
        if restarts:
            run.hosts["main"].leave()
            await keeper
            site.start(fuse(32))
        await until(lambda: van_has_the_whole_fuse(site))
        await run.share("main", lambda share: share.assignment == {"amps[van]": 32})


@pytest.mark.slow
@pytest.mark.parametrize(("secret", "has_latest_edition"), [(False, True), (False, False), (True, False)])
async def test_a_keeper_that_has_lost_its_records_does_not_give_away_a_struck_chargers_room(
    secret, has_latest_edition, tmp_path, monkeypatch, caplog
):
    site = with_registrar(tmp_path, ONE_CAR | {"car": CHARGER}, secret=secret)
    async with site.running(grace=1, valid_for=6) as run:
        keeper = site.start(fuse(32))
        site.start(charger("van"))
        site.start(charger("car"))
        await site.settles_at(van=16, car=16)
        site.publish({name: entry for name, entry in site.parties.items() if name != "car"})
        await until(lambda: edition_of(run, "main") == 2)
        run.hosts["main"].leave()
        await keeper
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "new disk"))
        if has_latest_edition:
            hand_over(site, "main")
        site.start(fuse(32))
        await until(lambda: van_has_the_whole_fuse(site), 30)
    assert "a keeper has come back without 'amps[car]'" in caplog.text


async def test_an_edition_does_not_undo_an_edit_whose_share_is_still_held_back(tmp_path):
    site = with_registrar(tmp_path)
    async with site.running() as run:
        site.start(fuse(32))
        site.start(charger("van"))
        await site.settles_at(van=32)
        run.hosts["main"].on_share = lambda share: None
        await site.put(fuse(20))
        await site.settles_at(van=20)
        site.publish(site.parties | {"car": CHARGER})
        result = await site.result(lambda result: result.absent)
    assert result.assignment == {"amps[van]": 20, "amps[car]": 0}


def older(site):
    return load_parties(site.copy_of("van")).signed_text


def altered(site):
    document = json.loads(load_parties(site.copy_of(HUB)).signed_text)
    document["edition"] = "9"
    document["parties"]["van"]["priority"] = "1"
    return json.dumps(document)


def signed_by_the_coordinator(site):
    site.write_copy("forger", edition=9)
    return site.sign("forger", by=HUB).signed_text


def for_another_site(site):
    site.write_copy("other", {"north": {}}, edition=9)
    return site.sign("other").signed_text


@pytest.mark.parametrize(
    ("forge", "cause"),
    [
        (older, "it is edition 1, and edition 2 is in force"),
        (altered, "it is not signed by the registrar"),
        (signed_by_the_coordinator, "it is not signed by the registrar"),
        (for_another_site, "it does not list agent 'van'"),
        (lambda site: "[" * 100_000, "it is no parties file"),
    ],
)
async def test_an_older_or_forged_edition_is_refused(forge, cause, tmp_path, caplog):
    site = with_registrar(tmp_path)
    async with site.running() as run:
        site.start(charger("van"))
        site.publish(site.parties | {"car": CHARGER})
        await until(lambda: edition_of(run, "van") == 2)
        run.service.seating.by_agent["van"].link.send(SignedParties(forge(site)))
        await until(lambda: f"refused an edition of the parties file from the coordinator: {cause}" in caplog.text)
        assert run.hosts["van"].parties.names == ("main", "van", "car")
    assert followed(site.copy_of("van")).parties.edition == 2  # as after a restart


def test_until_a_change_is_signed_only_its_removals_apply(tmp_path, caplog):
    site = with_registrar(tmp_path)
    security = site.security(HUB)
    signed = site.copy_of(HUB).read_text()
    site.copy_of(HUB).write_text(signed.replace(" van:", " bus:"))
    security.reload()
    assert security.parties.names == followed(site.copy_of(HUB)).parties.names == ("main",)
    assert "must run `agentnet sign`" in caplog.text
    site.sign()
    security.reload()
    assert security.parties.names == ("main", "bus")
    site.copy_of(HUB).write_text(signed)  # as from a backup
    security.reload()
    assert security.parties.names == ("main", "bus")


def test_a_removal_in_a_partys_own_copy_outlasts_later_editions_and_restarts(tmp_path):
    site = with_registrar(tmp_path, ONE_CAR | {"car": CHARGER, "bus": CHARGER})
    security = site.security("main")
    first_edition = site.copy_of("main").read_text()

    def strike_off(name):
        document = yaml.safe_load(site.copy_of("main").read_text())
        del document["parties"][name]
        site.copy_of("main").write_text(yaml.safe_dump(document))
        security.reload()

    strike_off("bus")
    site.publish(site.parties | {"taxi": CHARGER})
    security.adopt(load_parties(site.copy_of(HUB)).signed_text, ["main"])
    assert security.parties.names == ("main", "van", "car", "taxi")
    strike_off("car")
    assert security.parties.names == site.security("main").parties.names == ("main", "van", "taxi")
    site.copy_of("main").write_text(first_edition)
    security.reload()
    assert security.parties.names == ("main", "van", "car", "bus", "taxi")


def test_a_kept_edition_from_an_earlier_release_still_holds(tmp_path, monkeypatch):
    stored = Path(shutil.copy(ROOT / "tests/stored/kept-parties-1.json", tmp_path))
    registrar = json.loads(json.loads(stored.read_text())["signed"])["registrar"]
    own = tmp_path / "parties.yaml"
    own.write_text(f"format: agentnet-parties/1\nregistrar: {registrar}\nparties: {{main: }}\n")
    monkeypatch.setattr("agentnet.runtime.trust.signed_editions._path_for", lambda parties: stored)
    parties = followed(own).parties
    assert (parties.edition, parties.policy.under) == (1, {"van": ("main",)})


@pytest.mark.parametrize("trustees", [TRUSTEES, TRUSTEES[:2]])
async def test_striking_off_one_of_three_trustees_applies(trustees, tmp_path):
    site = ListedSite(tmp_path, ONE_CAR, secret=True)
    async with site.running() as run:
        site.start(fuse(32))
        site.start(charger("van"))
        await run.round(1)
        for holder in (HUB, "main", "van", "first"):
            site.write_copy(holder, ONE_CAR | {"first": {}}, trustees=trustees)
        await until(lambda: "second" not in run.hosts["main"].parties.names)
        result = await site.result(lambda result: result.error and "second" not in result.parties)
        assert "second" not in run.service.seating.by_agent
        assert "trustee" in result.error and result.disclosed is None


async def test_a_trustee_is_replaced_by_one_edition(tmp_path):
    site = with_registrar(tmp_path, ONE_CAR | {"third": {}}, secret=True)
    async with site.running() as run:
        for document in (fuse(32), charger("van"), part("third", {})):
            site.start(document)
        assert (await site.result()).trustees == ["main", *NOTARIES]
        site.publish(ONE_CAR | {"first": {}, "third": {}}, trustees=["main", "first", "third"])
        share = await run.share("van", lambda share: "third" in share.trustees)
        assert share.assignment == {"amps[van]": 32}


def test_a_process_does_not_start_with_too_few_trustees(tmp_path):
    site = ListedSite(tmp_path, ONE_CAR, trustees=TRUSTEES)
    with pytest.raises(agentnet.InputError, match="'first' is not one of the parties"):
        site.security("main")

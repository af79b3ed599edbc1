"""Handovers over real sockets, as equipment and programs see them."""

import asyncio
import json
import re
import sys
import time

import aiohttp
import pytest

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from agentnet.runtime.addresses import Address
from agentnet.runtime.agent.host import Host, HostSettings
from agentnet.runtime.control import Control
from tests.support.commands import eventually, fetch, free_port
from tests.support.harness import cluster, until
from tests.support.issuer import Issuer
from tests.support.proxy import Proxy
from tests.support.samples import ROOT, lone_part, part_from

AMPS = {"range": [0, 32], "step": 4}
NAMES = ["ann", "bob", "fuse"]


def variables(*names, domain=AMPS):
    return {name: domain | {"owner": {"a": "ann", "b": "bob"}[name], "fallback": 0} for name in names}


def charger(name, need, domain=AMPS):
    return lone_part(name, variables(name[0], domain=domain), utility=[f"{name[0]} / {need}"])


def fuse(requirement="a + b <= 32", domain=AMPS):
    return lone_part("fuse", variables("a", "b", domain=domain), require=[requirement])


def car_park(domain=AMPS):
    """Ann gets 24 A, and bob 8. With their needs swapped, it is the other way round."""
    parts = [charger("ann", 30, domain), charger("bob", 10, domain), fuse(domain=domain)]
    agents = {name: agent for part in parts for name, agent in part["agents"].items()}
    return parts[2] | {"agents": agents}


async def request(method, url, **settings):
    async with aiohttp.request(method, url, **settings) as reply:
        text = await reply.text()
        return reply.status, json.loads(text) if reply.content_type == "application/json" else text


async def metrics(address):
    _, text = await request("GET", f"{address}/metrics")
    return {name: float(value) for name, value in re.findall(r"^agentnet_(\S+) (\S+)$", text, re.MULTILINE)}


async def in_force(run, name, **values):
    return await until(
        lambda: run.hosts[name].setpoint().values == pytest.approx(values) and run.hosts[name].setpoint()
    )


@pytest.mark.parametrize(
    ("level", "domain"), [("tables", AMPS), ("samples", AMPS), ("secret", AMPS), ("open", {"real": [0, 32]})]
)
async def test_a_rise_waits_until_the_equipment_has_confirmed_the_fall(level, domain):
    async with cluster(car_park(domain), Options(disclose=level), standing=True) as run:
        run.start("ann", stays=True, confirms=True, disclose=level)
        run.start_rest(stays=True, disclose=level)
        ann, bob = run.hosts["ann"], run.hosts["bob"]
        ann.confirm((await in_force(run, "ann", a=24)).serial)
        await in_force(run, "bob", b=8)
        ann.revise([part_from(charger("ann", 10 / 3, domain))])
        fallen = await in_force(run, "ann", a=8)
        waiting = await run.share("bob", lambda share: share.pending)
        assert (waiting.pending, waiting.assignment) == (["b"], {"b": pytest.approx(8)})
        _, status = await request("GET", f"{bob.address}/status")
        assert status["pending"] == {"b": {"decided": pytest.approx(24), "waits_for": ["fuse"]}}
        assert run.hosts["fuse"].status()["awaited"] == ["ann"]
        assert (await metrics(bob.address))["handover_waiting_seconds"] > 0

        later = asyncio.create_task(request("GET", f"{bob.address}/setpoint?after={bob.setpoint().serial}"))
        assert (await request("POST", f"{ann.address}/applied", json={"serial": fallen.serial - 1}))[0] == 204
        assert not later.done()
        assert (await request("POST", f"{ann.address}/applied", json={"serial": fallen.serial}))[0] == 204
        _, risen = await later
        assert (risen["format"], risen["source"], risen["round"]) == ("agentnet-setpoint/1", "decision", waiting.round)
        assert risen["values"] == {"b": pytest.approx(24)} == run.shares["bob"][-1].assignment


async def test_mistaken_requests_are_answered_with_their_cause():
    async with cluster(car_park(), standing=True) as run:
        run.start("ann", stays=True, confirms=True), run.start("bob", stays=True)
        await run.hosts["bob"].listens.wait()
        ann, bob = (run.hosts[name].address for name in ("ann", "bob"))
        for method, url, body, status, cause in [
            ("GET", f"{ann}/setpoint?after=soon", None, 400, "takes a setpoint's serial"),
            ("POST", f"{ann}/applied", b"7", 422, '{"serial": 7}'),
            ("POST", f"{ann}/applied", b'{"serial": 9000000000000000}', 422, "there has been no setpoint"),
            ("POST", f"{bob}/applied", b'{"serial": 1}', 409, "--confirm"),
        ]:
            found, reply = await request(method, url, data=body)
            assert (found, cause in reply["error"]) == (status, True)
    with pytest.raises(agentnet.InputError, match="add --stay"):
        await agentnet.join(problem_from(charger("ann", 30)), confirm=True)
    with pytest.raises(agentnet.InputError, match="number of seconds"):
        agentnet.join(problem_from(charger("ann", 30)), settle=float("nan"))


@pytest.mark.parametrize("overload", ["a + b + 40 <= 32", "False"])
async def test_an_overload_sheds_load_and_does_not_look_like_success(overload):
    async with cluster(car_park(), standing=True) as run:
        run.start_rest(stays=True)
        await in_force(run, "ann", a=24)
        addresses = [run.address, *[host.address for host in run.hosts.values()]]
        await until(lambda: all(host.is_ready() for host in run.hosts.values()))
        assert {(await request("GET", f"{each}/readyz"))[0] for each in addresses} == {200}
        assert (await metrics(run.hosts["ann"].address))['setpoint{variable="a"}'] == 24
        run.hosts["fuse"].revise([part_from(fuse(overload))])
        assert (await in_force(run, "ann", a=0)).source == (await in_force(run, "bob", b=0)).source == "fallback"
        share = await run.share("ann", lambda share: share.status == "infeasible" and share.lapsed)
        assert share.assignment == {"a": 0}
        await until(lambda: run.service.status()["shedding"])
        assert {(await request("GET", f"{each}/readyz"))[0] for each in addresses} == {503}
        for address in (run.address, run.hosts["fuse"].address):
            assert (await metrics(address)).items() >= {"shedding": 1, "sheds_total": 1, "infeasible": 1}.items()
        run.hosts["fuse"].revise([part_from(fuse())])
        assert (await in_force(run, "ann", a=24)).source == "decision"


async def test_a_reading_that_is_stated_as_an_equation_sheds_load_too(caplog):
    def metered(reading):
        own = {"own": {"range": [0, 60], "step": 4}}
        return part_from(
            lone_part("fuse", variables("a", "b") | own, require=[f"own == {reading}", "a + b + own <= 44"])
        )

    async with cluster(car_park(), standing=True) as run:
        run.start("fuse", metered(12), stays=True)
        run.start_rest(stays=True)
        for overload in (48, 64):
            await in_force(run, "ann", a=24)
            run.hosts["fuse"].revise([metered(overload)])
            await in_force(run, "ann", a=0)
            await in_force(run, "bob", b=0)
            run.hosts["fuse"].revise([metered(12)])
    assert "no values of its variables meet the requirement `own == 64`" in caplog.text
    assert "gives no fallback" not in caplog.text


async def test_a_limit_that_is_a_python_function_is_kept_too():
    def keeper(amps):
        problem = agentnet.Problem()
        for name, owner in (("a", "ann"), ("b", "bob")):
            problem.add_variable(name, range(0, 33, 4), owner=owner, fallback=0)
        problem.add_agent("fuse", require=lambda a, b: a + b <= amps)
        return parts_of(problem)[0]

    async with cluster(car_park(), standing=True) as run:
        run.start("fuse", keeper(32), stays=True), run.start("ann", stays=True, confirms=True)
        run.start("bob", stays=True)
        await in_force(run, "ann", a=24)
        run.hosts["ann"].revise([part_from(charger("ann", 10 / 3))])
        await run.share("bob", lambda share: share.pending == ["b"] and share.assignment == {"b": 8})
        run.hosts["fuse"].revise([keeper(-1)])
        await in_force(run, "bob", b=0)


async def test_an_equation_is_warned_of_and_its_values_change_at_once(caplog):
    async with cluster(car_park(), standing=True) as run:
        run.start("fuse", part_from(fuse("a + b == 32")), stays=True), run.start_rest(stays=True)
        shares = await run.round(1)
    assert shares["fuse"].assignment == {"a": 24, "b": 8}
    assert "`a + b == 32` is not recognised as a limit, so there is no safe order" in shares["fuse"].notes[0]
    assert caplog.text.count("no safe order") == 1


async def test_a_switch_and_its_current_change_in_one_step():
    own = variables("b") | {"on": {"domain": [0, 1], "fallback": 0}}
    switched = lone_part("bob", own, utility=["b / 10"], require=["b <= 32 * on", "b >= 6 * on"])
    async with cluster(car_park(), standing=True) as run:
        run.start("fuse", stays=True), run.start("ann", stays=True, confirms=True)
        run.start("bob", part_from(switched | {"agents": {"bob": {"utility": ["100 - b - on"]}}}), stays=True)
        await in_force(run, "ann", a=32)
        run.hosts["bob"].revise([part_from(switched)])
        waiting = await run.share("bob", lambda share: share.pending)
        assert (waiting.assignment, waiting.notes) == ({"b": 0, "on": 0}, [])
        run.hosts["ann"].confirm((await in_force(run, "ann", a=24)).serial)
        await in_force(run, "bob", b=8, on=1)


@pytest.mark.parametrize("has_owners", [True, False])
async def test_an_equation_does_not_hold_up_a_fall_that_a_limit_waits_for(has_owners):
    declared = variables("a", "b") if has_owners else dict.fromkeys("ab", AMPS | {"fallback": 0})
    total = {"total": {"range": [0, 64], "step": 4}}
    keeper = lone_part("fuse", declared | total, require=["total == a + b", "a + b <= 32"])

    def part(name, need):
        return part_from(lone_part(name, {name[0]: declared[name[0]]}, utility=[f"{name[0]} / {need}"]))

    async with cluster(car_park(), standing=True, grace=600) as run:
        run.start("fuse", part_from(keeper), stays=True)
        run.start("ann", part("ann", 30), stays=True)
        run.start("bob", part("bob", 10), stays=True)
        await in_force(run, "ann", a=24)
        run.hosts["ann"].revise([part("ann", 10 / 3)])
        await in_force(run, "bob", b=24)


@pytest.mark.parametrize(("owner", "fault"), [("bob", "does not mention it"), ("nobody", "takes no part")])
async def test_a_limit_does_not_count_on_a_battery_that_no_party_applies(owner, fault):
    battery = {"battery": AMPS | {"owner": owner, "fallback": 0}}
    keeper = lone_part("fuse", variables("a", "b") | battery, require=["a + b - battery <= 32"])
    async with cluster(car_park(), standing=True) as run:
        run.start("fuse", part_from(keeper), stays=True)
        run.start_rest(stays=True)
        shares = await run.round(1)
        assert (shares["ann"].assignment, shares["bob"].assignment) == ({"a": 24}, {"b": 8})
        assert f"'{owner}' owns 'battery', but {fault}, so it stays at its fallback" in shares["ann"].notes
        assert run.hosts["fuse"].setpoint().values == {}


async def test_two_parties_that_each_own_one_variable_are_warned():
    copy = lone_part("cy", {"a": AMPS | {"owner": "cy", "fallback": 0}}, utility=["a"])
    site = car_park()
    site["agents"] |= copy["agents"]
    async with cluster(site, standing=True) as run:
        run.start("cy", part_from(copy), stays=True)
        run.start_rest(stays=True)
        [note] = (await run.round(1))["cy"].notes
        assert note.startswith("agents 'ann' and 'cy' each own 'a'")


async def test_a_program_that_updates_all_the_time_follows_the_decisions_that_the_others_take():
    async with cluster(car_park(), standing=True) as run, Proxy(run.address.port, delay=0.03) as slow:
        run.start("bob", stays=True), run.start("fuse", stays=True)
        joining = agentnet.join(problem_from(charger("ann", 30)), coordinator=f"127.0.0.1:{slow.port}", confirm=True)
        async with joining as ann:

            async def update():
                for number in range(10**6):
                    ann.update(problem_from(charger("ann", 3 + number / 10**6)))
                    await asyncio.sleep(0.02)

            assert (await ann.decision()).assignment == {"a": 24}
            run.tasks.append(updating := asyncio.create_task(update()))
            fallen = await anext(share async for share in ann if share.assignment["a"] == 8)
            assert fallen.outdated and run.hosts["bob"].setpoint().values == {"b": 8}
            ann.applied(fallen)
            await in_force(run, "bob", b=24)
            updating.cancel()


async def test_a_program_that_has_missed_a_fall_finds_it_in_the_share_of_a_failed_round():
    async with cluster(car_park(), standing=True) as run:
        run.start("bob", stays=True), run.start("fuse", stays=True)
        async with agentnet.join(problem_from(charger("ann", 30)), coordinator=str(run.address)) as ann:
            assert (await ann.decision()).assignment == {"a": 24}
            run.hosts["bob"].revise([part_from(charger("bob", 90))])
            await in_force(run, "bob", b=24)
            run.hosts["bob"].revise([part_from(charger("bob", 90, {"range": [0, 8]}))])
            await until(lambda: ann._running[0].latest().error)
            share = await ann.decision()
    assert "disagree on the domain" in share.error and share.assignment == {"a": 8}


async def test_a_program_that_polls_finds_a_fall_although_another_has_read_it_first():
    async with cluster(car_park(), standing=True) as run:
        run.start_rest(stays=True)
        await run.share("ann", lambda share: share.assignment == {"a": 24})
        url = f"{run.hosts['ann'].address}/result"
        assert (await request("GET", url))[1]["assignment"] == {"a": 24}
        run.hosts["bob"].revise([part_from(charger("bob", 90))])
        await in_force(run, "bob", b=24)
        assert (await request("GET", url))[1]["assignment"] == {"a": 8}  # as an open page would
        run.hosts["bob"].revise([part_from(charger("bob", 90, {"range": [0, 8]}))])
        await until(lambda: run.hosts["ann"].latest().error)
        _, share = await request("GET", url)
    assert share["error"] and share["assignment"] == {"a": 8}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has this clock")
async def test_a_setpoint_lapses_while_its_machine_is_suspended(monkeypatch):
    async with cluster(car_park(), standing=True, valid_for=600) as run:
        run.start_rest(stays=True)
        await in_force(run, "ann", a=24)
        read_clock = time.clock_gettime
        monkeypatch.setattr(
            time, "clock_gettime", lambda clock: read_clock(clock) + 601 * (clock == time.CLOCK_BOOTTIME)
        )
        assert run.hosts["ann"].setpoint().values == {"a": 0}


async def test_a_value_without_a_fallback_still_counts_after_its_lapse():
    def part(name, need):
        return part_from(lone_part(name, {name[0]: AMPS | {"owner": name}}, utility=[f"{name[0]} / {need}"]))

    keeper = lone_part("fuse", {"a": AMPS, "b": AMPS}, require=["a + b <= 32"])
    async with cluster(car_park(), standing=True, valid_for=2, grace=600) as run:
        run.start("fuse", part_from(keeper), stays=True)
        run.start("ann", part("ann", 30), stays=True, confirms=True)
        run.start("bob", part("bob", 10), stays=True)
        ann, bob = run.hosts["ann"], run.hosts["bob"]
        await in_force(run, "ann", a=24)
        bob.revise([part_from(lone_part("bob", {"b": {"range": [0, 8], "owner": "bob"}}, utility=["b"]))])
        await until(lambda: not ann.setpoint().values and not bob.setpoint().values)  # since the rounds fail
        ann.confirm(ann.setpoint().serial)
        bob.revise([part("bob", 90)])
        fallen = await in_force(run, "ann", a=8)
        await run.share("bob", lambda share: share.pending == ["b"])
        assert run.hosts["fuse"].status()["limits"][0]["load"] == 32
        ann.confirm(fallen.serial)
        await in_force(run, "bob", b=24)


async def test_a_keeper_that_is_optional_is_warned_of(caplog):
    async with cluster(car_park(), standing=True, expected=NAMES, optional=["ann", "fuse"]) as run:
        own_limit = lone_part("ann", variables("a"), utility=["a / 30"], require=["a <= 28"])
        run.start("ann", part_from(own_limit), stays=True)
        run.start_rest(stays=True)
        await in_force(run, "ann", a=24)
    assert re.findall(r"agent '(\w+)' is optional, and has requirements", caplog.text) == ["fuse"]


async def test_a_fallback_that_its_owner_edits_is_checked_again(caplog):
    def ann_with(fallback):
        return part_from(lone_part("ann", {"a": AMPS | {"owner": "ann", "fallback": fallback}}, utility=["a / 30"]))

    keeper = lone_part("fuse", {"a": AMPS, "b": AMPS}, require=["a + b <= 28"])
    async with cluster(car_park(), standing=True) as run:
        run.start("fuse", part_from(keeper), stays=True)
        run.start_rest(stays=True)
        await in_force(run, "ann", a=20)
        run.hosts["ann"].revise([ann_with(32)])
        await until(lambda: "the fallbacks break `a + b <= 28`, with a = 32" in caplog.text)


async def test_an_agent_that_takes_one_round_returns_only_what_is_in_force():
    async with cluster(car_park(), standing=True, expected=NAMES, optional=["bob"], grace=30) as run:
        run.start("ann", stays=True, confirms=True), run.start("fuse", stays=True)
        await agentnet.join(problem_from(charger("bob", 0.001)), coordinator=str(run.address))
        await in_force(run, "ann", a=28)
        once = asyncio.ensure_future(agentnet.join(problem_from(charger("bob", 90)), coordinator=str(run.address)))
        fallen = await in_force(run, "ann", a=8)
        await until(lambda: run.hosts["fuse"].status()["waiting_seconds"] > 0.2)
        assert not once.done()
        run.hosts["ann"].confirm(fallen.serial)
        assert (await once).assignment == {"b": 24}


async def test_an_optional_party_whose_link_carries_nothing_is_absent_after_the_grace():
    async with (
        cluster(car_park(), standing=True, expected=NAMES, optional=["ann"], grace=1, valid_for=6) as run,
        Proxy(run.address.port, delay=0.001) as line,
    ):
        run.start("ann", stays=True, outbound=True, coordinator=Address.parse(f"127.0.0.1:{line.port}"))
        run.start_rest(stays=True)
        await in_force(run, "ann", a=24)
        line.delay = 1000
        await in_force(run, "bob", b=32)
        assert run.hosts["ann"].setpoint().values == {"a": 0}
        assert not any(share.lapsed for share in run.shares["bob"])


async def test_counters_go_on_from_round_to_round():
    def counted(figures):
        sent = sum(value for name, value in figures.items() if name.startswith("messages_sent_total"))
        return sent, figures["sent_bytes_total"]

    async with cluster(car_park(), Options(algorithm="dpop"), standing=True) as run:
        run.start_rest(stays=True)
        await run.round(1)
        addresses = [run.address, run.hosts["ann"].address]
        first = [counted(await metrics(each)) for each in addresses]
        for number in (2, 3):
            run.service.ask_for_round()
            await run.round(number)
        third = [counted(await metrics(each)) for each in addresses]
    for (messages, size), (later_messages, later_size) in zip(first, third):
        assert later_messages == 3 * messages > 0 and later_size > size > 0


async def test_readiness_needs_no_password_and_the_setpoint_does(tmp_path):
    issuer = Issuer(tmp_path)
    host = Host(
        [part_from(charger("ann", 30))],
        HostSettings(Address.parse(f"127.0.0.1:{free_port()}"), stays=True, security=issuer.agent("ann")),
    )
    running = asyncio.create_task(host.run())
    await host.listens.wait()
    found = [(await request("GET", f"{host.address}/{route}", ssl=False))[0] for route in ("readyz", "setpoint")]
    host.leave()
    await running
    assert found == [503, 401]


async def test_a_charger_that_is_shed_does_not_take_its_own_limits_for_broken():
    own = variables("a") | {"on": {"domain": [0, 1], "owner": "ann", "fallback": 0}}
    ann = lone_part("ann", own, utility=["a / 30"], require=["6 * on <= a <= 32 * on"])
    async with cluster(car_park(), standing=True) as run:
        run.start("ann", part_from(ann), stays=True)
        run.start_rest(stays=True)
        await in_force(run, "ann", a=24, on=1)
        run.hosts["fuse"].revise([part_from(fuse("a + b <= -1"))])
        await in_force(run, "ann", a=0, on=0)
        status = run.hosts["ann"].status()
    assert [limit["holds"] for limit in status["limits"]] == [True, True]
    assert (status["awaited"], status["waiting_seconds"]) == ([], 0)


async def test_a_damaged_record_of_handovers_is_warned_of_and_replaced(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    async with cluster(car_park(), control=Control(), standing=True) as run:
        run.start("fuse", stays=True, key=b"own"), run.start_rest(stays=True)
        await in_force(run, "ann", a=24)
        serial = run.hosts["fuse"].setpoint().serial
        run.hosts["fuse"].leave()
        (file,) = tmp_path.glob("agentnet/handover/*")
        file.write_bytes(file.read_bytes()[:20])
        run.start("fuse", part_from(fuse("a + b <= 48")), stays=True, key=b"own")
        await in_force(run, "ann", a=32)
        assert run.hosts["fuse"].setpoint().serial > serial
    assert "has lost its record of handovers" in caplog.text


@pytest.mark.slow
def test_an_agent_that_restarts_while_the_coordinator_is_down_serves_its_fallback(commands):
    hub, own = (f"127.0.0.1:{free_port()}" for _ in range(2))
    coordinator = commands.start("coordinator", "--standing", "--agents", 3, "--listen", hub, "--valid-for", 600)
    files = [commands.write(f"{number}.json", part) for number, part in enumerate([charger("bob", 10), fuse()])]
    commands.start("agent", *files, "--stay", "--coordinator", hub)
    start = ["agent", commands.write("ann.json", charger("ann", 30)), "--stay", "--coordinator", hub, "--listen", own]
    agent = commands.start(*start)
    before = eventually(lambda: (setpoint := fetch(f"http://{own}/setpoint"))["values"] == {"a": 24} and setpoint)
    commands.run("health", "--ready", "--listen", own)
    for process in (coordinator, agent):
        process.kill()
        process.wait()
    agent = commands.start(*start)
    after = eventually(lambda: fetch(f"http://{own}/setpoint"))
    assert (after["values"], after["source"], after["valid_until"]) == ({"a": 0}, "fallback", None)
    assert after["serial"] > before["serial"]
    assert fetch(f"http://{own}/result").items() >= {"assignment": {"a": 0}, "lapsed": True}.items()
    assert "agentnet_lapsed 1.0" in fetch(f"http://{own}/metrics")
    assert "no decision is in force" in commands.run("health", "--ready", "--listen", own, code=1)[1]
    assert "fallbacks: a = 0" in agent.stdout.readline()


SET_CURRENT = 'echo "$1" >> asked; test ! -e stuck && echo "$1" >> applied'


async def test_the_example_controller_confirms_only_what_has_worked_and_outlives_its_agent(tmp_path):
    def lines(name):
        return (tmp_path / name).read_text().split()

    for name in ("asked", "applied"):
        (tmp_path / name).touch()
    async with cluster(car_park(), standing=True, valid_for=3) as run:
        run.start("ann", stays=True, confirms=True)
        run.start_rest(stays=True)
        await in_force(run, "ann", a=24)
        ann = run.hosts["ann"]
        command = [ROOT / "examples/follow_setpoint.py", str(ann.address), "a", "0", "sh", "-c", SET_CURRENT, "sh"]
        controller = await asyncio.create_subprocess_exec(sys.executable, *command, cwd=tmp_path)
        try:
            await until(lambda: lines("applied") == ["24"])
            (tmp_path / "stuck").touch()
            ann.revise([part_from(charger("ann", 10 / 3))])
            await until(lambda: lines("asked").count("8") >= 2)
            assert run.hosts["bob"].setpoint().values == {"b": 8}
            (tmp_path / "stuck").unlink()
            await in_force(run, "bob", b=24)
            assert lines("applied") == ["24", "8"]
            ann.leave()
            await until(lambda: lines("applied") == ["24", "8", "0"])
        finally:
            controller.kill()
            await controller.wait()

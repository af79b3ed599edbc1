"""Agents on a real Mosquitto."""

import asyncio
import datetime
import json
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from hypothesis import given
from hypothesis import strategies as st

import agentnet
from agentnet.model.answers.result import seconds_at
from agentnet.runtime.agent.mqtt import bridge, connection
from agentnet.runtime.agent.mqtt.topics import Topics, level
from tests.support.chargers import charger, fuse, site, variable
from tests.support.harness import until
from tests.support.mosquitto import Mosquitto

FALLBACK = {"serial": 0, "values": {"ann": 0}, "source": "fallback", "valid_until": None}.items()
NESTED = '{"x": ' + "[" * 50_000 + "]" * 50_000 + "}"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


def has(amps):
    return lambda setpoint: list(setpoint["values"].values()) == [amps]


def start_agent(commands, park, part, *flags, **options):
    (name,) = part["agents"]
    file = commands.write(f"{name}.json", part)
    return commands.start("agent", file, "--stay", "--coordinator", park.run.address, *flags, **options)


async def test_setpoints_go_out_and_data_comes_in(broker, tmp_path):
    async with site(tmp_path, ["fuse", "ann"], valid_for=600) as park, broker.watched() as watcher:
        await watcher.publish("agentnet/fuse/data/limit", "14", retain=True)
        await park.join(fuse(["ann"], 20), mqtt=broker.url)
        await park.join(charger("ann"), mqtt=broker.url)
        await watcher.sees("agentnet/ann/values/ann", "14")
        await watcher.publish("agentnet/fuse/data/building", " +04.50\r\n")
        assert await watcher.setpoint("ann", has(9)) == await park.get("ann", "/setpoint")
        await watcher.sees("agentnet/ann/values/ann", "9")
        await watcher.sees("agentnet/fuse/state/building", "4.5")
        assert (await broker.retained())["agentnet/ann/values/ann"] == "9"
        assert "agentnet_broker_connected 1" in await park.get("ann", "/metrics")


@pytest.mark.parametrize(
    "payload",
    ["unavailable", "4,5", "nan", "1e999", '{"amps": 3}', "null", b"\xff\xfe", NESTED],
    ids=lambda payload: str(payload)[:12],
)
async def test_a_bad_value_is_rejected_and_the_last_good_one_holds(payload, broker, tmp_path):
    async with site(tmp_path, ["fuse", "ann"]) as park, broker.watched() as watcher:
        await park.join(fuse(["ann"], 12), mqtt=broker.url)
        await park.join(charger("ann"))
        await park.reaches(ann=12)
        await watcher.sees("agentnet/fuse/state/building", "0")
        await watcher.publish("agentnet/fuse/data/building", payload)
        cause = await watcher.latest("agentnet/fuse/rejected", lambda text: "data, building" in text)
        for topic in ("setpoint", "applied"):
            await watcher.publish(f"agentnet/fuse/{topic}", payload)
        await watcher.publish("agentnet/fuse/data/limit", "11")
        await park.reaches(ann=11)
        assert park.host("fuse").latest().rejected == cause
        await watcher.publish("agentnet/fuse/data/building", "2")
        await watcher.sees("agentnet/fuse/rejected", "")


async def test_retained_messages_confirm_nothing_and_are_no_readings(broker, tmp_path):
    readings = {"building": {"max_age": 600, "safe": 4}}
    async with site(tmp_path, ["fuse", "ann"]) as park:
        broker.kill()
        await park.join(fuse(["ann"], 16, readings=readings))
        await park.join(charger("ann"), mqtt=broker.url, confirm=True)
        await park.reaches(ann=12)
        park.parties["ann"].update(data={"most": 6})
        await park.reaches(ann=6)
        # A broker that is filled before the agent can reach it.
        with Mosquitto(tmp_path, "persistence true", f"persistence_location {tmp_path}/") as filled:
            await filled.publish("agentnet/ann/applied", str(park.host("ann").setpoint().serial), retain=True)
            await filled.publish("agentnet/ann/data/need", "8", retain=True)
            await filled.publish("agentnet/other/data/building", "0", retain=True)
            await filled.publish("agentnet/other/data/limit", "15", retain=True)
            filled.process.terminate()
            filled.process.wait()
        broker.start("persistence true", f"persistence_location {tmp_path}/")
        async with broker.watched() as watcher:
            await watcher.sees("agentnet/ann/state/need", "8")
            assert (await park.get("ann", "/status"))["unfollowed"]
            await watcher.publish("agentnet/ann/applied", json.dumps(await watcher.setpoint("ann")))
            await until(lambda: not park.host("ann").status()["unfollowed"])
            async with site(tmp_path, ["other"]) as second:
                await second.join(fuse(["bob"], 16, name="other", readings=readings), mqtt=broker.url)
                await watcher.sees("agentnet/other/state/limit", "15")
                assert set(watcher.texts("agentnet/other/state/building")) == {"4"}


async def test_room_is_given_away_only_once_the_broker_has_passed_the_fall_on(broker, tmp_path):
    async with site(tmp_path, ["fuse", "ann", "bob"]) as park:
        await park.join(fuse(["ann", "bob"], 20))
        await park.join(charger("ann"), mqtt=broker.url)
        await park.join(charger("bob"))
        await park.reaches(ann=10, bob=10)
        broker.kill()
        park.parties["ann"].update(data={"most": 6})
        await park.reaches(ann=6)
        await park.rounds_pass(2)
        assert (park.amps()["bob"], park.host("fuse").status()["awaited"]) == (10, ["ann"])
        broker.start()
        await park.reaches(bob=14)


@pytest.mark.parametrize(
    "ending", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT, pytest.param(signal.SIGSTOP, marks=pytest.mark.slow)]
)
async def test_the_fallbacks_take_the_place_of_a_dead_agents_setpoint(ending, broker, commands, tmp_path):
    async with site(tmp_path, ["fuse", "ann"]) as park, broker.watched() as watcher:
        await park.join(fuse(["ann"], 12))
        agent = start_agent(commands, park, charger("ann"), "--mqtt", broker.url)
        await watcher.sees("agentnet/ann/values/ann", "12")
        await watcher.setpoint("ann", has(12))
        agent.send_signal(ending)
        await watcher.sees("agentnet/ann/values/ann", "0")
        await watcher.setpoint("ann", has(0))
        retained = await broker.retained()
        assert json.loads(retained["agentnet/ann/setpoint"]).items() >= FALLBACK
        assert retained["agentnet/ann/values/ann"] == "0"
        if ending == signal.SIGTERM:
            await asyncio.to_thread(commands.finish, agent)


async def test_a_broker_that_restores_a_dead_agents_setpoint_drops_it_at_its_end(commands, tmp_path):
    """Without an expiry it would stay for ever, since no will is sent."""
    settings = ["persistence true", f"persistence_location {tmp_path}/", "autosave_interval 1"]
    with Mosquitto(tmp_path, *settings, "autosave_on_changes true") as broker:
        async with site(tmp_path, ["fuse", "ann"], valid_for=6) as park:
            await park.join(fuse(["ann"], 12))
            agent = start_agent(commands, park, charger("ann"), "--mqtt", broker.url)
            saved = tmp_path / "mosquitto.db"
            await until(lambda: saved.exists() and b'"source":"decision"' in saved.read_bytes())
            broker.kill()
            agent.kill()
            broker.start()
            assert "agentnet/ann/setpoint" in await broker.retained()
            async with asyncio.timeout(connection.RETAINED_SECONDS - 3):
                while "agentnet/ann/setpoint" in (retained := await broker.retained()):
                    assert json.loads(retained["agentnet/ann/setpoint"])["source"] == "decision"
            assert retained["agentnet/ann/state/need"] == "16"


async def test_an_edited_fallback_becomes_the_will(broker, commands, tmp_path):
    async with site(tmp_path, ["ann"]) as park, broker.watched() as watcher:
        agent = start_agent(commands, park, charger("ann"), "--mqtt", broker.url)
        await watcher.sees("agentnet/ann/values/ann", "16")
        connections = {each.laddr for each in psutil.Process(agent.pid).net_connections()}
        before = len(watcher.texts("agentnet/ann/values/ann"))
        commands.write("ann.json", charger("ann", fallback=6))

        def new_connections():
            now = psutil.Process(agent.pid).net_connections()
            return [each for each in now if each.raddr[1:] == (broker.port,) and each.laddr not in connections]

        await until(lambda: len(new_connections()) == 2)
        await watcher.publish("agentnet/ann/data/most", "15", retain=True)
        await watcher.sees("agentnet/ann/values/ann", "15")
        await watcher.setpoint("ann", has(15))
        assert set(watcher.texts("agentnet/ann/values/ann")[before:]) <= {"16", "15"}
        agent.kill()
        await watcher.sees("agentnet/ann/values/ann", "6")
        await watcher.setpoint("ann", has(6))


async def test_the_will_of_a_battery_waits_for_the_end_of_its_promise(broker, commands, tmp_path):
    keeper = fuse(["ann", "cell"], 6)
    keeper["agents"]["fuse"]["require"] = ["ann - cell <= limit"]
    async with site(tmp_path, ["fuse", "ann", "cell"], valid_for=3) as park, broker.watched() as watcher:
        await park.join(keeper)
        await park.join(charger("ann"))
        battery = start_agent(commands, park, charger("cell", utility="100 - {car}"), "--mqtt", broker.url)
        await park.reaches(ann=16)
        first = await watcher.setpoint("cell", lambda setpoint: setpoint["kept_until"])
        await watcher.setpoint("cell", lambda setpoint: setpoint["round"] > first["round"])
        battery.kill()
        await watcher.sees("agentnet/cell/values/cell", "0")
        assert park.amps()["ann"] <= 6


@pytest.mark.parametrize("confirm", [False, True])
async def test_nobody_counts_on_a_battery_past_the_last_promise_that_reached_it(confirm, broker, tmp_path):
    keeper = fuse(["ann", "cell"], 6)
    keeper["agents"]["fuse"]["require"] = ["ann - cell <= limit"]
    async with site(tmp_path, ["fuse", "ann", "cell"], valid_for=3, grace=1) as park, broker.watched() as watcher:
        await park.join(keeper)
        await park.join(charger("ann"))
        await park.join(charger("cell", utility="100 - {car}"), mqtt=broker.url, confirm=confirm)
        async with asyncio.timeout(30):
            while park.amps()["ann"] < 16:
                heard = await watcher.setpoint("cell")
                await watcher.publish("agentnet/cell/applied", json.dumps(heard) if confirm else "")
        broker.kill()
        await until(lambda: park.amps()["ann"] <= 6, 10)
        heard = await watcher.setpoint("cell")
        fell_at = park.switches["ann"][1] - time.monotonic() + time.time()
        assert fell_at <= seconds_at(heard["kept_until"].get("cell", heard["valid_until"])) + 0.1
        await park.reaches(ann=6)


async def test_access_rules_that_drop_the_setpoint_are_reported(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(connection, "REPEAT_SECONDS", 0.05)
    (tmp_path / "rules").write_text("topic read #\n")
    with Mosquitto(tmp_path, f"acl_file {tmp_path}/rules") as broker:
        async with site(tmp_path, ["ann"]) as park:
            await park.join(charger("ann"), mqtt=broker.url)
            await until(lambda: "it passes nothing on under agentnet/ann/setpoint" in caplog.text, 10)
            assert not park.host("ann").status()["broker_connected"]


async def test_a_variable_with_no_will_of_its_own_is_not_retained(broker, tmp_path, monkeypatch):
    monkeypatch.setattr(bridge, "MOST_VALUE_CONNECTIONS", 0)
    async with site(tmp_path, ["ann"]) as park, broker.watched() as watcher:
        await park.join(charger("ann"), mqtt=broker.url)
        await watcher.sees("agentnet/ann/values/ann", "16")
        assert "agentnet/ann/values/ann" not in await broker.retained()


async def test_a_setpoint_is_repeated_so_that_the_broker_keeps_it(broker, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "REPEAT_SECONDS", 0.05)
    async with site(tmp_path, ["ann"]) as park, broker.watched() as watcher:
        await park.join(charger("ann"), mqtt=broker.url)
        await until(lambda: watcher.texts("agentnet/ann/values/ann").count("16") > 3, 10)
        assert watcher.texts("agentnet/ann/state/need") == ["16"]


async def test_a_value_is_published_without_a_solvers_noise(broker, tmp_path):
    async with site(tmp_path, ["ann"]) as park, broker.watched() as watcher:
        await park.join(charger("ann", {"real": [0, 5.999999999999]}), mqtt=broker.url)
        await watcher.sees("agentnet/ann/values/ann", "6")


@given(st.text(st.characters(exclude_categories=["Cs"]), min_size=1))
def test_any_name_is_one_level_and_can_be_read_back(name):
    assert re.fullmatch(r"[^/+#\x00-\x1f\x7f-\x9f]+", level(name))
    assert Topics("a").entry_of(Topics("a").data(name)) == name


async def test_odd_names_are_announced_to_home_assistant_and_work_as_announced(broker, tmp_path):
    part = {
        "format": "agentnet/1",
        "data": {"most": 16, "a/b+#": 1, "a/b#+": 2, "colour": "red"},
        "variables": {"{{ x }}/#": variable("Bay 1/+")},
        "agents": {"Bay 1/+": {"utility": ["var('{{ x }}/#')"], "require": ["var('{{ x }}/#') <= most"]}},
    }
    async with site(tmp_path, ["Bay 1/+"]) as park, broker.watched() as watcher:
        await park.join(part, mqtt=broker.url)
        await watcher.sees("agentnet/Bay 1%2F%2B/values/{{ x }}%2F%23", "16")
        await until(lambda: sum(each.topic.endswith("/config") for each in watcher.messages) == 4)
        announced = {topic: json.loads(text) for topic, text in (await broker.retained()).items() if "/config" in topic}
        assert all(re.fullmatch(r"homeassistant/(sensor|number)(/[\w-]+){2}/config", each, re.A) for each in announced)
        assert len({each["unique_id"] for each in announced.values()}) == 4
        by_name = {each["name"]: each for each in announced.values()}
        await watcher.publish(by_name["a/b+#"]["command_topic"], "7.0")
        await watcher.sees(by_name["a/b+#"]["state_topic"], "7")
        await watcher.publish(by_name["most"]["command_topic"], "9.0")
        await watcher.sees(by_name["{{ x }}/#"]["state_topic"], "9")
    del part["data"]["a/b+#"]
    async with site(tmp_path, ["Bay 1/+"]) as park, broker.watched() as watcher:
        await park.join(part, mqtt=broker.url)
        (gone,) = [topic for topic, each in announced.items() if each["name"] == "a/b+#"]
        await watcher.sees(gone, "")
        assert {topic for topic in await broker.retained() if "/config" in topic} == announced.keys() - {gone}


def write_certificate(folder, name):
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    now = datetime.datetime.now(datetime.UTC)
    day = datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - day, now + day)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
    pem = serialization.Encoding.PEM
    (folder / f"{name}.crt").write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / f"{name}.key").write_bytes(private)
    return folder / f"{name}.crt"


async def test_tls_and_a_password(tmp_path, caplog, monkeypatch):
    certificate = write_certificate(tmp_path, "broker")
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "passwords", "me@home", "op en"], check=True)
    (tmp_path / "password").write_bytes(b"\xef\xbb\xbfop en\r\n")
    settings = [f"certfile {certificate}", f"keyfile {tmp_path}/broker.key", f"password_file {tmp_path}/passwords"]
    with Mosquitto(tmp_path, *settings) as broker:
        url = f"mqtts://me%40home@localhost:{broker.port}"
        monkeypatch.setenv("AGENTNET_MQTT_PASSWORD", "wrong")
        async with site(tmp_path, ["ann", "bob", "cy"]) as park:
            await park.join(charger("ann"), mqtt=url, mqtt_ca=certificate, mqtt_password_file=tmp_path / "password")
            await park.join(charger("bob"), mqtt=url, mqtt_ca=certificate)
            await park.join(charger("cy"), mqtt=url, mqtt_ca=write_certificate(tmp_path, "other"))
            await until(lambda: "Not authorized" in caplog.text and "CERTIFICATE_VERIFY_FAILED" in caplog.text, 20)
            await until(lambda: park.host("ann").status()["broker_connected"])
            assert not park.host("bob").status()["broker_connected"]
    assert "op en" not in caplog.text


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"mqtt": "mqtt://me:hunter2@localhost"}, "can read a password in --mqtt"),
        ({"mqtt": "mqtt://me:hunter2/x@localhost"}, "takes an address such as"),
        ({"mqtt": "http://localhost"}, "takes an address such as"),
        ({"mqtt": "mqtt://localhost/site"}, "--mqtt-topic"),
        ({"mqtt": "localhost", "mqtt_topic": "site/#"}, "without +, #"),
        ({"mqtt": "localhost", "mqtt_ca": __file__}, "must start with mqtts://"),
        ({"mqtt": "mqtts://localhost", "mqtt_ca": __file__}, "expected the certificate"),
        ({"mqtt": "me@localhost", "mqtt_password_file": "no such file"}, "there is no such file"),
        ({"mqtt_topic": "site"}, "add --mqtt URL"),
        ({"mqtt": "localhost"}, "for an agent that stays"),
    ],
)
async def test_bad_settings_are_refused_and_no_password_is_quoted(settings, cause, tmp_path):
    (tmp_path / "ann.json").write_text(json.dumps(charger("ann")))
    with pytest.raises(agentnet.InputError, match=re.escape(cause)) as error:
        await agentnet.join(tmp_path / "ann.json", **settings)
    assert "hunter2" not in str(error.value)


def test_without_the_extra_the_flag_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "aiomqtt", None)
    (tmp_path / "ann.json").write_text(json.dumps(charger("ann")))
    with pytest.raises(agentnet.InputError, match="needs the `mqtt` extra"):
        agentnet.join(tmp_path / "ann.json", mqtt="localhost")

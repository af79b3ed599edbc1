"""A standing cluster through changes of parties, keys, releases and networks."""

import asyncio
from datetime import timedelta

import pytest

from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.protocol.algorithm import Repertoire
from agentnet.runtime import watching
from agentnet.runtime.agent import uplink
from agentnet.runtime.coordinator import roster
from agentnet.runtime.trust import authority
from tests.support.commands import free_port
from tests.support.harness import cluster, until
from tests.support.issuer import Issuer, OwnKeys
from tests.support.samples import lone_part, part_from, safe_street, street

NAMES = ["bakery", "laundry", "substation"]


@pytest.fixture(autouse=True)
def _quick_polls(monkeypatch):
    monkeypatch.setattr(watching, "POLL_SECONDS", 0.01)


async def test_parties_come_and_go_and_change_keys_with_no_restart(tmp_path):
    keys = OwnKeys(tmp_path, NAMES)
    async with cluster(safe_street(), standing=True, expected=NAMES, security=keys.of("")) as run:
        for name in NAMES:
            run.start(name, stays=True, security=keys.of(name))
        await run.round(1)
        keys.replace("cafe")
        run.start(
            "cafe", part_from(lone_part("cafe", {"tea": [1, 2]}, utility=["tea"])), stays=True, security=keys.of("cafe")
        )
        await run.share("bakery", lambda share: "cafe" in share.parties)
        keys.replace("substation")
        number = (await run.share("cafe", lambda share: share.assignment)).round
        await run.share("substation", lambda share: share.round > number and share.assignment)
        text = keys.file.read_text()
        keys.file.write_text(text[: text.index("  cafe")] + text[text.index("coordinator:") :])
        await run.share("bakery", lambda share: share.parties == NAMES and share.assignment)


async def test_an_agent_whose_certificate_has_ended_waits_for_another(tmp_path, monkeypatch, caplog):
    issuer = Issuer(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(authority, "LIFETIME", timedelta(days=-0.5))
        ended = issuer.agent("laundry")
    async with cluster(street(), standing=True, security=issuer.coordinator) as run:
        for name in NAMES:
            run.start(name, stays=True, security=ended if name == "laundry" else issuer.agent(name))
        await until(lambda: "still waiting" in caplog.text)
        assert "the certificate of agent 'laundry' expired" in caplog.text and "clock" not in caplog.text
        issuer.agent("laundry")
        assert (await run.round(1))["laundry"].assignment == {"dryer_kw": 25}
        assert run.hosts["laundry"].status()["certificate_ends"] > run.shares["laundry"][0].time


@pytest.mark.parametrize(("side", "older"), [(uplink, "the coordinator"), (roster, "the agent")])
async def test_a_staying_agent_waits_for_an_upgrade_and_says_whose(side, older, monkeypatch, caplog):
    async with cluster(street(), standing=True) as run:
        monkeypatch.setattr(side, "PROTOCOL", "99")
        run.start_rest(stays=True)
        await until(lambda: f"upgrade {older}; still waiting" in caplog.text)
        monkeypatch.setattr(roster, "PROTOCOL", uplink.PROTOCOL)
        assert (await run.round(1))["laundry"].assignment == {"dryer_kw": 25}


async def test_a_run_uses_only_what_all_releases_can_do(monkeypatch):
    async with cluster(street(), Options(algorithm="prune")) as run:
        with monkeypatch.context() as patch:
            patch.setattr(Repertoire, "abilities", lambda self: ["dpop", "something newer"])
            run.start("laundry")
        run.start_rest()
        with pytest.raises(InputError, match="the release of agent 'laundry' cannot do prune; upgrade it"):
            await run.result


async def test_the_coordinator_is_reached_through_the_environments_proxy(tmp_path, monkeypatch):
    asked, issuer = [], Issuer(tmp_path)

    async def tunnel(reader, writer):
        asked.append((await reader.readuntil(b"\r\n\r\n")).split()[:2])
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", run.address.port)
        writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
        await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer), return_exceptions=True)

    async def copy(reader, writer):
        while data := await reader.read(2**16):
            writer.write(data)
        writer.close()

    async with (
        await asyncio.start_server(tunnel, "127.0.0.1", 0) as proxy,
        cluster(street(), security=issuer.coordinator) as run,
    ):
        for name in ("no_proxy", "NO_PROXY", "https_proxy"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("HTTPS_PROXY", f"http://127.0.0.1:{proxy.sockets[0].getsockname()[1]}")
        await asyncio.gather(*[run.start(name, security=issuer.agent(name), outbound=True) for name in NAMES])
        assert run.shares["laundry"][0].assignment == {"dryer_kw": 25}
    assert len(asked) > 3 and all(each == [b"CONNECT", f"127.0.0.1:{run.address.port}".encode()] for each in asked)


def test_the_health_check_loads_no_heavy_library(commands):
    check = commands.start(
        "health", env={"PYTHONPROFILEIMPORTTIME": "1", "AGENTNET_LISTEN": f"127.0.0.1:{free_port()}"}
    )
    imports = check.communicate()[1]
    assert "no agentnet process answers" in imports and check.returncode
    assert not any(f" {name}\n" in imports for name in ("numpy", "aiohttp", "rich", "cryptography"))

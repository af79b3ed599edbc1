"""Agents with no inbound port, and a coordinator behind a reverse proxy."""

import asyncio
import contextlib
import dataclasses
import re
import shutil
import ssl
import subprocess

import pytest

import agentnet
from agentnet.runtime.addresses import Address
from agentnet.runtime.trust.security import LOOPBACK_ONLY
from tests.support.commands import eventually, fetch, free_port
from tests.support.harness import cluster
from tests.support.issuer import Issuer
from tests.support.proxy import Proxy
from tests.support.samples import ROOT, part_from, street, substation


@pytest.mark.parametrize("with_credentials", [True, False])
async def test_the_coordinator_cannot_read_what_it_relays(with_credentials, tmp_path):
    issuer, heard = Issuer(tmp_path), bytearray()

    def plain(security):  # so that the tap hears all that the coordinator does
        return dataclasses.replace(security, plaintext=True) if with_credentials else LOOPBACK_ONLY

    async with cluster(street(), security=plain(issuer.coordinator), standing=True) as run:
        async with Proxy(run.address.port, lambda data, inbound: inbound or heard.extend(data)) as tap:
            for name in run.parts:
                address, security = run.address._replace(port=tap.port), plain(issuer.agent(name))
                run.start(name, coordinator=address, security=security, outbound=name != "laundry", stays=True)
            assert (await run.round(1))["substation"].assignment == {"oven_kw": 15, "dryer_kw": 25}
            tap.cut()
            run.hosts["substation"].revise([part_from(substation(20))])
            assert (await run.round(2))["substation"].assignment == {"oven_kw": 7, "dryer_kw": 13}
        assert run.service.convener.record.result.stats.bytes > 0
        assert [agent["address"] is None for agent in run.service.status()["agents"]] == [True, False, True]
    assert [word in heard for word in (b"Begin", b"Util", b"Tally")] == [not with_credentials, False, False]


@contextlib.contextmanager
def nginx(folder, certificate, upstream):
    """With the manual's own `location`."""
    if not (program := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")):
        pytest.skip("no nginx on the PATH")
    (location,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/operating.md").read_text(), re.DOTALL)
    port = free_port()
    paths = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; error_log stderr; events {{}}"
        f"http {{ access_log off; {paths}"
        f"server {{ listen 127.0.0.1:{port} ssl; ssl_certificate {certificate}; ssl_certificate_key {certificate};"
        f"{location.replace('127.0.0.1:8750/', upstream)} }} }}"
    )
    process = subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf"])
    try:
        yield f"https://localhost:{port}/agentnet"
    finally:
        process.kill()
        process.wait()


@pytest.mark.parametrize("prefix", ["", "/agentnet"])
async def test_a_coordinator_behind_nginx(prefix, tmp_path):
    issuer, web = Issuer(tmp_path / "cluster"), Issuer(tmp_path / "web")
    behind, ca = dataclasses.replace(issuer.coordinator, plaintext=True), str(web.folder / "ca.crt")
    async with cluster(street(), security=behind, standing=True, listen=Address.parse(f"127.0.0.1:0{prefix}")) as run:
        with nginx(tmp_path, web.authority.coordinator_file, f"127.0.0.1:{run.address.port}{prefix}/") as url:
            browser = ssl.create_default_context(cafile=ca)
            await asyncio.to_thread(eventually, lambda: fetch(f"{url}/healthz", browser))
            with pytest.raises(agentnet.InputError, match=r"cannot trust .* --proxy-ca"):
                security = dataclasses.replace(issuer.agent("bakery"), proxy_ca="system")
                await run.start("bakery", coordinator=Address.parse(url), security=security)
            for name in run.parts:
                security = dataclasses.replace(issuer.agent(name), proxy_ca=ca)
                run.start(
                    name, coordinator=Address.parse(url), security=security, outbound=name == "bakery", stays=True
                )
            assert (await run.round(1))["bakery"].utilities == {"bakery": 0.5}
            headers = {"Authorization": f"Bearer {behind.passwords[0]}", "Origin": url.removesuffix("/agentnet")}
            assert await asyncio.to_thread(fetch, f"{url}/rounds", browser, b"", **headers) == {"round": 2}
            assert (await run.round(2))["laundry"].utilities == {"laundry": 0.5}
            assert "Pseudo tree" in await asyncio.to_thread(fetch, f"{url}/", browser, **headers)

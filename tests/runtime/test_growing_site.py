"""The operator's guide to adding a charger, on a running site of real processes under an outside observer."""

import asyncio
import functools
import json
import os
import shutil

import pytest

from agentnet.runtime.trust.credentials import Credential
from tests.support.commands import free_port
from tests.support.forking import command_process
from tests.support.harness import until
from tests.support.listed_site import CHARGER, HUB, ListedSite, charger, fuse
from tests.support.observer import Device, Limit, Observer

CHARGERS = 50
FUSE = 510  # amperes: 10 for each once there are 51, and until then some get 11
SECONDS = 180  # for a state to be reached, on a slow machine


def keep_state_in(folder):
    os.environ["XDG_STATE_HOME"] = str(folder)


class Processes:
    """Each has a folder of its own, as it would have a machine."""

    def __init__(self, site):
        self.site = site
        self.hub = f"127.0.0.1:{free_port()}"
        self.started = {}

    def start(self, name, *words):
        own = ["--credential", self.site.credential(name).path, "--parties", self.site.copy_of(name), "--plaintext"]
        prepare = functools.partial(keep_state_in, self.site.folder / f"{name}.state")
        self.started[name] = command_process([*words, *own], self.site.folder / name, prepare, append=True)
        self.started[name].start()

    def start_coordinator(self):
        self.start(HUB, "coordinator", "--standing", "--listen", self.hub, "--valid-for", 600, "--grace", 60)

    def start_agent(self, name, document):
        """Returns the device that follows its setpoint."""
        file = self.site.folder / f"{name}.json"
        file.write_text(json.dumps(document))
        listen = f"127.0.0.1:{free_port()}"
        self.start(name, "agent", file, "--stay", "--coordinator", self.hub, "--listen", listen, "--confirm")
        password = self.site.credential(name).header.password
        return Device(f"amps[{name}]", f"http://observer:{password}@{listen}", lag=0.2, confirms=True)

    def log(self, name):
        return (self.site.folder / f"{name}.err").read_text()

    def end(self, *names):
        for name in names or list(self.started):
            self.started[name].kill()
            self.started.pop(name).join()


@pytest.mark.slow
async def test_a_charger_joins_a_site_of_fifty_by_one_signed_line(commands):
    cars = [f"car{number}" for number in range(CHARGERS)]
    site = ListedSite(commands.folder, {"main": {}} | dict.fromkeys(cars, CHARGER), entitlements="listed")
    site.appoint_registrar()
    first_edition = site.copy_of(HUB).read_text()
    processes = Processes(site)
    watchers = []

    def watch(devices):
        limit = Limit("main", {device.variable: 1 for device in devices}, FUSE)
        observer = Observer(devices, [limit], seconds_to_lapse=0, seconds_to_fall=0)
        watchers.append(asyncio.create_task(observer.watch()))
        return observer

    try:
        processes.start_coordinator()
        processes.start_agent("main", fuse(FUSE))
        devices = [processes.start_agent(name, charger(name)) for name in cars]
        before = watch(devices)
        await until(lambda: sum(min(device.in_use()) for device in devices) == FUSE, SECONDS)

        key, _ = await asyncio.to_thread(commands.run, "keygen", "van", "--out", "van.pem")
        with site.copy_of(HUB).open("a") as file:
            file.write(f'  van: {{key: "{key.strip()}", optional: true, under: [main]}}\n')
        await asyncio.to_thread(commands.run, "sign", site.copy_of(HUB), "--credential", "registrar.pem")
        shutil.copy(site.copy_of(HUB), site.copy_of("van"))
        devices.append(processes.start_agent("van", charger("van", most=16)))
        watchers.pop().cancel()
        after = watch(devices)
        await until(lambda: all(device.in_use() == [10] for device in devices), SECONDS)

        assert not before.excesses and not after.excesses
        assert "failed" not in processes.log(HUB)
        for name in ("main", *cars):
            assert site.copy_of(name).read_text() == first_edition
            assert "adopted edition 2" in processes.log(name)

        # The coordinator comes back with a file that it has signed itself.
        processes.end(HUB)
        site.write_copy(HUB, site.parties | {"van": CHARGER, "thief": CHARGER}, edition=7)
        assert site.sign(by=HUB).registrar != Credential.load(commands.folder / "registrar.pem").fingerprint
        processes.start_coordinator()
        await until(lambda: all("not signed by the registrar" in processes.log(name) for name in cars), SECONDS)
        assert not after.excesses
    finally:
        for watcher in watchers:
            watcher.cancel()
        processes.end()

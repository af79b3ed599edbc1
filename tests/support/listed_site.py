"""Chargers behind a fuse, where each process has its own key and its own copy of the parties file."""

import asyncio
import contextlib
import json

import agentnet
from agentnet.formats.native.reading import problem_from
from agentnet.formats.text.yaml_writing import yaml_text
from agentnet.lifecycle.convener import Rules
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from agentnet.runtime.agent.host import Host, HostSettings
from agentnet.runtime.agent.part_files import PartFiles
from agentnet.runtime.control import Control
from agentnet.runtime.coordinator.service import Service, ServiceSettings
from agentnet.runtime.trust.authority import own_credential
from agentnet.runtime.trust.credentials import Credential
from agentnet.runtime.trust.parties_writing import sign
from agentnet.runtime.trust.security import Security, followed
from tests.support.harness import Cluster, until

HUB = "hub"  # what the coordinator's files are called
CHARGER = {"optional": True, "under": ["main"]}
NOTARIES = {"first": {}, "second": {}}
TRUSTEES = ["main", *NOTARIES]


def amps(owner, most=32, **more):
    return {"range": [0, most], "owner": owner, "fallback": 0} | more


def part(name, variables, **terms):
    return {"format": "agentnet/1", "variables": variables, "agents": {name: terms}}


def charger(name, most=32, need=32, **terms):
    return part(name, {f"amps[{name}]": amps(name, most)}, utility=[f"var('amps[{name}]') / {need}"], **terms)


def fuse(limit, *cars):
    """It names those cars, or else takes all that are listed under it."""
    variables = {"amps": amps("{car}") | {"for": {"car": "cars"}}}
    document = part("main", variables, require=[f"sum(amps[car] for car in cars) <= {limit}"])
    return document | {"data": {"cars": list(cars) or {"under": "main"}}}


class ListedSite:
    """A secret one has two more parties, which only serve as trustees."""

    def __init__(self, folder, parties, secret=False, **keys):
        self.folder = folder
        self.parties = parties | (NOTARIES if secret else {})
        self.keys = keys | ({"trustees": TRUSTEES} if secret else {})
        self.files = {}
        for name in (HUB, *self.parties):
            self.write_copy(name)

    def credential(self, name):
        path = self.folder / f"{name}.pem"
        if not path.exists():
            path.write_text(own_credential("" if name == HUB else name))
        return Credential.load(path)

    def copy_of(self, holder):
        return self.folder / f"{holder}.parties.yaml"

    def write_copy(self, holder, parties=None, **keys):
        """Write that process's copy. It has the site's parties and keys, unless others are given."""
        entries = {
            name: {"key": self.credential(name).fingerprint} | entry
            for name, entry in (parties or self.parties).items()
        }
        document = {"format": "agentnet-parties/1", "coordinator": self.credential(HUB).fingerprint}
        document |= {key: value for key, value in (self.keys | keys).items() if value is not None}
        self.copy_of(holder).write_text(yaml_text(document | {"parties": entries}))

    def sign(self, holder=HUB, by="registrar"):
        return sign(self.copy_of(holder), self.credential(by))

    def appoint_registrar(self):
        """Every process gets edition 1."""
        self.sign()
        for name in self.parties:
            self.copy_of(name).write_text(self.copy_of(HUB).read_text())

    def publish(self, parties, **keys):
        """Sign the next edition in the coordinator's copy, and touch no other."""
        before = followed(self.copy_of(HUB)).parties
        self.parties = parties
        self.write_copy(HUB, registrar=before.registrar, edition=before.edition, **keys)
        self.sign()

    def security(self, name):
        return Security([self.credential(name)], parties_file=followed(self.copy_of(name))).checked()

    @contextlib.asynccontextmanager
    async def running(self, options=None, grace=10, standing=True, **rules):
        security = self.security(HUB)
        names, optional = security.parties.names, security.parties.policy.optional
        rules = Rules(len(names), names, grace, standing=standing, optional=optional, **rules)
        service = Service(ServiceSettings(rules, security=security), options or Options(), Control())
        async with service.serving() as address:
            self.run = Cluster(service, address, {})
            try:
                for name in NOTARIES.keys() & self.parties.keys():
                    self.start(part(name, {}), stays=standing)
                yield self.run
            finally:
                for task in self.run.tasks:
                    task.cancel()
                await asyncio.gather(*self.run.tasks, return_exceptions=True)

    def start(self, document, stays=True, **settings):
        """Start the agent of that part from a file, as the command does."""
        (name,) = document["agents"]
        file = self.folder / f"{name}.json"
        file.write_text(json.dumps(document))
        security = self.security(name)
        files = self.files[name] = PartFiles([file], stays=stays, parties=security.parties)
        settings = HostSettings(self.run.address, security=security, stays=stays, key=name.encode(), **settings)
        host = self.run.hosts[name] = Host(files.parts, settings)
        files.attach(host)
        self.run.shares[name] = []

        def note(share):
            files.note_share(share)
            self.run.shares[name].append(share)

        host.on_share = note
        self.run.tasks.append(asyncio.create_task(host.run()))
        return self.run.tasks[-1]

    def start_unchecked(self, document):
        """Start an agent that has not judged its own part."""
        (own,) = parts_of(problem_from(document))
        return self.run.start(own.name, own, security=self.security(own.name), stays=True)

    def join(self, document):
        (name,) = document["agents"]
        file = self.folder / f"{name}.json"
        file.write_text(json.dumps(document))
        credential = self.credential(name).path
        return agentnet.join(file, coordinator=str(self.run.address), credential=credential, parties=self.copy_of(name))

    async def put(self, document):
        (name,) = document["agents"]
        await self.files[name].put(json.dumps(document).encode())

    def amps(self, name):
        return self.run.hosts[name].setpoint().values[f"amps[{name}]"]

    async def settles_at(self, **wanted):
        await until(lambda: {name: self.amps(name) for name in wanted} == wanted, 30)

    async def result(self, condition=lambda result: True):
        """The coordinator's latest, once it meets the condition."""
        convener = self.run.service.convener
        return await until(lambda: (found := convener.record.result) and condition(found) and found, 30)

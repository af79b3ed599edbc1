"""Credentials for a test's cluster."""

from agentnet.runtime.trust.authority import Authority, own_credential
from agentnet.runtime.trust.credentials import Credential
from agentnet.runtime.trust.parties import load_parties
from agentnet.runtime.trust.parties_writing import pin
from agentnet.runtime.trust.security import Security


class Issuer:
    def __init__(self, folder):
        self.folder, self.authority = folder, Authority(folder)
        self.coordinator = Security([Credential.load(self.authority.coordinator_file)])

    def agent(self, name):
        (self.folder / f"{name}.pem").write_text(self.authority.invitation(name))
        return Security([Credential.load(self.folder / f"{name}.pem")])


class OwnKeys:
    """Each party has made its own, and all have the same parties file."""

    def __init__(self, folder, names, more=""):
        self.folder, self.file = folder, folder / "parties.yaml"
        for name in ("", *names):
            self.replace(name)
        self.file.write_text(self.file.read_text() + more)

    def replace(self, name):
        (path := self.folder / f"{name or 'hub'}.pem").write_text(own_credential(name))
        pin(self.file, {name: Credential.load(path).fingerprint})

    def of(self, *names, **settings):
        credentials = [Credential.load(self.folder / f"{name or 'hub'}.pem") for name in names]
        return Security(credentials, parties=load_parties(self.file), **settings).checked()

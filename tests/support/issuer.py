"""Credentials for a test's cluster."""

from agentnet.runtime.trust.authority import Authority
from agentnet.runtime.trust.security import Credential, Security


class Issuer:
    def __init__(self, folder):
        self.folder, self.authority = folder, Authority(folder)
        self.coordinator = Security([Credential.load(self.authority.coordinator_file)])

    def agent(self, name):
        (self.folder / f"{name}.pem").write_text(self.authority.invitation(name))
        return Security([Credential.load(self.folder / f"{name}.pem")])

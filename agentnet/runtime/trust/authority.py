"""Make credentials: a party's own, or those of an authority, whose folder can invite more parties at any time."""

import ipaddress
import re
import secrets
import ssl
import tempfile
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from agentnet.formats.text.files import make_folder, write_atomically
from agentnet.model.errors import InputError
from agentnet.runtime.trust.credentials import COORDINATOR_IDENTITY, PEM, Credential, Role, credential_text, identity_of
from agentnet.runtime.trust.locking import folder_locked
from agentnet.runtime.trust.security import Security

AUTHORITY_LIFETIME = timedelta(days=3650)
LIFETIME = timedelta(days=820)  # Apple's systems reject a server's certificate that lasts more than 825
_LOCAL = ("localhost", "127.0.0.1", "::1")
_CLOCK_SKEW = timedelta(days=1)


class Authority:
    """`hosts` are further names under which browsers will reach the coordinator."""

    def __init__(self, folder: Path, hosts: Sequence[str] = ()) -> None:
        make_folder(folder)
        self.coordinator_file = folder / "coordinator.pem"
        with folder_locked(folder, folder):  # two first invitations at once must not found two authorities
            self._open(folder / "authority.pem")
            if (wanted := self._hosts_to_issue_for(hosts)) is not None:
                text = self._issue("coordinator", "coordinator", [COORDINATOR_IDENTITY, *wanted, *_LOCAL])
                write_atomically(self.coordinator_file, text, secret=True)
                write_atomically(folder / "ca.crt", self._for_browsers(wanted).public_bytes(PEM))

    def _hosts_to_issue_for(self, hosts: Sequence[str]) -> Sequence[str] | None:
        """None if the coordinator's credential will do. It is renewed in its last year."""
        if hosts or not self.coordinator_file.exists():
            return hosts
        certificate = Credential.load(self.coordinator_file, "coordinator").certificate
        if certificate.not_valid_after_utc - datetime.now(UTC) > timedelta(days=365):
            return None
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return [str(name.value) for name in names if str(name.value) not in (COORDINATOR_IDENTITY, *_LOCAL)]

    def _for_browsers(self, hosts: Sequence[str]) -> x509.Certificate:
        """The authority again, limited to the cluster's own names, so that it can vouch for no other site.

        Credentials hold it without limits: only agentnet reads those, and they must outlast a later `--host`.
        """
        permitted = [
            x509.IPAddress(ipaddress.ip_network(name.value)) if isinstance(name, x509.IPAddress) else name
            for name in map(_alternative_name, ["agentnet.internal", *hosts, *_LOCAL])
        ]
        return (
            _authority(self._certificate.subject, self._key)
            .add_extension(x509.NameConstraints(permitted, None), critical=True)
            .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
            .sign(self._key, hashes.SHA256())
        )

    def _open(self, path: Path) -> None:
        if not path.exists():
            key = ec.generate_private_key(ec.SECP256R1())
            certificate = _authority(_name(f"agentnet {secrets.token_hex(4)}"), key).sign(key, hashes.SHA256())
            write_atomically(path, credential_text("authority", "authority", key, [certificate]), secret=True)
        credential = Credential.load(path, "authority")
        self._key, self._certificate = credential.key, credential.certificate

    def invitation(self, agent: str) -> str:
        """The text of that agent's credential. It names no host, or the agent could pose as the dashboard."""
        return self._issue("agent", agent, [identity_of(agent)])

    def _issue(self, role: Role, name: str, hosts: Sequence[str]) -> str:
        key = ec.generate_private_key(ec.SECP256R1())
        certificate = (
            _server(role, hosts, self._certificate.subject, key, LIFETIME)
            .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key()), critical=False)
            .sign(self._key, hashes.SHA256())
        )
        return credential_text(role, name, key, [certificate, self._certificate])


def own_credential(agent: str, hosts: Sequence[str] = ()) -> str:
    """The text of one that nobody issues, or without a name of the coordinator's."""
    role: Role = "agent" if agent else "coordinator"
    key, names = ec.generate_private_key(ec.SECP256R1()), [identity_of(agent), *hosts, *_LOCAL]
    certificate = _server(role, names, _name(f"agentnet {role}"), key, AUTHORITY_LIFETIME).sign(key, hashes.SHA256())
    return credential_text(role, agent or role, key, [certificate])


def _server(
    role: Role, hosts: Sequence[str], issuer: x509.Name, key: ec.EllipticCurvePrivateKey, lifetime: timedelta
) -> x509.CertificateBuilder:
    return (
        _certificate(_name(f"agentnet {role}"), issuer, key, lifetime)
        .add_extension(x509.BasicConstraints(False, None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.SubjectAlternativeName(map(_alternative_name, hosts)), critical=False)
    )


def _name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _alternative_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        if not re.fullmatch(r"[A-Za-z0-9.-]+", host):
            raise InputError(f"{host!r} is neither a host's name nor its address") from None
        return x509.DNSName(host)


@cache
def nameless_context() -> ssl.SSLContext:
    """A server's, for parties with no credentials. It keeps out a listener, but proves no name."""
    with tempfile.TemporaryDirectory() as folder:
        write_atomically(path := Path(folder, "nameless.pem"), own_credential(""), secret=True)
        return Security([Credential.load(path)]).server_context


def _authority(name: x509.Name, key: ec.EllipticCurvePrivateKey) -> x509.CertificateBuilder:
    usage = x509.KeyUsage(False, False, False, False, False, True, True, False, False)  # signs certificates
    builder = _certificate(name, name, key, AUTHORITY_LIFETIME)
    return builder.add_extension(x509.BasicConstraints(True, 0), critical=True).add_extension(usage, critical=True)


def _certificate(
    subject: x509.Name, issuer: x509.Name, key: ec.EllipticCurvePrivateKey, lifetime: timedelta
) -> x509.CertificateBuilder:
    now, public = datetime.now(UTC), key.public_key()
    builder = x509.CertificateBuilder(issuer, subject, public, x509.random_serial_number())
    builder = builder.not_valid_before(now - _CLOCK_SKEW).not_valid_after(now + lifetime)
    return builder.add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)

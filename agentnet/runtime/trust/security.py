"""Credentials in use: who may listen where, and how each end of a link proves who it is.

A party's certificate names the party and not its address, so it holds behind NAT and in containers.
"""

import hashlib
import hmac
import logging
import re
import ssl
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Literal

import msgspec
from cryptography import x509

from agentnet.formats.text.files import read_text
from agentnet.model.errors import InputError, name_list
from agentnet.runtime.addresses import Address

CREDENTIAL_FORMAT = "agentnet-credential/1"
COORDINATOR_IDENTITY = "coordinator.agentnet.internal"
SYSTEM = "system"
RENEW_WITHIN = timedelta(days=60)

log = logging.getLogger("agentnet")

Role = Literal["agent", "coordinator", "authority"]


class Header(msgspec.Struct):
    """A credential's first line. `secret` is an agent's token, or the key from which tokens are derived."""

    format: str
    role: Role
    name: str
    secret: str
    password: str


@dataclass(frozen=True)
class Credential:
    """The file is a line of JSON, then in PEM the party's key, its certificate and the authority's."""

    path: Path
    header: Header = field(repr=False)
    authority: str = field(repr=False)
    certificate: str = field(repr=False)

    @classmethod
    def load(cls, path: Path, role: Role | None = None) -> "Credential":
        text = read_text(path)
        certificates = re.findall(r"-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----", text)
        try:
            header = msgspec.json.decode(text.lstrip().partition("\n")[0], type=Header)
        except msgspec.DecodeError:
            header = None
        if header is None or header.format != CREDENTIAL_FORMAT or not certificates:
            raise InputError(f"this is not an {CREDENTIAL_FORMAT} file", file=str(path))
        if role and header.role != role:
            raise InputError(f"this credential is for the role {header.role!r}, not {role!r}", file=str(path))
        return cls(path, header, certificates[-1], certificates[0])

    def parsed(self) -> x509.Certificate:
        try:
            return x509.load_pem_x509_certificate(self.certificate.encode())
        except ValueError:
            raise InputError("its key or certificate is damaged", file=str(self.path)) from None

    def in_force(self) -> "Credential":
        """Itself, unless its time is over or has not begun."""
        certificate, now = self.parsed(), datetime.now(UTC)
        start, end = certificate.not_valid_before_utc, certificate.not_valid_after_utc
        if now < start:
            cause = (
                f"it is not valid before {start:%Y-%m-%d %H:%M} UTC, and this machine's clock says {now:%Y-%m-%d %H:%M}"
            )
            raise InputError(cause, file=str(self.path))
        if now > end:
            raise InputError(f"it expired on {end:%Y-%m-%d}; `agentnet invite` renews it", file=str(self.path))
        if end - now < RENEW_WITHIN:
            text = f"{self.path} expires on {end:%Y-%m-%d}; `agentnet invite` renews it"
            log.warning("%s", text, extra={"event": "expiring"})
        return self


def identity_of(agent: str) -> str:
    return f"{hashlib.sha256(agent.encode()).hexdigest()[:40]}.agent.agentnet.internal"


def token_for(secret: str, agent: str) -> str:
    return hmac.new(secret.encode(), agent.encode(), "sha256").hexdigest()


@dataclass(frozen=True)
class Security:
    """One process's credentials. With none, it keeps to loopback.

    `proxy_ca` says who vouches for a reverse proxy before the coordinator: a file, or the system's authorities.
    """

    credentials: Sequence[Credential] = ()
    plaintext: bool = False
    proxy_ca: str | None = None

    @property
    def encrypted(self) -> bool:
        return bool(self.credentials) and not self.plaintext

    @property
    def passwords(self) -> list[str]:
        return [credential.header.password for credential in self.credentials]

    def permitted(self, address: Address, use: str) -> Address:
        """The address with its scheme, if this process may use it."""
        if not self.credentials and not address.loopback:
            raise InputError(
                f"{use} {address} is not loopback, which needs a --credential; `agentnet split` or `invite` issues one"
            )
        if address.encrypted and not self.encrypted:
            raise InputError(f"{use} {address} is encrypted, which needs a --credential and no --plaintext")
        if address.encrypted is False and self.encrypted:
            raise InputError(f"{use} {address} is plain text; use https, or pass --plaintext to every party")
        return address._replace(encrypted=self.encrypted)

    def dialable(self, address: Address, use: str) -> Address:
        """As `permitted`. One that listens in plain text, behind a proxy, can still dial with TLS."""
        if address.encrypted and (self.credentials or (self.proxy_ca and address.loopback)):
            return address
        return self.permitted(address, use)

    def admits(self, agent: str, token: str) -> bool:
        if not self.credentials:
            return True
        return hmac.compare_digest(
            token_for(self.credentials[0].header.secret, agent).encode(), token.encode(errors="replace")
        )

    @cached_property
    def server_context(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version, context.num_tickets = ssl.TLSVersion.TLSv1_3, 0
        try:
            context.load_cert_chain(self.credentials[0].path)
        except ssl.SSLError:
            raise InputError("its key or certificate is damaged", file=str(self.credentials[0].path)) from None
        return context

    @cached_property
    def client_context(self) -> ssl.SSLContext:
        """It trusts this cluster's authority and no other."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            context.load_verify_locations(cadata=self.credentials[0].authority)
        except ssl.SSLError:
            raise InputError("its authority's certificate is damaged", file=str(self.credentials[0].path)) from None
        return context

    @cached_property
    def proxy_context(self) -> ssl.SSLContext:
        """A proxy may also show the coordinator's own certificate."""
        try:
            context = ssl.create_default_context(cafile=None if self.proxy_ca == SYSTEM else self.proxy_ca)
        except OSError as error:
            cause = (
                "it holds no certificate" if isinstance(error, ssl.SSLError) else f"cannot read it: {error.strerror}"
            )
            raise InputError(cause, file=self.proxy_ca) from None
        if self.credentials:
            context.load_verify_locations(cadata=self.credentials[0].authority)
        return context


LOOPBACK_ONLY = Security()


def security_for(
    agents: Sequence[str], files: Sequence[Path], plaintext: bool, proxy_ca: str | None = None
) -> Security:
    """For a host of these agents. It presents the first one's certificate."""
    found = {each.header.name: each for each in (Credential.load(file, "agent").in_force() for file in files)}
    if found and (without := [name for name in agents if name not in found]):
        raise InputError(f"agent {name_list(without)} has no credential; those given are for {name_list(found)}")
    return Security([found[name] for name in agents if found], plaintext, proxy_ca)

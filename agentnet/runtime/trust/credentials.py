"""A credential: one party's key, its certificate, and the password of its pages.

A certificate names the party and not its address, so it holds behind NAT and in containers.
"""

import hashlib
import logging
import re
import secrets
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

import msgspec
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from agentnet.formats.text.files import read_text
from agentnet.model.errors import InputError

CREDENTIAL_FORMAT = "agentnet-credential/1"
COORDINATOR_IDENTITY = "coordinator.agentnet.internal"
RENEW_WITHIN = timedelta(days=60)
PEM, DER = serialization.Encoding.PEM, serialization.Encoding.DER

log = logging.getLogger("agentnet")

Role = Literal["agent", "coordinator", "authority"]


class Header(msgspec.Struct):
    """A credential's first line. Its `secret` is no longer used."""

    format: str
    role: Role
    name: str
    secret: str
    password: str


@dataclass(frozen=True)
class Credential:
    """The file is a line of JSON, then in PEM the key, its certificate and, if it was issued, the `authority`'s."""

    path: Path
    header: Header = field(repr=False)
    key: ec.EllipticCurvePrivateKey = field(repr=False, compare=False)
    certificate: x509.Certificate = field(repr=False)
    authority: x509.Certificate | None = field(repr=False)

    @classmethod
    def load(cls, path: Path, role: Role | None = None) -> "Credential":
        first, _, rest = read_text(path).lstrip().partition("\n")
        try:
            header = msgspec.json.decode(first, type=Header)
        except msgspec.DecodeError:
            header = None
        if header is None or header.format != CREDENTIAL_FORMAT or not re.search("BEGIN CERTIFICATE", rest):
            raise InputError(f"this is not an {CREDENTIAL_FORMAT} file", file=str(path))
        if role and header.role != role:
            raise InputError(f"this credential is for the role {header.role!r}, not {role!r}", file=str(path))
        try:
            key, (own, *others) = (
                serialization.load_pem_private_key(rest.encode(), None),
                x509.load_pem_x509_certificates(rest.encode()),
            )
        except (ValueError, TypeError):
            key = None
        if not isinstance(key, ec.EllipticCurvePrivateKey) or key.public_key() != own.public_key():
            raise InputError("its key or certificate is damaged", file=str(path))
        return cls(path, header, key, own, others[-1] if others else None)

    @property
    def fingerprint(self) -> str:
        return fingerprint_of(self.certificate)

    @property
    def end(self) -> datetime | None:
        """A key of one's own holds for as long as the others list it."""
        return self.certificate.not_valid_after_utc if self.authority else None

    def in_force(self) -> "Credential":
        """Itself, unless its time is over or has not begun."""
        if self.end and (cause := out_of_time(self.certificate)):
            raise InputError(f"it {cause}", file=str(self.path))
        if self.end and self.end - datetime.now(UTC) < RENEW_WITHIN:
            text = f"{self.path} expires on {self.end:%Y-%m-%d}; `agentnet invite` renews it"
            log.warning("%s", text, extra={"event": "expiring"})
        return self


def out_of_time(certificate: x509.Certificate) -> str:
    now, start, end = datetime.now(UTC), certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if now < start:
        return f"is not valid before {start:%Y-%m-%d %H:%M} UTC, and this machine's clock says {now:%Y-%m-%d %H:%M}"
    return f"expired on {end:%Y-%m-%d}; `agentnet invite` renews it" if now > end else ""


def encoded_key(certificate: x509.Certificate) -> bytes:
    return certificate.public_key().public_bytes(DER, serialization.PublicFormat.SubjectPublicKeyInfo)


def fingerprint_of_key(encoded: bytes) -> str:
    return f"sha256:{hashlib.sha256(encoded).hexdigest()}"


def fingerprint_of(certificate: x509.Certificate) -> str:
    """The fingerprint of its key alone."""
    return fingerprint_of_key(encoded_key(certificate))


def identity_of(party: str) -> str:
    """As a certificate has it. The coordinator's name is empty."""
    return (
        f"{hashlib.sha256(party.encode()).hexdigest()[:40]}.agent.agentnet.internal" if party else COORDINATOR_IDENTITY
    )


def credential_text(role: Role, name: str, key: ec.EllipticCurvePrivateKey, chain: list[x509.Certificate]) -> str:
    header = msgspec.json.encode(Header(CREDENTIAL_FORMAT, role, name, "", secrets.token_urlsafe(16)))
    private = key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return (header + b"\n" + private + b"".join(each.public_bytes(PEM) for each in chain)).decode()

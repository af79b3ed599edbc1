"""Proving that one holds a key, on this very connection.

Each side signs its role, both sides' random numbers, and the certificate with which the server opened TLS. Whoever sits
in the middle has opened it with another, so a proof that it passes on does not hold.
"""

from collections.abc import Sequence
from contextlib import suppress

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec

from agentnet.runtime.trust.credentials import DER, Credential, fingerprint_of

Proof = tuple[bytes, bytes]
"""A certificate, and its key's signature."""

_SIGNATURE = ec.ECDSA(hashes.SHA256())
_FALSE = (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm, x509.InvalidVersion, x509.DuplicateExtension)


def statement(by_client: bool, nonces: bytes, server_certificate: bytes) -> bytes:
    return b"agentnet link 1\0" + (b"client" if by_client else b"server") + nonces + server_certificate


def proofs_of(credentials: Sequence[Credential], signed: bytes) -> list[Proof]:
    return [(each.certificate.public_bytes(DER), each.key.sign(signed, _SIGNATURE)) for each in credentials]


class Proven:
    """The `keys` that the other side holds, and those of its certificates that the authority `issued`, by identity."""

    def __init__(self, proofs: Sequence[Proof], signed: bytes, authority: x509.Certificate | None) -> None:
        self.keys: dict[str, None] = {}
        self.issued: dict[str, x509.Certificate] = {}
        for encoded, signature in proofs:
            with suppress(*_FALSE, x509.ExtensionNotFound):
                certificate = x509.load_der_x509_certificate(encoded)
                if not isinstance(key := certificate.public_key(), ec.EllipticCurvePublicKey):
                    continue
                key.verify(signature, signed, _SIGNATURE)
                self.keys[fingerprint_of(certificate)] = None
                if authority:
                    certificate.verify_directly_issued_by(authority)
                    names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
                    self.issued |= dict.fromkeys(names.get_values_for_type(x509.DNSName), certificate)

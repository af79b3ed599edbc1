"""A registrar's signature on a parties file.

It covers what the file says and not how that is written, so comments and line endings do not matter.
"""

import base64
from collections.abc import Mapping
from typing import Any

import msgspec
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from agentnet.runtime.trust.credentials import Credential, encoded_key, fingerprint_of_key

_ECDSA = ec.ECDSA(hashes.SHA256())


def _statement(document: Mapping[str, Any]) -> bytes:
    """The bytes that are signed. Their prefix keeps them apart from anything that the same key signs on a link."""
    content = {key: value for key, value in document.items() if key != "signature"}
    return b"agentnet parties 1\0" + msgspec.json.encode(content)


def signature_for(document: Mapping[str, Any], credential: Credential) -> str:
    """The public key and the signature, in base64. The file itself has only the key's fingerprint."""
    key = encoded_key(credential.certificate)
    signature = credential.key.sign(_statement(document), _ECDSA)
    return f"{base64.b64encode(key).decode()}.{base64.b64encode(signature).decode()}"


def is_signed_by(document: Mapping[str, Any], registrar: str) -> bool:
    """Whether the document, as it stands, is signed by the key with that fingerprint."""
    try:
        key, signature = map(base64.b64decode, str(document.get("signature")).split("."))
        if fingerprint_of_key(key) != registrar:
            return False
        public_key = serialization.load_der_public_key(key)
        if not isinstance(public_key, ec.EllipticCurvePublicKey):
            return False
        public_key.verify(signature, _statement(document), _ECDSA)
    except (ValueError, InvalidSignature, UnsupportedAlgorithm):
        return False
    return True

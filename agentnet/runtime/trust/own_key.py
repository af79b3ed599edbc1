"""The key with which a party stamps its parts. It must outlive the process, and the coordinator must not have it."""

import hashlib
import secrets
from contextlib import suppress

from agentnet.formats.text.files import read_bytes, write_atomically
from agentnet.model.errors import InputError
from agentnet.runtime.trust.security import Security
from agentnet.runtime.trust.state_folder import state_folder


def own_key(security: Security) -> bytes:
    """From the user's state folder; or else from a credential that no issuer knows; or else a new one."""
    with suppress(OSError, RuntimeError, InputError):
        if not (path := (folder := state_folder()) / "stamp-key-1").exists():
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(draft := folder / secrets.token_hex(8), secrets.token_hex(32), secret=True)
            try:
                with suppress(FileExistsError):  # agents that start together must end up with one key
                    path.hardlink_to(draft)
            finally:
                draft.unlink()
        if len(key := read_bytes(path)) >= 32:
            return key
    if security.credentials and not security.authority:
        return hashlib.sha256(read_bytes(security.credentials[0].path)).digest()
    return secrets.token_bytes(32)

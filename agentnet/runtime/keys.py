"""The one source of a secret run's keys: the operating system. No seed reaches it."""

import secrets

from agentnet.algorithms.secret.sharing import KEY_BYTES


def fresh_key() -> bytes:
    return secrets.token_bytes(KEY_BYTES)

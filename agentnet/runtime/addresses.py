"""Addresses as users write them."""

import re
from ipaddress import ip_address
from typing import NamedTuple
from urllib.parse import urlsplit

from agentnet.model.errors import InputError, brief

_PREFIX = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9_.~-]*)*/*")
_ENCRYPTED = {"": None, "http": False, "ws": False, "https": True, "wss": True}


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Address(NamedTuple):
    """`encrypted` is None where the user gave no scheme. `path` is a reverse proxy's prefix."""

    host: str
    port: int
    encrypted: bool | None = None
    path: str = ""

    @classmethod
    def parse(cls, text: str) -> "Address":
        try:
            parts = urlsplit(text if "://" in text else f"//{text}")
            encrypted = _ENCRYPTED[parts.scheme]
            port = parts.port if parts.port is not None else {True: 443, False: 80}[encrypted]  # type: ignore[index]
            if parts.username is None and _PREFIX.fullmatch(parts.path) and not parts.query:
                (parts.hostname or "").encode("idna")
                return cls(parts.hostname or "127.0.0.1", port, encrypted, parts.path.rstrip("/"))
        except (KeyError, ValueError):
            pass
        shown = brief(text.rpartition("@")[2])
        raise InputError(f"cannot read the address {shown}; write it like 127.0.0.1:8750 or https://example.org:8750")

    @property
    def loopback(self) -> bool:
        return is_loopback(self.host)

    @property
    def wildcard(self) -> bool:
        return self.host in ("0.0.0.0", "::")

    def __str__(self) -> str:
        scheme = {None: "", False: "http://", True: "https://"}[self.encrypted]
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{scheme}{host}:{self.port}{self.path}"


LOOPBACK = Address("127.0.0.1", 0)

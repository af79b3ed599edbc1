"""The health check. A container runs it every few seconds, so it imports next to nothing."""

import os
import socket

from agentnet.model.errors import RunError
from agentnet.runtime.addresses import Address

SECONDS = 20.0  # a busy process is slow, and not dead


def check_health_by_environment() -> None:
    is_plain = os.environ.get("AGENTNET_PLAINTEXT", "").lower() in ("1", "true", "t", "yes", "y", "on")
    check_health(
        os.environ.get("AGENTNET_LISTEN") or "127.0.0.1:8750",
        bool(os.environ.get("AGENTNET_CREDENTIAL")) and not is_plain,
    )


def check_health(listen: str, encrypted: bool) -> None:
    address = Address.parse(listen)
    if address.wildcard:
        address = address._replace(host="::1" if ":" in address.host else "127.0.0.1")
    try:
        if b"\r\nagentnet-instance:" in _reply(address, encrypted).lower():
            return
    except OSError:
        pass
    raise RunError(f"no agentnet process answers at {address}")


def _reply(address: Address, encrypted: bool) -> bytes:
    link = socket.create_connection((address.host, address.port), SECONDS)
    if encrypted:
        import ssl

        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE  # it sends nothing secret
        link = context.wrap_socket(link)
    with link:
        link.sendall(f"GET {address.path}/healthz HTTP/1.0\r\nHost: localhost\r\n\r\n".encode())
        return link.makefile("rb").read(4096)

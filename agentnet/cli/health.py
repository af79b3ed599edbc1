"""The health check. A container runs it every few seconds, so it imports next to nothing."""

import socket
from typing import Annotated

from agentnet.cli.declaring import flag
from agentnet.model.errors import RunError
from agentnet.runtime.addresses import Address

SECONDS = 20.0  # a busy process is slow, and not dead


def health(
    listen: Annotated[str, flag("--listen", "Where it listens.", metavar="HOST:PORT")] = "127.0.0.1:8750",
    credential: Annotated[str, flag("--credential", "With one, it is asked over TLS.", metavar="FILE")] = "",
    plaintext: Annotated[bool, flag("--plaintext", "It listens without TLS.")] = False,
    ready: Annotated[bool, flag("--ready", "Also fail unless a decision is in force there.")] = False,
) -> None:
    encrypted = bool(credential) and not plaintext
    address = Address.parse(listen)
    if address.wildcard:
        address = address._replace(host="::1" if ":" in address.host else "127.0.0.1")
    try:
        reply = _reply(address, "/readyz" if ready else "/healthz", encrypted)
    except OSError:
        reply = b""
    if b"\r\nagentnet-instance:" not in reply.lower():
        raise RunError(f"no agentnet process answers at {address}")
    if reply.split()[1] != b"200":
        raise RunError(f"no decision is in force at {address}")


def _reply(address: Address, route: str, encrypted: bool) -> bytes:
    link = socket.create_connection((address.host, address.port), SECONDS)
    if encrypted:
        import ssl

        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE  # it sends nothing secret
        link = context.wrap_socket(link)
    with link:
        link.sendall(f"GET {address.path}{route} HTTP/1.0\r\nHost: localhost\r\n\r\n".encode())
        return link.makefile("rb").read(4096)

"""With credentials, every link runs TLS from end to end within its WebSocket, and both ends prove their keys there.

So no relay, proxy or `--plaintext` hop can read it or stand in for an end, whoever said where to dial.
"""

import asyncio
import secrets
from collections.abc import Callable

import msgspec

from agentnet.lifecycle.frames import Malformed
from agentnet.runtime.transport.channel import Channel, Tls
from agentnet.runtime.trust.credentials import DER
from agentnet.runtime.trust.proofs import Proof, Proven, proofs_of, statement
from agentnet.runtime.trust.security import Security, client_context

PATIENCE_SECONDS = 30.0  # longer than the silence of any link that is alive
NONCE_BYTES = 32
PIECE_BYTES = 2**14
MOST_BYTES = 2**22  # enough for the credentials of some thousand agents


class Distrust(Exception):
    """One side does not take the other for who it should be. It is this side if the doubt `is_ours`."""

    def __init__(self, doubt: str, is_ours: bool) -> None:
        super().__init__(doubt)
        self.is_ours = is_ours


class _Word(msgspec.Struct, array_like=True):
    doubt: str
    proofs: list[Proof] = msgspec.field(default_factory=list)


async def secured(
    channel: Channel, security: Security, is_client: bool, doubt: Callable[[Proven | None], str]
) -> tuple[Channel, Proven | None]:
    """The server proves itself first. On any failure the channel is closed."""
    try:
        if not security.credentials:
            if reason := doubt(None):
                raise Distrust(reason, True)
            return channel, None
        async with asyncio.timeout(PATIENCE_SECONDS):
            return await _shake_hands(channel, security, is_client, doubt)
    except BaseException:
        await channel.close()
        raise


async def _shake_hands(
    channel: Channel, security: Security, is_client: bool, doubt: Callable[[Proven], str]
) -> tuple[Channel, Proven]:
    credentials, own = security.credentials, secrets.token_bytes(NONCE_BYTES)
    tls = await Tls(channel, client_context() if is_client else security.server_context, is_client).opened()
    await tls.send(own)
    if len(other := await tls.receive()) != NONCE_BYTES:
        raise Malformed("not a nonce")
    bound = (
        (own + other, tls.certificate()) if is_client else (other + own, credentials[0].certificate.public_bytes(DER))
    )
    proofs = proofs_of(credentials, statement(is_client, *bound))
    if not is_client:
        await _say(tls, _Word("", proofs))
    proven = Proven((await _hear(tls)).proofs, statement(not is_client, *bound), security.authority)
    reason = doubt(proven)
    await _say(tls, _Word(reason, proofs if is_client and not reason else []))
    if reason:
        raise Distrust(reason, True)
    if is_client:
        await _hear(tls)
    return tls, proven


async def _say(tls: Tls, word: _Word) -> None:
    data = msgspec.msgpack.encode(word)
    for start in range(0, len(data) + 1, PIECE_BYTES):  # a short piece is the last
        await tls.send(data[start : start + PIECE_BYTES])


async def _hear(tls: Tls) -> _Word:
    data = piece = await tls.receive()
    while len(piece) == PIECE_BYTES and len(data) < MOST_BYTES:
        data += (piece := await tls.receive())
    try:
        word = msgspec.msgpack.decode(data, type=_Word)
    except (msgspec.DecodeError, ValueError):
        raise Malformed("not a proof") from None
    if word.doubt:
        raise Distrust(word.doubt[:500], False)
    return word

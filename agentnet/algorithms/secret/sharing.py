"""Three-party replicated secret sharing, after Araki, Furukawa, Lindell, Nof and Ohara (ACM CCS 2016).

A secret is `x0 ^ x1 ^ x2`, of which any two are uniformly random. Trustee `i` holds `x[i]` and `x[i + 1]`, as the two
entries of an array's first axis. Every bit of the array is a secret of its own.

XOR, shifts, and AND with a public mask work on each share alone. So does NOT, since three inversions are one, and for
the same reason a public constant is its own three shares. Only AND of two secrets takes a message.
"""

from collections.abc import Generator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

KEY_BYTES = 32

Bytes = NDArray[np.uint8]
Shared = NDArray[Any]
Circuit = Generator[NDArray[Any], Shared, T]
"""For each layer of AND gates it yields this trustee's third of the products, and is sent them as `Shared`."""


class Stream:
    """AES-256 in counter mode. A key serves one stream."""

    def __init__(self, key: bytes) -> None:
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        self._cipher = Cipher(algorithms.AES256(key), modes.CTR(bytes(16))).encryptor()

    def take(self, count: int) -> Bytes:
        return np.frombuffer(self._cipher.update(bytes(count)), np.uint8)


def split(secret: Bytes, stream: Stream) -> list[Bytes]:
    """What each of the three trustees is sent."""
    first, second = stream.take(len(secret)), stream.take(len(secret))
    shares = first, second, secret ^ first ^ second
    return [np.stack([shares[place], shares[(place + 1) % 3]]) for place in range(3)]


class Masks:
    """Trustee `i` makes key `i`, and gives it to trustee `i - 1`.

    The three trustees' masks cancel. Each looks random to the trustee before it, which lacks one of its two keys.
    """

    def __init__(self, own_key: bytes, next_key: bytes) -> None:
        self._streams = Stream(own_key), Stream(next_key)

    def hide(self, third: Bytes) -> Bytes:
        return third ^ self._streams[0].take(len(third)) ^ self._streams[1].take(len(third))


def conjoin(x: Shared, y: Shared) -> Circuit[Shared]:
    """AND. Of the nine products of shares each trustee can make three. It masks their sum, and sends it to `i - 1`."""
    return (yield (x[0] & (y[0] ^ y[1])) ^ (x[1] & y[0]))

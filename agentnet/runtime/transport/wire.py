"""Frames as msgpack. A frame is checked against its type before anything reads it."""

import math
from typing import Any

import msgpack
import msgspec
import numpy as np

from agentnet.algorithms import ALGORITHMS
from agentnet.lifecycle.frames import Frame, Malformed
from agentnet.model.values.places import Places, places
from agentnet.protocol.opening import Sources, Terms

_DTYPES = {name: np.dtype(name) for name in ("|u1", "<u2", "<u4", "<i8", "<f8", "<c16")}
_BIG_INTEGER = 1  # a msgpack extension
_BIG_INTEGER_BYTES = 1024


def encode(frame: Frame) -> bytes:
    try:
        return _ENCODER.encode(frame)
    except OverflowError:  # an integer past 64 bits, which needs an extension
        fields = msgspec.to_builtins(frame, builtin_types=(memoryview,), enc_hook=_fields)
        return bytes(msgpack.packb(fields, default=_big_integer))


def decode(data: bytes | bytearray | memoryview) -> Frame:
    try:
        try:
            frame: Frame = _DECODER.decode(data)
        except msgspec.ValidationError:  # it takes no extension where an integer is due
            frame = msgspec.convert(msgspec.msgpack.decode(data, ext_hook=_from_extension), Frame, dec_hook=_field_from)
    except (
        ValueError,
        TypeError,
        OverflowError,
        RecursionError,
        msgspec.MsgspecError,
    ) as error:
        raise Malformed(f"{type(error).__name__}: {error}"[:200]) from None
    return frame


_messages: dict[object, type] = {}


def _big_integer(number: int) -> msgpack.ExtType:
    return msgpack.ExtType(_BIG_INTEGER, number.to_bytes(number.bit_length() // 8 + 1, signed=True))


def _from_extension(code: int, data: memoryview) -> int:
    if code != _BIG_INTEGER or len(data) > _BIG_INTEGER_BYTES:
        raise ValueError("not an integer")
    return int.from_bytes(data, signed=True)


def _fields(value: Any) -> Any:
    if isinstance(value, Terms):
        return value.sources()
    return _array_fields(value) if isinstance(value, np.ndarray) else value.tolist()


_ENCODER = msgspec.msgpack.Encoder(enc_hook=_fields)


def _array_fields(array: Any) -> Any:
    if array.dtype == object:
        return "object", array.shape, array.ravel().tolist()
    little = np.asarray(array, dtype=array.dtype.newbyteorder("<"), order="C")
    return little.dtype.str, little.shape, little.reshape(-1).view(np.uint8).data


def _field_from(kind: type, fields: Any) -> Any:
    """An array, or a message of some algorithm in the role `kind`."""
    if kind is np.ndarray:
        return _array_from(fields)
    if kind is Terms:
        return Terms(msgspec.convert(fields, Sources))
    if kind is Places:
        return places(msgspec.convert(fields, list[int]))
    tag = fields[0] if isinstance(fields, list) and fields else None
    if tag not in _messages:
        _messages.update({each.__name__: each for each in ALGORITHMS.message_types()})
    if tag not in _messages or not issubclass(_messages[tag], kind):
        raise ValueError(f"not a {kind.__name__}")
    return msgspec.convert(fields, _messages[tag], dec_hook=_field_from)


def _array_from(fields: Any) -> np.ndarray:
    name, shape, data = msgspec.convert(fields, tuple[str, list[int], Any])
    if name == "object":
        return np.array(msgspec.convert(data, list[int | float]), object).reshape(shape)
    if name not in _DTYPES or not isinstance(data, bytes) or len(shape) > 64 or min(shape, default=0) < 0:
        raise ValueError("not an array")
    if math.prod(shape) * _DTYPES[name].itemsize != len(data):
        raise ValueError("an array's bytes do not match its shape")
    return np.frombuffer(data, _DTYPES[name]).reshape(shape)


_DECODER = msgspec.msgpack.Decoder(Frame, dec_hook=_field_from, ext_hook=_from_extension)

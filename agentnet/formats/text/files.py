"""Bytes to text and back: the one place that knows about encodings, size limits and atomic writes."""

import codecs
import logging
import os
import re
import secrets
import stat
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, suggestion
from agentnet.model.options import format_size

log = logging.getLogger("agentnet")

_PIECE_BYTES = 2**16
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""")
# Accented Western letters come one or two at a time. A longer run is another alphabet, and this pair is UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|\xc3[\x80-\xbf]")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:  # in pieces, because a pipe or a device has no size
            data = b"".join(islice(iter(partial(file.read, _PIECE_BYTES), b""), limits.FILE_BYTES // _PIECE_BYTES + 1))
    except FileNotFoundError:
        hint = suggestion(path.name, (each.name for each in path.parent.glob("*")))
        raise InputError(f"there is no such file{hint}", file=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", file=str(path)) from None
    if len(data) > limits.FILE_BYTES:
        raise LimitError(f"the file is larger than the limit of {format_size(limits.FILE_BYTES)}", file=str(path))
    return data


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), str(path), encoding)


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    """Text with plain newlines. Unmarked text that is not UTF-8 is taken as Windows-1252, with a note."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and (declared := _XML_DECLARATION.match(data)) and not declared[1].lower().startswith(b"utf"):
        encoding = None if _is_utf_8(data) else declared[1].decode()  # editors convert files and leave the declaration
    if encoding is None and len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}", file=file) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        text = data.decode("cp1252", errors="replace")
        if encoding or "\ufffd" in text or _NOT_WESTERN.search(data):
            cause = f"this is not {encoding or 'UTF-8'} text; save it as UTF-8, or name a sheet's --encoding"
            raise InputError(cause, file=file, line=line) from None
        if "\0" not in text:
            log.warning(
                "%s, line %d: not UTF-8, so read as Windows-1252; save it as UTF-8 if names look wrong", file, line
            )
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file", file=file)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _is_utf_8(data: bytes) -> bool:
    return "\ufffd" not in data.decode(errors="replace")


def check_writable(path: Path, *, keep: Path | None = None) -> None:
    """Fail before long work, not after it. `keep` is an input, which must not be overwritten."""
    if path.is_dir():
        raise InputError("cannot write it: it is a folder", file=str(path))
    if not path.parent.is_dir():
        raise InputError(f"cannot write it: there is no folder {path.parent}", file=str(path))
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError("cannot write it: permission denied", file=str(path))
    if keep is not None and path.is_file() and keep.exists() and path.samefile(keep):
        raise InputError("the output would overwrite the input", file=str(path))


def write_atomically(path: Path, content: str | bytes, *, secret: bool = False) -> None:
    """A reader, or a crash, sees the old file or the new one and never half of either."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with os.fdopen(
                os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if secret else 0o666), "wb"
            ) as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists() and not secret:
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            with suppress(OSError, AttributeError):  # or what root renews, its owner could no longer read
                os.chown(draft, target.stat().st_uid, target.stat().st_gid)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=str(path)) from None


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make this folder: {error.strerror}", file=str(path)) from None

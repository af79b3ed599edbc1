"""Agents' names as file names."""

import re
import unicodedata
from collections.abc import Iterable

_UNSAFE = re.compile(r'[/\\:*?"<>|%]|^[.\s-]|[.\s]$')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """The name itself where it is safe. Stems stay distinct on file systems that ignore case."""
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        safe = _UNSAFE.sub(lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), name)
        safe = ("_" if _DEVICE.fullmatch(safe) else "") + safe.encode()[:200].decode(errors="ignore")
        stem, copy = safe, 1
        while (folded := unicodedata.normalize("NFC", stem).casefold()) in taken:
            copy += 1
            stem = f"{safe}~{copy}"
        taken.add(folded)
        stems[name] = stem
    return stems

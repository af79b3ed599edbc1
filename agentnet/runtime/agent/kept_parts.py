"""A staying agent's parts on disk, so that a restart neither stops at a bad edit nor undoes a good one."""

import hashlib
import logging
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import msgspec

from agentnet.formats.text.files import write_atomically
from agentnet.model.errors import InputError
from agentnet.runtime.agent.joining import Judged
from agentnet.runtime.trust.state_folder import state_folder

log = logging.getLogger("agentnet")


class Kept(msgspec.Struct, kw_only=True):
    """`source` is a digest of the part that its file held then, which differs if this one came by PUT.

    `untried` is a later part that is in force, and has yet to see a round through. `listed` are the names that it
    was given for `{under: KEEPER}`, and `written` is such a part as it was put, so that it can be given other names.
    """

    format: Literal["agentnet-kept-part/1"] = "agentnet-kept-part/1"
    part: dict[str, Any]
    source: str
    judged: Judged
    notes: list[str] = msgspec.field(default_factory=list)
    untried: "Kept | None" = None
    listed: dict[str, list[str]] = msgspec.field(default_factory=dict)
    was_put: bool = False
    written: dict[str, Any] | None = None


def _path_for(file: Path) -> Path:
    return state_folder() / "parts" / f"{hashlib.sha256(bytes(file.absolute())).hexdigest()[:32]}.json"


def load_kept(file: Path) -> Kept | None:
    with suppress(RuntimeError, OSError, msgspec.DecodeError):  # mostly there is none, and no name need be suggested
        return msgspec.json.decode(_path_for(file).read_bytes(), type=Kept)
    return None


def keep(file: Path, kept: Kept) -> None:
    try:
        (path := _path_for(file)).parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        write_atomically(path, msgspec.json.encode(kept), secret=True)
    except (OSError, RuntimeError, InputError) as error:
        log.warning("cannot keep a copy of %s for a restart: %s", file, error, extra={"event": "unsaved"})

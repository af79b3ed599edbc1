"""Which edition of the parties file is in force, where a process's own copy names a registrar.

That is the latest signed edition that the process knows, from its own copy or from the coordinator. It is kept on disk,
so that a restart brings no struck party back.
"""

import hashlib
import logging
from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec

from agentnet.formats.text.files import write_atomically
from agentnet.model.errors import InputError
from agentnet.runtime.trust.parties import Parties, parties_in
from agentnet.runtime.trust.signatures import is_signed_by
from agentnet.runtime.trust.state_folder import state_folder

log = logging.getLogger("agentnet")


class _Kept(msgspec.Struct, kw_only=True):
    format: Literal["agentnet-kept-parties/1"] = "agentnet-kept-parties/1"
    signed: str


def verified(signed: str, own: Parties) -> Parties:
    """The edition in that JSON. Raises `InputError` unless the registrar that the own copy names has signed it."""
    try:
        document = msgspec.json.decode(signed, type=dict)
    except (msgspec.DecodeError, RecursionError):
        raise InputError("it is no parties file") from None
    if not own.registrar or not is_signed_by(document, own.registrar):
        raise InputError(f"it is not signed by the registrar that {Path(own.file).name} names")
    edition = parties_in(document, own.file)
    if edition.registrar != own.registrar:
        raise InputError("it names another registrar")
    return edition


def in_force(own: Parties, before: Parties | None = None) -> Parties:
    """The parties to go by, given the own copy as it is now, and those that the process went by `before`."""
    latest = _latest_known(own, before)
    if latest is None or (own.signed and own.edition > latest.edition):
        return own
    if own.edition < latest.edition:
        _warn(own, f"this is edition {own.edition}, so the signed edition {latest.edition} holds in its place")
    elif not own.signed:
        _warn(own, "it has changed since it was signed, so only its removals apply; run `agentnet sign`")
        return _with_removals(latest, own)
    elif own._replace(signed="") != latest._replace(signed=""):
        _warn(own, f"another edition {own.edition} was signed before, and holds; run `agentnet sign` again")
    return latest


def _with_removals(edition: Parties, own: Parties) -> Parties:
    """The edition without the parties that the own copy no longer lists, and without the keys that it has replaced."""
    rest = edition.without(set(edition.names) - set(own.names))
    return rest._replace(keys={name: own.keys.get(name, key) for name, key in rest.keys.items()})


def _warn(own: Parties, text: str) -> None:
    log.warning("%s: %s", own.file, text, extra={"event": "edition_kept"})


def _latest_known(own: Parties, before: Parties | None) -> Parties | None:
    """The latest edition, on disk or in memory, that the own copy's registrar has signed."""
    if not own.registrar:
        return None
    editions = []
    for signed in (before.signed if before else "", _load_kept(own)):
        with suppress(InputError):  # as where the own copy now names another registrar
            editions.append(verified(signed, own))
    return max(editions, key=lambda each: each.edition, default=None)


def _path_for(parties: Parties) -> Path:
    name = hashlib.sha256(bytes(Path(parties.file).absolute())).hexdigest()[:32]
    return state_folder() / "parties" / f"{name}.json"


def _load_kept(parties: Parties) -> str:
    with suppress(RuntimeError, OSError, msgspec.DecodeError):  # mostly there is none
        return msgspec.json.decode(_path_for(parties).read_bytes(), type=_Kept).signed
    return ""


def keep(parties: Parties) -> None:
    """Save the edition for a restart, if it is signed."""
    if not parties.signed or parties.signed == _load_kept(parties):
        return
    try:
        path = _path_for(parties)
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        write_atomically(path, msgspec.json.encode(_Kept(signed=parties.signed)), secret=True)
    except (OSError, RuntimeError, InputError) as error:
        text = f"cannot keep edition {parties.edition} of the parties file for a restart: {error}"
        log.warning("%s", text, extra={"event": "unsaved"})

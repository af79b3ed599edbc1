"""Which edition of the parties file is in force, where a process's own copy names a registrar.

That is the latest signed edition that the process knows, from its own copy or from the coordinator. It is kept on disk,
so that a restart brings no struck party back. Of an edit to the own copy that is not signed, only the removals apply.
"""

import hashlib
import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec

from agentnet.model.errors import InputError, name_list
from agentnet.runtime.trust.parties import Parties, parties_in
from agentnet.runtime.trust.signatures import is_signed_by
from agentnet.runtime.trust.state_folder import state_folder, write_state

log = logging.getLogger("agentnet")

Check = Callable[[Parties], object]


class _Kept(msgspec.Struct, kw_only=True):
    """`unedited` has the parties and keys of the own copy, as they were before any edit that is not signed."""

    format: Literal["agentnet-kept-parties/1"] = "agentnet-kept-parties/1"
    signed: str = ""
    unedited: dict[str, str] = {}


class FollowedFile:
    """A process's own copy of the parties file, and the `parties` that are in force by it."""

    def __init__(self, own: Parties) -> None:
        self._own = own
        self._kept = _load_kept(own)
        self.parties = own
        self.take(own, check=lambda parties: None)

    def take(self, own: Parties, check: Check) -> None:
        """Go by the own copy as it now is. If `check` raises for the resulting parties, nothing changes."""
        latest = self._latest_known(own)
        if latest is None or (own.signed_text and own.edition > latest.edition):
            latest = own
        if latest is not own:
            _warn_if_overruled(own, latest)
        self._go_by(own, latest, check)

    def adopt(self, signed_text: str, agents: Sequence[str], check: Check) -> None:
        """Go by a later edition. Raises `InputError`, and changes nothing, if that is refused."""
        edition = _verified(signed_text, self._own)
        if edition.edition <= self.parties.edition:
            raise InputError(f"it is edition {edition.edition}, and edition {self.parties.edition} is in force")
        unlisted = [name for name in agents if name not in edition.names]
        if unlisted:  # as with an edition for another site
            raise InputError(f"it does not list agent {name_list(unlisted)}")
        self._go_by(self._own, edition, check)

    def _latest_known(self, own: Parties) -> Parties | None:
        """The edition that is kept, unless the own copy now names another registrar, or none."""
        try:
            return _verified(self._kept.signed, own)
        except InputError:
            return None

    def _go_by(self, own: Parties, edition: Parties, check: Check) -> None:
        unedited = self._unedited(own, edition)
        parties = _with_removals(edition, own, unedited)
        check(parties)
        self._own = own
        self.parties = parties
        kept = _Kept(signed=edition.signed_text, unedited=unedited)
        if edition.signed_text and kept != self._kept:
            self._kept = kept
            _keep(own, kept)
        for loose_end in parties.loose_ends():
            log.warning("%s", loose_end, extra={"event": "note"})

    def _unedited(self, own: Parties, edition: Parties) -> dict[str, str]:
        """The parties and keys that the own copy had before it was edited by hand, if it was."""
        if own.signed_text or self._latest_known(own) is None:
            return own.keys_by_party()
        return edition.keys_by_party() if own.edition >= edition.edition else self._kept.unedited


def _verified(signed_text: str, own: Parties) -> Parties:
    """The edition in that JSON. Raises `InputError` unless the registrar that the own copy names has signed it."""
    try:
        document = msgspec.json.decode(signed_text, type=dict)
    except (msgspec.DecodeError, RecursionError):
        raise InputError("it is no parties file") from None
    if not own.registrar or not is_signed_by(document, own.registrar):
        raise InputError(f"it is not signed by the registrar that {Path(own.file).name} names")
    edition = parties_in(document, own.file)
    if edition.registrar != own.registrar:
        raise InputError("it names another registrar")
    return edition


def _with_removals(edition: Parties, own: Parties, unedited: Mapping[str, str]) -> Parties:
    """The edition without the parties that were struck off in the own copy, and with the keys replaced there."""
    listed = own.keys_by_party()
    rest = edition.without(unedited.keys() - listed.keys())
    replaced = {name: key for name, key in own.keys.items() if name in rest.keys and unedited.get(name, key) != key}
    return rest._replace(keys={**rest.keys, **replaced})


def _warn_if_overruled(own: Parties, latest: Parties) -> None:
    if not own.signed_text:
        text = f"it is not signed as it stands, so edition {latest.edition} holds, with only the removals made here"
        text += "; for other changes, the registrar must run `agentnet sign`"
    elif own.edition < latest.edition:
        log.info("going by edition %s of %s", latest.edition, own.file, extra={"event": "edition_kept"})
        return
    elif own._replace(signed_text="") != latest._replace(signed_text=""):
        text = f"another edition {own.edition} was signed before, and holds; run `agentnet sign` again"
    else:
        return
    log.warning("%s: %s", own.file, text, extra={"event": "edition_kept"})


def _path_for(parties: Parties) -> Path:
    name = hashlib.sha256(bytes(Path(parties.file).absolute())).hexdigest()[:32]
    return state_folder() / "parties" / f"{name}.json"


def _load_kept(own: Parties) -> _Kept:
    with suppress(RuntimeError, OSError, msgspec.DecodeError):  # mostly there is none
        return msgspec.json.decode(_path_for(own).read_bytes(), type=_Kept)
    return _Kept()


def _keep(own: Parties, kept: _Kept) -> None:
    try:
        write_state(_path_for(own), msgspec.json.encode(kept))
    except (OSError, RuntimeError, InputError) as error:
        log.warning("cannot keep the edition of %s for a restart: %s", own.file, error, extra={"event": "unsaved"})

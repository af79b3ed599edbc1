"""A staying agent's parts on disk, so that a restart neither stops at a bad edit nor undoes a good one."""

import hashlib
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import msgspec

from agentnet.formats.native.data_section import with_keys_restored
from agentnet.formats.native.reading import names_under, problem_from
from agentnet.formats.native.writing import part_document
from agentnet.model.errors import InputError
from agentnet.model.problem import writing_of
from agentnet.runtime.agent import clock
from agentnet.runtime.agent.joining import Judged, part_in
from agentnet.runtime.agent.live_part import LivePart, Sent
from agentnet.runtime.trust.state_folder import state_folder, write_state

log = logging.getLogger("agentnet")


class Kept(msgspec.Struct, kw_only=True):
    """`source` is a digest of the part that its file held then, which differs if this one came by PUT.

    A part with data is also kept as it was `written`, so that it can be given other data. With that come the names
    that were `listed` for `{under: KEEPER}`, the `sheets` that it read, and the values that were `sent` since, apart
    from readings. `untried` is a later part that is in force, and has yet to see a round through.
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
    sheets: dict[str, Any] = msgspec.field(default_factory=dict)
    sent: dict[str, Any] = msgspec.field(default_factory=dict)

    @classmethod
    def of(cls, live: LivePart) -> "Kept":
        writing = writing_of(live.written)
        kept = cls(part=part_document(part_in(live.written)), source=live.source, judged=live.judged)
        kept.was_put = live.was_put
        if writing.data and isinstance(writing.document, dict):
            kept.written = writing.document
            kept.listed = names_under(live.written)
            kept.sheets = {name: writing.data[name] for name in sorted(writing.from_files)}
            kept.sent = live.lasting_entries()
        return kept

    def restored(self) -> LivePart:
        sheets = {name: with_keys_restored(sheet) for name, sheet in self.sheets.items()}
        written = problem_from(self.written or self.part, listed=self.listed, sheets=sheets)
        writing_of(written).from_files = set(sheets)
        live = replace(LivePart.as_written(written, self.judged), source=self.source, was_put=self.was_put)
        return live.with_only({name: Sent(value, clock.now()) for name, value in self.sent.items()})


class KeptPart:
    """The copy of the part that is in one file. Readings come too often to be saved, and would be stale anyway."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._saved: list[object] = []

    def _path(self) -> Path:
        return state_folder() / "parts" / f"{hashlib.sha256(bytes(self._file.absolute())).hexdigest()[:32]}.json"

    def load(self) -> Kept | None:
        with suppress(RuntimeError, OSError, msgspec.DecodeError):  # mostly there is none
            return msgspec.json.decode(self._path().read_bytes(), type=Kept)
        return None

    def save(self, good: LivePart, in_force: LivePart, notes: Sequence[str]) -> None:
        """Save the last good part and the one in force, unless they are saved already."""
        content = [_lasting(good), _lasting(in_force), list(notes)]
        if content == self._saved:
            return
        self._saved = content
        kept = Kept.of(good)
        kept.notes = list(notes)
        if _lasting(in_force) != _lasting(good):
            kept.untried = Kept.of(in_force)
        try:
            write_state(self._path(), msgspec.json.encode(kept, enc_hook=_as_json))
        except (OSError, RuntimeError, InputError) as error:
            log.warning("cannot keep a copy of %s for a restart: %s", self._file, error, extra={"event": "unsaved"})


def _lasting(live: LivePart) -> object:
    """What of a part is saved, in a form that is quick to compare."""
    writing = writing_of(live.written)
    return writing.document or live.written, writing.data, live.lasting_entries(), live.source, live.was_put


def _as_json(data: Any) -> Any:
    """For a range among the sheets."""
    return list(data)

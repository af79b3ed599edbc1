"""The changes to a coordinator's record since it was last written whole, as a line of JSON for each.

The first line names the format, and has a digest of the record that the journal goes on from. Each further line has the
summaries of the rounds that have ended, one renewal for all parties of the last decision, and the fields that still
differ.
"""

import hashlib
import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from agentnet.formats.text.files import read_bytes, write_atomically
from agentnet.lifecycle.absence import Use
from agentnet.lifecycle.record import MOST_ROUNDS, Record, Summary
from agentnet.model.errors import InputError

log = logging.getLogger("agentnet")

JOURNAL_FORMAT = "agentnet-state-journal/1"
MOST_BYTES = 2**20  # after which the record is written whole again
_DEFAULT_USE = Use({})

Tree = dict[str, Any]
"""A record as plain JSON, without its history."""


class _Header(Struct):
    format: str
    follows: str


class _Renewal(Struct, array_like=True):
    """The fields that each round changes in the `Use` of every party that it is for."""

    round: int
    until: float | None
    unsure_until: float


class _Line(Struct, omit_defaults=True):
    """`changes` are nested as the record is. A list of one item says that this item replaces what was there."""

    rounds: list[Summary] = msgspec.field(default_factory=list)
    renewal: _Renewal | None = None
    changes: Tree = msgspec.field(default_factory=dict)


class Journal:
    """Appends a record's changes to a file, once it has been begun, and replays them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._tree: Tree | None = None  # that its last line leads to
        self._last_summary: Summary | None = None
        self._size = 0

    def replayed(self, saved: bytes, record: Record) -> Record:
        """The record that was `saved` so, with the journal's changes. A journal of another record has none."""
        if not self._path.exists():
            return record
        header, *lines = read_bytes(self._path).split(b"\n")
        if not self._follows(header, saved):
            return record
        tree = _tree_of(record)
        history = list(record.history)
        for number, text in enumerate(filter(None, lines), 2):
            try:
                line = msgspec.json.decode(text, type=_Line)
                tree = _changed(_renewed(tree, line.renewal), line.changes)
            except (msgspec.DecodeError, LookupError, TypeError, ValueError):
                # A power cut can leave this, and the coordinator must start again without help after one.
                cause = f"{self._path}, line {number}: it is damaged, so the rounds from there on are forgotten"
                log.warning("%s", cause, extra={"event": "unsaved"})
                break
            history += line.rounds
        try:
            return replace(msgspec.convert(tree, Record), history=history[-MOST_ROUNDS:])
        except msgspec.ValidationError as error:
            raise damaged(self._path, error) from None

    def _follows(self, first_line: bytes, saved: bytes) -> bool:
        try:
            header = msgspec.json.decode(first_line, type=_Header)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise damaged(self._path, error) from None
        if header.format != JOURNAL_FORMAT:
            raise InputError(f"this release reads up to {JOURNAL_FORMAT}, not {header.format!r}", file=str(self._path))
        return header.follows == _digest(saved)

    def remove(self) -> None:
        with suppress(OSError):
            self._path.unlink()

    def begin(self, saved: bytes, record: Record) -> None:
        """Start afresh from the record that has just been `saved` so."""
        self._tree = None
        header = msgspec.json.encode(_Header(JOURNAL_FORMAT, _digest(saved))) + b"\n"
        write_atomically(self._path, header, secret=True)
        self._size = len(header)
        self._note_written(record, _tree_of(record))

    def append(self, record: Record, must_sync: bool) -> bool:
        """Add the line that leads to this record. If that returns False, the record must be written whole."""
        before = self._tree
        if before is None or self._size > MOST_BYTES:
            return False
        self._tree = None  # half a line may be left, after which no other could be read
        tree = _tree_of(record)
        renewal = _renewal_in(record)
        line = _Line(self._new_summaries(record), renewal, _changes(_renewed(before, renewal), tree))
        data = msgspec.json.encode(line) + b"\n"
        try:
            with self._path.open("r+b") as file:
                if file.seek(0, os.SEEK_END) != self._size:
                    return False
                file.write(data)
                file.flush()
                if must_sync:
                    os.fsync(file.fileno())
        except OSError:
            return False
        self._size += len(data)
        self._note_written(record, tree)
        return True

    def _new_summaries(self, record: Record) -> list[Summary]:
        last = self._last_summary
        return [each for each in record.history if last is None or each.round > last.round]

    def _note_written(self, record: Record, tree: Tree) -> None:
        self._tree = tree
        self._last_summary = record.history[-1] if record.history else None


def damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"the saved state is damaged ({error}); move it away to start afresh", file=str(path))


def _digest(saved: bytes) -> str:
    return hashlib.sha256(saved).hexdigest()


def _tree_of(record: Record) -> Tree:
    tree: Tree = msgspec.json.decode(msgspec.json.encode(replace(record, history=[])))
    for use in tree["uses"].values():  # a `Use` leaves its defaults out, and a field that comes and goes is costly
        for field in _Renewal.__struct_fields__:
            use[field] = use.pop(field, getattr(_DEFAULT_USE, field))
    return tree


def _renewal_in(record: Record) -> _Renewal | None:
    for use in record.uses.values():
        if use.round == record.round:
            return _Renewal(use.round, use.until, use.unsure_until)
    return None


def _renewed(tree: Tree, renewal: _Renewal | None) -> Tree:
    """The record with that renewal for the parties of its latest decision."""
    if renewal is None:
        return tree
    latest = max([use["round"] for use in tree["uses"].values()], default=0)
    fields = msgspec.structs.asdict(renewal)
    renewed = {party: use | fields for party, use in tree["uses"].items() if use["round"] == latest}
    return tree | {"uses": tree["uses"] | renewed}


def _changes(before: Tree, after: Tree) -> Tree:
    """The differences between two mappings with the same keys."""
    changes: Tree = {}
    for key, value in after.items():
        old = before[key]
        if value == old:
            continue
        has_same_keys = isinstance(value, dict) and isinstance(old, dict) and list(value) == list(old)
        changes[key] = _changes(old, value) if has_same_keys else [value]
    return changes


def _changed(tree: Tree, changes: Tree) -> Tree:
    changed = dict(tree)
    for key, change in changes.items():
        changed[key] = change[0] if isinstance(change, list) else _changed(tree[key], change)
    return changed

"""The coordinator's `--state` folder.

    state.json      the record, as it was at one time
    journal.jsonl   a standing cluster's changes to it since, a line for each
    rounds/         the latest results that differ from the one before them

A small computer's card wears out with writing. So a standing cluster appends to the journal, and writes the whole
record only when that has grown long.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import msgspec

from agentnet.formats.text.files import make_folder, read_bytes, write_atomically
from agentnet.lifecycle.convener import Rules
from agentnet.lifecycle.record import MOST_ROUNDS, STATE_FORMAT, Record
from agentnet.model.answers.result import Result, Stats
from agentnet.model.errors import InputError
from agentnet.model.values.numbers import plain
from agentnet.runtime.coordinator.journal import Journal, damaged


class _Version(msgspec.Struct):
    format: str


class _Version1(msgspec.Struct, kw_only=True):
    criterion: str
    parties: dict[str, str] = msgspec.field(default_factory=dict)
    result: Result | None = None
    positions: dict[str, int] = msgspec.field(default_factory=dict)
    delivered: set[str] = msgspec.field(default_factory=set)

    def record(self) -> Record:
        record = Record(criterion=self.criterion, parties=sorted(self.parties))
        if self.result:
            self.result.parties, record.round, record.result = record.parties, 1, self.result
            record.positions, record.digests, record.delivered = self.positions, self.parties, self.delivered
        return record


class StateFolder:
    """Its methods raise `InputError` where a file cannot be read or written."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / "state.json"
        self._journal = Journal(folder / "journal.jsonl")
        self._is_standing = False
        self._saved: Record | None = None
        self._saved_result: Result | None = None

    def load(self, criterion: str, rules: Rules) -> Record:
        """The record for a coordinator with those settings to begin with."""
        self._is_standing = rules.standing
        make_folder(self._folder)
        if not self._path.exists():
            self._save_whole(Record(criterion=criterion))  # better to learn now that it cannot be written
        record = self._read()
        for result in filter(None, (record.result, record.earlier)):
            _restore_whole_numbers(result)
        if record.result and record.result.status == "unknown" and not rules.standing:
            record.result = None  # a run that was cut short is no decision to keep
        same_parties = len(record.parties) == rules.agents and set(record.parties) >= set(rules.expected)
        if record.result and not rules.standing and (record.criterion != criterion or not same_parties):
            held = f"a {record.criterion} decision among {len(record.parties)} agents"
            raise InputError(f"it holds {held}; use a new folder for a new one, or --standing", file=str(self._path))
        if not same_parties:
            record.parties = []
        return record

    def _read(self) -> Record:
        data = read_bytes(self._path)
        try:
            found = msgspec.json.decode(data, type=_Version).format
            if found == "agentnet-state/1":
                return msgspec.json.decode(data, type=_Version1).record()
            if found != STATE_FORMAT:
                raise InputError(f"this release reads up to {STATE_FORMAT}, not {found!r}", file=str(self._path))
            record = msgspec.json.decode(data, type=Record)
        except msgspec.DecodeError as error:
            raise damaged(self._path, error) from None
        return self._journal.replayed(data, record)

    def save(self, record: Record, must_outlive_power_cut: bool = False) -> None:
        """Save the record. One that repeats the last result is left to the system's cache, unless that must not be."""
        is_repeat = self._saved is not None and _is_repeat(record.result, of=self._saved.result)
        is_appended = self._journal.append(record, must_sync=must_outlive_power_cut or not is_repeat)
        if not is_appended:
            self._save_whole(record)
        self._saved = record

    def _save_whole(self, record: Record) -> None:
        data = msgspec.json.encode(record)
        write_atomically(self._path, data, secret=True)
        if self._is_standing:
            self._journal.begin(data, record)
        else:
            self._journal.remove()

    def save_result(self, result: Result) -> None:
        """Add a round's result to `rounds/`, unless it repeats the last one there."""
        if _is_repeat(result, of=self._saved_result):
            return
        rounds = self._folder / "rounds"
        make_folder(rounds)
        write_atomically(rounds / f"{result.round:06}.json", msgspec.json.encode(result.to_dict()), secret=True)
        self._saved_result = result
        numbered = [path for path in rounds.glob("*.json") if path.stem.isdecimal()]
        numbered.sort(key=lambda path: int(path.stem))
        for old in numbered[:-MOST_ROUNDS]:
            with suppress(OSError):
                old.unlink()

    def close(self) -> None:
        """Bring `state.json` up to date, for whoever reads only that."""
        if self._is_standing and self._saved is not None:
            with suppress(InputError):
                self._save_whole(self._saved)


def _is_repeat(result: Result | None, of: Result | None) -> bool:
    """Whether two results differ only in their rounds' numbers, times and effort."""
    if result is None or of is None:
        return False
    return _timeless(result) == _timeless(of)


def _timeless(result: Result) -> Result:
    return replace(result, round=0, time=None, valid_until=None, stats=Stats())


def _restore_whole_numbers(result: Result) -> None:
    """They are read back as floats."""
    result.vector = [plain(value) for value in result.vector]
    result.utilities = {name: plain(value) for name, value in result.utilities.items()}
    if result.total is not None:
        result.total = plain(result.total)

"""The coordinator's `--state` folder: its record, and the results of a standing cluster's latest rounds."""

from contextlib import suppress
from pathlib import Path

import msgspec

from agentnet.formats.text.files import make_folder, read_bytes, write_atomically
from agentnet.lifecycle.convener import Rules
from agentnet.lifecycle.record import MOST_ROUNDS, STATE_FORMAT, Record
from agentnet.model.answers.result import Result
from agentnet.model.errors import InputError
from agentnet.model.values.numbers import plain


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


def load_record(folder: Path | None, criterion: str, rules: Rules) -> Record:
    if folder is None:
        return Record(criterion=criterion)
    make_folder(folder)
    path = folder / "state.json"
    if not path.exists():
        save_record(folder, Record(criterion=criterion))  # better to learn now that it cannot be written
    record = _read(path)
    for result in filter(None, (record.result, record.earlier)):  # whole numbers were read back as floats
        result.vector, result.total = [plain(v) for v in result.vector], result.total and plain(result.total)
        result.utilities = {name: plain(value) for name, value in result.utilities.items()}
    if record.result and record.result.status == "unknown" and not rules.standing:
        record.result = None  # a run that was cut short is no decision to keep
    same_parties = len(record.parties) == rules.agents and set(record.parties) >= set(rules.expected)
    if record.result and not rules.standing and (record.criterion != criterion or not same_parties):
        held = f"a {record.criterion} decision among {len(record.parties)} agents"
        raise InputError(f"it holds {held}; use a new folder for a new one, or --standing", file=str(path))
    record.parties = record.parties if same_parties else []
    return record


def _read(path: Path) -> Record:
    data = read_bytes(path)
    try:
        found = msgspec.json.decode(data, type=_Version).format
        if found == "agentnet-state/1":
            return msgspec.json.decode(data, type=_Version1).record()
        if found != STATE_FORMAT:
            raise InputError(f"this release reads up to {STATE_FORMAT}, not {found!r}", file=str(path))
        return msgspec.json.decode(data, type=Record)
    except msgspec.DecodeError as error:
        raise InputError(
            f"the saved state is damaged ({error}); move it away to start afresh", file=str(path)
        ) from None


def save_record(folder: Path, record: Record) -> None:
    write_atomically(folder / "state.json", msgspec.json.encode(record), secret=True)


def save_round(folder: Path, result: Result) -> None:
    make_folder(rounds := folder / "rounds")
    for old in rounds.glob("*.json"):
        if old.stem.isdecimal() and int(old.stem) <= result.round - MOST_ROUNDS:
            with suppress(OSError):
                old.unlink()
    write_atomically(rounds / f"{result.round:06}.json", msgspec.json.encode(result.to_dict()), secret=True)

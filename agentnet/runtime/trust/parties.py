"""The parties file: who takes part, the key of each, and who may be a trustee."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta, Struct

from agentnet.formats.native.schema import checked
from agentnet.formats.problems import errors_in
from agentnet.formats.text.documents import line_of, parse_document
from agentnet.formats.text.files import read_text, write_atomically
from agentnet.formats.text.yaml_writing import yaml_text
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.problem import check_name
from agentnet.runtime.trust.locking import folder_locked

PARTIES_FORMAT = "agentnet-parties/1"

_Key = Annotated[str, Meta(description="a fingerprint, as `agentnet fingerprint` prints it")]


class _Party(Struct, forbid_unknown_fields=True):
    key: _Key | None = None
    optional: Annotated[
        bool | Literal["true", "false", "True", "False", "TRUE", "FALSE", "yes", "no"],
        Meta(description="true or false"),
    ] = False


class _File(Struct, forbid_unknown_fields=True):
    format: Annotated[Literal["agentnet-parties/1"], Meta(description=PARTIES_FORMAT)]
    parties: Annotated[dict[str, Any], Meta(description="a mapping from names to {key: ...}")]
    coordinator: _Key | None = None
    trustees: Annotated[list[str], Meta(description="a list of three names or more")] = []


class Parties(NamedTuple):
    """`keys` has the fingerprints that are pinned; the coordinator's is under the empty name."""

    file: str
    names: tuple[str, ...]
    keys: Mapping[str, str]
    optional: frozenset[str] = frozenset()
    trustees: tuple[str, ...] = ()

    @property
    def required(self) -> frozenset[str]:
        return frozenset(self.names) - self.optional


def load_parties(path: Path) -> Parties:
    text = read_text(path)
    try:
        return _read(str(path), _document(text, path))
    except InputError as error:
        error.file, error.line = str(path), error.line or (line_of(text, error.path) if error.path else None)
        raise


def _document(text: str, path: Path) -> Any:
    """Every word is text here, also a name such as 12."""
    return parse_document(text, is_json=path.suffix.lower() == ".json", scalar=lambda word: word or None)


def _read(name: str, document: Any) -> Parties:
    file = checked(document, _File)
    keys, optional = {"": _fingerprint(file.coordinator, "coordinator")}, set()
    for party, entry in file.parties.items():
        try:
            check_name(party, {})
            listed = checked({"key": entry} if isinstance(entry, str) else entry or {}, _Party)
            keys[party] = _fingerprint(listed.key, "key")
        except InputError as error:
            raise error.under("parties", party) from None
        if keys[party] and keys[party] == keys[""]:
            raise InputError("this is the coordinator's key; make each its own", ("parties", party))
        optional.update([party] * (str(listed.optional).lower() in ("true", "yes")))
    if not file.parties:
        raise InputError("it lists nobody", ("parties",))
    for trustee in file.trustees:
        if trustee not in (*file.parties, "coordinator"):
            raise InputError(f"{trustee!r} is not one of the parties{suggestion(trustee, file.parties)}", ("trustees",))
    if 0 < len(set(file.trustees)) < 3:
        raise InputError("a secret run has three trustees, so list three or more", ("trustees",))
    pinned = {party: key for party, key in keys.items() if key}
    return Parties(name, tuple(file.parties), pinned, frozenset(optional), tuple(dict.fromkeys(file.trustees)))


def _fingerprint(text: str | None, key: str) -> str:
    if text is not None and not re.fullmatch("sha256:[0-9a-f]{64}", text := text.strip().lower()):
        raise InputError(f"{brief(text, 90)} is no fingerprint, which is sha256: and 64 hexadecimal digits", (key,))
    return text or ""


def pin(path: Path, keys: Mapping[str, str], only: bool = False) -> None:
    """Put these fingerprints into the file, and keep all else but its comments and, with `only`, its other parties."""
    with folder_locked(path.parent, path):  # parties that start together must not lose each other's keys
        with errors_in(str(path)):
            known: Any = (
                _document(read_text(path), path) if path.exists() else {"format": PARTIES_FORMAT, "parties": {}}
            )
            checked(known, _File)
        before = yaml_text(known)
        known["parties"] = {name: entry for name, entry in known["parties"].items() if name in keys or not only}
        for name, key in keys.items():
            entry = known["parties"].get(name)
            known["parties"] |= {name: (entry if isinstance(entry, dict) else {}) | {"key": key}} if name else {}
            known |= {} if name else {"coordinator": key}
        if (text := yaml_text(known)) != before:
            write_atomically(path, json.dumps(known, indent=2) if path.suffix.lower() == ".json" else text)

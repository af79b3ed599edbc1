"""Changing a parties file: listing keys in it, and signing it."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from agentnet.formats.native.schema import checked
from agentnet.formats.problems import errors_in
from agentnet.formats.text.files import read_text, write_atomically
from agentnet.formats.text.yaml_writing import yaml_text
from agentnet.model.errors import InputError
from agentnet.protocol.messages import COORDINATOR
from agentnet.runtime.trust.credentials import Credential
from agentnet.runtime.trust.locking import folder_locked
from agentnet.runtime.trust.parties import PARTIES_FORMAT, Parties, PartiesFile, document_in, load_parties, parties_in
from agentnet.runtime.trust.signatures import signature_for


def pin(path: Path, keys: Mapping[str, str], only: bool = False) -> None:
    """Put these fingerprints into the file, and keep all else but its comments and, with `only`, its other parties."""
    with folder_locked(path.parent, path):  # parties that start together must not lose each other's keys
        document: Any = {"format": PARTIES_FORMAT, "parties": {}}
        if path.exists():
            with errors_in(str(path)):
                document = document_in(read_text(path), path)
                checked(document, PartiesFile)
        before = yaml_text(document)
        if only:
            document["parties"] = {name: entry for name, entry in document["parties"].items() if name in keys}
        for name, key in keys.items():
            _put_key(document, name, key)
        if yaml_text(document) != before:
            write_atomically(path, _text_of(document, path))


def _put_key(document: dict[str, Any], name: str, key: str) -> None:
    if name == COORDINATOR:
        document["coordinator"] = key
    elif isinstance(document["parties"].get(name), dict):
        document["parties"][name] = document["parties"][name] | {"key": key}
    else:
        document["parties"][name] = {"key": key}


def _text_of(document: Mapping[str, Any], path: Path) -> str:
    return json.dumps(document, indent=2) if path.suffix.lower() == ".json" else yaml_text(document)


def sign(path: Path, credential: Credential) -> Parties:
    """Make the file the next edition, and sign it. A file that names no registrar is given this key as one."""
    with folder_locked(path.parent, path):
        before = load_parties(path, allows_loose_ends=True)
        if before.registrar not in ("", credential.fingerprint):
            cause = f"{credential.path} has another key, {credential.fingerprint}, so no party would adopt the edition"
            raise InputError(cause, ("registrar",), file=str(path))
        text = read_text(path)
        text = _with_entry(text, path, "registrar", credential.fingerprint)
        text = _with_entry(text, path, "edition", before.edition + 1)
        text = _with_entry(text, path, "signature", signature_for(document_in(text, path), credential))
        with errors_in(str(path)):
            signed = parties_in(document_in(text, path), str(path))
        write_atomically(path, text)
    return signed


def _with_entry(text: str, path: Path, key: str, value: str | int) -> str:
    """The file's text with that entry at its top level. Comments are kept, where the entry can be a line of its own."""
    document = document_in(text, path)
    edited, count = re.subn(rf"(?m)^{key}:[ \t]*[^\s#]*", f"{key}: {value}", text)
    if not count:  # before the parties, so that a line for another can still be added at the end
        newline = "\r\n" if "\r\n" in text else "\n"
        edited = re.sub("(?m)^(?=parties:)", f"{key}: {value}{newline}", text)
    with suppress(InputError):
        if document_in(edited, path) == document | {key: str(value)}:
            return edited
    return _text_of(document | {key: value}, path)

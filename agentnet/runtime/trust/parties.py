"""Reading the parties file: who takes part, the key of each, who may be a trustee, and who decides what."""

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
from msgspec import Meta, Struct

from agentnet.formats.native.schema import checked
from agentnet.formats.text.documents import line_of, parse_document, word_or_number
from agentnet.formats.text.files import read_text
from agentnet.model.criteria import CriterionName
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.options import MOST_REMEMBERED
from agentnet.model.problem import EVEN, Claim, check_name, checked_claim
from agentnet.planning.policy import NO_POLICY, Policy
from agentnet.protocol.messages import COORDINATOR
from agentnet.runtime.trust.signatures import is_signed_by

PARTIES_FORMAT = "agentnet-parties/1"
LAST_EDITION = 10**15

_Key = Annotated[str, Meta(description="a fingerprint, as `agentnet fingerprint` prints it")]
_Number = str | int | float | None  # a YAML file's numbers are read as text


class _Party(Struct, forbid_unknown_fields=True):
    key: _Key | None = None
    optional: Annotated[
        bool | Literal["true", "false", "True", "False", "TRUE", "FALSE", "yes", "no"],
        Meta(description="true or false"),
    ] = False
    weight: Annotated[_Number, Meta(description="a positive number")] = None
    priority: Annotated[_Number, Meta(description="a whole number")] = None
    under: Annotated[list[str] | str, Meta(description="a list of keepers' names")] = []

    @property
    def is_optional(self) -> bool:
        return str(self.optional).lower() in ("true", "yes")

    @property
    def keepers(self) -> tuple[str, ...]:
        return (self.under,) if isinstance(self.under, str) else tuple(dict.fromkeys(self.under))

    def claim(self) -> Claim | None:
        if self.weight is None and self.priority is None:
            return None
        return checked_claim(_number(self.weight, EVEN.weight), _number(self.priority, EVEN.priority))


class PartiesFile(Struct, forbid_unknown_fields=True):
    format: Annotated[Literal["agentnet-parties/1"], Meta(description=PARTIES_FORMAT)]
    parties: Annotated[dict[str, Any], Meta(description="a mapping from names to {key: ...}")]
    coordinator: _Key | None = None
    trustees: Annotated[list[str], Meta(description="a list of three names or more")] = []
    criterion: Annotated[Literal[CriterionName, ""], Meta(description="leximin, sum, maximin or maximin-sum")] = ""
    remember: Annotated[_Number, Meta(description="a number of rounds")] = None
    entitlements: Annotated[Literal["listed", ""], Meta(description="listed")] = ""
    registrar: _Key | None = None
    edition: Annotated[_Number, Meta(description="a whole number")] = None
    signature: Annotated[str | None, Meta(description="what `agentnet sign` writes")] = None


class Parties(NamedTuple):
    """What a parties file says. `keys` has the fingerprints that are pinned; the coordinator's is under the empty name.

    `signed_text` is the whole file as JSON, if its `registrar` has signed it as it stands.
    """

    file: str
    names: tuple[str, ...]
    keys: Mapping[str, str]
    trustees: tuple[str, ...] = ()
    policy: Policy = NO_POLICY
    registrar: str = ""
    edition: int = 0
    signed_text: str = ""

    def keys_by_party(self) -> dict[str, str]:
        """The coordinator and every party, each with its fingerprint or with none."""
        return {name: self.keys.get(name, "") for name in (COORDINATOR, *self.names)}

    def without(self, struck: Collection[str]) -> "Parties":
        """The same, with those parties struck off."""
        policy = self.policy._replace(
            required=self.policy.required.difference(struck),
            optional=self.policy.optional.difference(struck),
            under={party: keepers for party, keepers in self.policy.under.items() if party not in struck},
        )
        names = tuple(name for name in self.names if name not in struck)
        keys = {name: key for name, key in self.keys.items() if name not in struck}
        return self._replace(names=names, keys=keys, policy=policy)

    def loose_ends(self) -> Iterator[InputError]:
        """The faults that striking a party off may leave. A running process only warns of them, so that it is off."""
        for trustee in self.trustees:
            if trustee not in (*self.names, "coordinator"):
                yield self._no_such_party(trustee, "trustees")
        if 0 < len(self.trustees) < 3:
            yield InputError("a secret run has three trustees, so list three or more", ("trustees",), file=self.file)
        for party, keepers in self.policy.under.items():
            for keeper in keepers:
                if keeper not in self.policy.parties:
                    yield self._no_such_party(keeper, "parties", party, "under")

    def _no_such_party(self, name: str, *path: str) -> InputError:
        return InputError(f"{name!r} is not one of the parties{suggestion(name, self.names)}", path, file=self.file)


def load_parties(path: Path, allows_loose_ends: bool = False) -> Parties:
    """Read a parties file. One that is signed may always have loose ends, since it cannot be mended here."""
    text = read_text(path)
    try:
        parties = parties_in(document_in(text, path), str(path))
        if not allows_loose_ends and not parties.signed_text:
            for error in parties.loose_ends():
                raise error
    except InputError as error:
        error.file = str(path)
        error.line = error.line or (line_of(text, error.path) if error.path else None)
        raise
    return parties


def document_in(text: str, path: Path) -> Any:
    """The file's content. Every word is text here, also a name such as 12."""
    return parse_document(text, is_json=path.suffix.lower() == ".json", scalar=lambda word: word or None)


def parties_in(document: Any, file_name: str) -> Parties:
    file = checked(document, PartiesFile)
    if not file.parties:
        raise InputError("it lists nobody", ("parties",))
    keys = {COORDINATOR: _fingerprint(file.coordinator, "coordinator")}
    entries: dict[str, _Party] = {}
    for name, entry in file.parties.items():
        try:
            entries[name] = _entry(name, entry)
            keys[name] = _fingerprint(entries[name].key, "key")
            if keys[name] and keys[name] == keys[COORDINATOR]:
                raise InputError("this is the coordinator's key; make each its own")
        except InputError as error:
            raise error.under("parties", name) from None
    registrar = _fingerprint(file.registrar, "registrar")
    is_signed = bool(registrar) and is_signed_by(document, registrar)
    return Parties(
        file=file_name,
        names=tuple(entries),
        keys={name: key for name, key in keys.items() if key},
        trustees=tuple(dict.fromkeys(file.trustees)),
        policy=_policy(file, entries),
        registrar=registrar,
        edition=_count(file.edition, "edition", LAST_EDITION) or 0,
        signed_text=msgspec.json.encode(document).decode() if is_signed else "",
    )


def _entry(name: str, entry: Any) -> _Party:
    """One party's entry, which may be only its key, or empty."""
    check_name(name, {})
    party = checked({"key": entry} if isinstance(entry, str) else entry or {}, _Party)
    party.claim()
    if name in party.keepers:
        raise InputError("a party cannot be under itself", ("under",))
    return party


def _policy(file: PartiesFile, entries: Mapping[str, _Party]) -> Policy:
    optional = frozenset(name for name, entry in entries.items() if entry.is_optional)
    return Policy(
        required=frozenset(entries) - optional,
        optional=optional,
        criterion=file.criterion or None,
        remember=_count(file.remember, "remember", MOST_REMEMBERED),
        claims={name: claim for name, entry in entries.items() if (claim := entry.claim())},
        only_listed_claims=file.entitlements == "listed",
        under={name: entry.keepers for name, entry in entries.items() if entry.keepers},
    )


def _number(entry: _Number, default: object = None) -> object:
    if entry is None:
        return default
    return word_or_number(entry) if isinstance(entry, str) else entry


def _count(entry: _Number, key: str, most: int) -> int | None:
    number = _number(entry)
    if number is None or (isinstance(number, int) and 0 <= number <= most):
        return number
    raise InputError(f"expected a whole number from 0 to {most:,}, but found {brief(number)}", (key,))


def _fingerprint(text: str | None, key: str) -> str:
    if text is None:
        return ""
    fingerprint = text.strip().lower()
    if not re.fullmatch("sha256:[0-9a-f]{64}", fingerprint):
        cause = f"{brief(fingerprint, 90)} is no fingerprint, which is sha256: and 64 hexadecimal digits"
        raise InputError(cause, (key,))
    return fingerprint

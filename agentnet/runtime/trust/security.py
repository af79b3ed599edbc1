"""Credentials in use: who may listen where, and whose key is whose."""

import ssl
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from cryptography import x509

from agentnet.model.answers.result import timestamp
from agentnet.model.errors import InputError, name_list
from agentnet.runtime.addresses import Address
from agentnet.runtime.trust.credentials import PEM, Credential, identity_of, out_of_time
from agentnet.runtime.trust.parties import Parties, load_parties
from agentnet.runtime.trust.proofs import Proven
from agentnet.runtime.trust.signed_editions import FollowedFile

SYSTEM = "system"
NOT_LISTED = "is not one of the parties"  # a refused agent knows by these words that it is struck off


@dataclass(eq=False)
class Security:
    """One process's credentials. With none, it keeps to loopback.

    `proxy_ca` says who vouches for a reverse proxy before the coordinator: a file, or the system's authorities.
    `parties` are those in force, which follow the `parties_file` if there is one.
    """

    credentials: Sequence[Credential] = ()
    plaintext: bool = False
    proxy_ca: str | None = None
    parties: Parties | None = None
    parties_file: FollowedFile | None = None

    def __post_init__(self) -> None:
        if self.parties_file:
            self.parties = self.parties_file.parties

    @property
    def authority(self) -> x509.Certificate | None:
        return self.credentials[0].authority if self.credentials else None

    @property
    def parties_edition(self) -> int | None:
        """That of the parties file in force, if it names a registrar."""
        return self.parties.edition if self.parties and self.parties.registrar else None

    def doubt(self, names: Iterable[str], proven: Proven | None) -> str:
        """Why the other side of a link cannot be taken for these parties, if it cannot.

        The coordinator's name is empty.
        """
        parties = self.parties or Parties("", (), {})
        listed = {"", *parties.names}
        for name in names:
            who = f"agent {name!r}" if name else "the coordinator"
            if self.parties and name not in listed:
                return f"{who} {NOT_LISTED} in {Path(parties.file).name}"
            if proven is None:
                continue
            if name in parties.keys:
                if parties.keys[name] not in proven.keys:
                    shown = next(iter(proven.keys), "none")
                    return f"{who} lacks the key that {Path(parties.file).name} lists; it shows {shown}"
            elif (certificate := proven.issued.get(identity_of(name))) is None:
                return f"{who} has no valid credential for this cluster"
            elif cause := out_of_time(certificate):
                return f"the certificate of {who} {cause}"
        return ""

    def checked(self) -> "Security":
        """Itself, if it can check every party's key."""
        parties = self.parties
        if parties is None:
            if self.credentials and not self.authority:
                cause = "this key is your own, so nobody vouches for the others; list their keys with --parties"
                raise InputError(cause, file=str(self.credentials[0].path))
        elif not self.credentials:
            if parties.keys:
                raise InputError("it lists keys, which takes a --credential", file=parties.file)
        elif not self.authority and (without := [name for name in ("", *parties.names) if name not in parties.keys]):
            who = f"agent {name_list(without)}" if without[0] else "the coordinator"
            raise InputError(f"it lists no key for {who}, and no authority vouches for one", file=parties.file)
        return self

    def ends(self) -> str | None:
        """When the first of its certificates does."""
        return min([timestamp(each.end.timestamp()) for each in self.credentials if each.end], default=None)

    def files(self) -> list[Path]:
        return [
            *(each.path for each in self.credentials),
            *([Path(self.parties.file)] if self.parties and self.parties.file else []),
        ]

    def reload(self) -> None:
        """From its files. On an error it stays as it was."""
        fresh = [Credential.load(each.path, each.header.role) for each in self.credentials]
        for old, new in zip(self.credentials, fresh):
            if new.header.name != old.header.name:
                raise InputError(f"it is now {new.header.name!r}'s, and not {old.header.name!r}'s", file=str(new.path))
            if new != old:
                new.in_force()
        if self.parties:
            own = load_parties(Path(self.parties.file), allows_loose_ends=True)
            self._followed.take(own, check=lambda parties: Security(fresh, parties=parties).checked())
            self.parties = self._followed.parties
        else:
            Security(fresh).checked()
        self.credentials = fresh
        if fresh:
            self._present(self.server_context)

    def adopt(self, signed_text: str, agents: Sequence[str]) -> None:
        """Go by a later edition of the parties file. Raises `InputError`, and changes nothing, if that is refused."""
        if self.parties is None:
            raise InputError("this process has no parties file")
        self._followed.adopt(signed_text, agents, lambda parties: Security(self.credentials, parties=parties).checked())
        self.parties = self._followed.parties

    @property
    def _followed(self) -> FollowedFile:
        if self.parties_file is None:
            assert self.parties is not None
            self.parties_file = FollowedFile(self.parties)
        return self.parties_file

    @property
    def encrypted(self) -> bool:
        return bool(self.credentials) and not self.plaintext

    @property
    def passwords(self) -> list[str]:
        return [credential.header.password for credential in self.credentials]

    def permitted(self, address: Address, use: str) -> Address:
        """The address with its scheme, if this process may use it."""
        if not self.credentials and not address.loopback:
            raise InputError(
                f"{use} {address} is not loopback, which needs a --credential; `agentnet keygen` or `invite` makes one"
            )
        if address.encrypted and not self.encrypted:
            raise InputError(f"{use} {address} is encrypted, which needs a --credential and no --plaintext")
        if address.encrypted is False and self.encrypted:
            raise InputError(f"{use} {address} is plain text; use https, or pass --plaintext to every party")
        return address._replace(encrypted=self.encrypted)

    def dialable(self, address: Address, use: str) -> Address:
        """As `permitted`. One that listens in plain text, behind a proxy, can still dial with TLS."""
        if address.encrypted and (self.credentials or (self.proxy_ca and address.loopback)):
            return address
        return self.permitted(address, use)

    @cached_property
    def server_context(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version, context.num_tickets = ssl.TLSVersion.TLSv1_3, 0
        self._present(context)
        return context

    def _present(self, context: ssl.SSLContext) -> None:
        try:
            context.load_cert_chain(self.credentials[0].path)
        except OSError:
            raise InputError("its key or certificate is damaged", file=str(self.credentials[0].path)) from None

    @cached_property
    def proxy_context(self) -> ssl.SSLContext:
        """A proxy may also show the coordinator's own certificate."""
        try:
            context = ssl.create_default_context(cafile=None if self.proxy_ca == SYSTEM else self.proxy_ca)
        except OSError as error:
            cause = (
                "it holds no certificate" if isinstance(error, ssl.SSLError) else f"cannot read it: {error.strerror}"
            )
            raise InputError(cause, file=self.proxy_ca) from None
        if self.authority:
            context.load_verify_locations(cadata=self.authority.public_bytes(PEM).decode())
        return context


LOOPBACK_ONLY = Security()


@cache
def client_context() -> ssl.SSLContext:
    """It takes any certificate. Who is at the other end is proved afterwards: see `proofs`."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def security_for(
    agents: Sequence[str], files: Sequence[Path], plaintext: bool, proxy_ca: str | None, parties: FollowedFile | None
) -> Security:
    """For a host of these agents. It presents the first one's certificate."""
    credentials = [Credential.load(file, "agent").in_force() for file in files]
    found = {each.header.name: each for each in credentials}
    without = [name for name in agents if name not in found]
    if found and without:
        raise InputError(f"agent {name_list(without)} has no credential; those given are for {name_list(found)}")
    own = [found[name] for name in agents if found]
    return Security(own, plaintext, proxy_ca, parties_file=parties).checked()


def followed(path: Path | None) -> FollowedFile | None:
    """The parties file at that path, with any later edition that was adopted before."""
    return FollowedFile(load_parties(path)) if path else None

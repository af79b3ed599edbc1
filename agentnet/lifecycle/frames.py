"""What hosts and the coordinator say to each other. `Usage` and `Permit` go from host to host: see `handover`.

Releases that share a `PROTOCOL` work together. So a frame may only gain fields at its end, with defaults, which older
releases pass over. Whatever else is new gets a name among the `abilities`, and is used only if all parties list it.
"""

from collections.abc import Sequence
from typing import Annotated, Literal

from msgspec import Meta, Struct
from msgspec.structs import replace

from agentnet.handover.messages import Permit, Roles, Side, Usage
from agentnet.model.errors import AgentnetError, Crash, InputError, KeyPath, LimitError, OutOfMemory, RunError
from agentnet.model.values.domain import Value
from agentnet.planning.shapes import RegisteredDomain, Registration
from agentnet.protocol.agent import Activity
from agentnet.protocol.messages import Envelope, Message

PROTOCOL = "6"
AIMS = "aims"  # among a release's abilities: it does not pass over an agent's aim
POLICY = "policy"  # among a release's abilities: it knows of `under`, a listed criterion, and narrower domains

Round = Annotated[int, Meta(ge=0, le=2**48)]


class Mail(Message):
    """To the coordinator, it also says how many bytes the host has sent to other hosts in this attempt."""

    envelopes: list[Envelope]
    attempt: int = 0
    sent_bytes: int = 0


class BadEdit(InputError):
    """An edit has brought a doubt that only the coordinator can see."""


class Failure(Message):
    """An error.

    As a frame of its own, it refuses a newcomer. One of the kind `edit` rejects that of the path's agent.
    """

    kind: Literal["input", "limit", "run", "edit"]
    cause: str
    path: KeyPath = ()

    @classmethod
    def of(cls, error: AgentnetError) -> "Failure":
        if isinstance(error, BadEdit):
            return cls("edit", error.cause, error.path)
        if isinstance(error, InputError):
            return cls("limit" if isinstance(error, LimitError) else "input", error.cause, error.path)
        return cls("run", str(error))

    def error(self) -> AgentnetError:
        if self.kind == "run":
            return RunError(self.cause)
        return (LimitError if self.kind == "limit" else InputError)(self.cause, self.path)


def discreet(error: AgentnetError) -> AgentnetError:
    """As other parties may hear it. An agent's own faults tell of its terms, all but the size of a table."""
    if isinstance(error, Crash):
        return RunError(f"agent {error.agent!r} crashed, as its own output describes")
    if not isinstance(error, InputError) or isinstance(error, OutOfMemory):
        return error
    what = "is past a limit" if isinstance(error, LimitError) else "has a fault"
    return (LimitError if isinstance(error, LimitError) else InputError)(
        f"its part {what}, which its own output describes", error.path[:2]
    )


# From a host of agents to the coordinator.


class Entrant(Struct, array_like=True, gc=False):
    """Its registration lists only the domains that differ from the host's `domains`."""

    registration: Registration
    variables: list[str]
    stamp: str


class Offer(Message):
    """One edition of a host's parts. As a frame of its own, it replaces the one before.

    A host whose parties file names a registrar says which `parties_edition` it goes by. `dwells` are in seconds, by
    variable.
    """

    edition: int
    entrants: list[Entrant]
    domains: dict[str, RegisteredDomain]
    parties_edition: int | None = None
    dwells: dict[str, float] = {}

    @classmethod
    def of(cls, edition: int, agents: Sequence[Registration], stamps: dict[str, str]) -> "Offer":
        """Many agents may mention one long domain, which then travels once."""
        offer = cls(edition, [], {})
        for agent in agents:
            odd = {
                name: own for name, own in agent.domains.items() if not _same(offer.domains.setdefault(name, own), own)
            }
            offer.entrants.append(Entrant(replace(agent, domains=odd), list(agent.domains), stamps[agent.name]))
        return offer

    def names(self) -> list[str]:
        return [each.registration.name for each in self.entrants]

    def registrations(self) -> list[Registration]:
        """A variable with no domain gets an empty one, which `check_registration` refuses."""
        return [
            replace(
                each.registration,
                domains={name: self.domains.get(name, ()) for name in each.variables} | each.registration.domains,
            )
            for each in self.entrants
        ]


def _same(one: object, other: object) -> bool:
    return one is other or one == other


class Hello(Message):
    """`instance` is what the host's /healthz answers; with no `address`, nobody can dial it.

    `round` is the last that it has heard the end of, and `returning` says that another had begun.
    """

    address: str | None
    instance: str
    offer: Offer
    stays: bool = False
    round: Round = 0
    returning: bool = False
    abilities: list[str] = []


class Activities(Message):
    """The agents whose activity has changed. `probe` numbers the probe that this answers, if any."""

    activities: list[Activity]
    attempt: int
    busy: bool
    sent_bytes: int
    probe: int = 0


class Fault(Message):
    """`unreachable` are the agents to which the host has no working link, if that is the fault."""

    attempt: int
    failure: Failure
    unreachable: list[str] = []


class Receipt(Message):
    """A host does not accept a decision that was made for other parts than it has now."""

    round: int
    accepted: bool


class Notice(Message):
    """A host says whether it `sheds` load. It `wants_round` for a dwell, or if the room for a party has changed."""

    sheds: bool
    wants_round: bool


# From the coordinator to a host.


class Welcome(Message):
    grace: float
    largest_message: int
    standing: bool
    abilities: list[str] = []


class Held(Struct, array_like=True, gc=False):
    """A variable that a round does not decide stays at its fallback, or as it has been `since` that round.

    A secret `value` is None.
    """

    value: Value | None
    since: Round = 0


class Start(Message):
    """An attempt begins, on that edition of the host's parts. Only a standing cluster has `roles`.

    `narrowed` has the domains that their owners allow, where those are narrower than the host's own. No dwell is to
    keep a variable on a side that is `released`.
    """

    attempt: int
    edition: int
    held: dict[str, Held] = {}
    roles: Roles | None = None
    criterion: str = ""
    narrowed: dict[str, RegisteredDomain] = {}
    released: list[Side] = []


class Introduce(Message):
    """Link up with the host of these agents. One end `leads`: it dials the `address`, unless the link is `relayed`.

    A link that is made `for_handover` need not work for a round to end.
    """

    key: str
    agents: Annotated[list[str], Meta(min_length=1)]
    leads: bool
    relayed: bool
    address: str = ""
    for_handover: bool = False


class Forget(Message):
    """These agents have left or restarted, so links to their former selves will never come back. No names mean all."""

    agents: list[str]


class Probe(Message):
    number: int


class Verdict(Message):
    """How a round ended: in a `Finish` for each agent, made for the parts with those `stamps`, or in a `failure`.

    A decision `lasts` so many seconds from when this was sent. Its positions are in the domains as `narrowed`.
    """

    round: Round
    parties: list[str]
    stamps: dict[str, str] = {}
    envelopes: list[Envelope] = []
    failure: Failure | None = None
    absent: list[str] = []
    time: str | None = None
    valid_until: str | None = None
    lasts: float | None = None
    excluded: dict[str, str] = {}
    narrowed: dict[str, RegisteredDomain] = {}


class SignedParties(Message):
    """A later edition of the parties file, as JSON. It goes only to a host that has said which edition it has."""

    text: str


class Bye(Message):
    """The coordinator has heard the last word of a host that leaves."""


Frame = (
    Mail
    | Failure
    | Offer
    | Hello
    | Activities
    | Fault
    | Receipt
    | Notice
    | Welcome
    | Start
    | Introduce
    | Forget
    | Probe
    | Verdict
    | SignedParties
    | Bye
    | Usage
    | Permit
)


class Malformed(Exception):
    """Bytes that are not a frame, or a frame out of its place."""

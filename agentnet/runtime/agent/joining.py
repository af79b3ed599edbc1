"""A host's settings, from what a user says on the command line or in Python."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from agentnet.algorithms.secret.mirrors import mirror_warnings
from agentnet.formats.problems import errors_of
from agentnet.formats.warnings import warnings_about
from agentnet.model.errors import InputError
from agentnet.model.mistakes.kinds import Mistake
from agentnet.model.mistakes.review import mistakes_in
from agentnet.model.problem import Part, Problem, check_whole, domains_of, parts_of, writing_of
from agentnet.planning.spelling import are_alike
from agentnet.runtime.addresses import Address
from agentnet.runtime.agent.host import HostSettings
from agentnet.runtime.trust.security import SYSTEM, Security, security_for

TRUSTS_ISSUER = (
    "whoever issued the credentials has seen this party's key and password; to trust no issuer, use `agentnet keygen`"
)


def part_in(problem: Problem) -> Part:
    if len(problem.agents) > 1:
        cause = f"a part has one agent, but this has {len(problem.agents)}; `agentnet split` makes parts"
        raise InputError(cause, file=writing_of(problem).file)
    check_whole(problem)
    return parts_of(problem)[0]


def mistakes_in_part(problem: Problem) -> list[Mistake]:
    """A party's limit may well be ample for a while."""
    return [each for each in mistakes_in(problem) if each.kind != "slack-limit"]


class Judged(NamedTuple):
    """What an edit is compared with: the mistakes and the variables of the part before."""

    mistakes: list[tuple[str, str]]
    variables: list[str]

    @classmethod
    def of(cls, problem: Problem) -> "Judged":
        return cls([(each.kind, each.cause) for each in mistakes_in_part(problem)], list(domains_of(problem)))


def judge_edit(problem: Problem, before: Judged, notes: Sequence[str]) -> None:
    """Nobody is watching a staying agent, so a new mistake is an error. A name that the `notes` doubt may be mended."""
    warnings_about(
        problem, True, [each for each in mistakes_in_part(problem) if (each.kind, each.cause) not in before.mistakes]
    )
    now = domains_of(problem)
    gone = [name for name in before.variables if name not in now and not any(repr(name) in note for note in notes)]
    for new in sorted(now.keys() - set(before.variables)) if gone else ():
        if old := next((name for name in gone if are_alike(name, new)), None):
            with errors_of(problem):
                raise InputError(
                    f"it was {old!r}, and other parties may know it so; spell it as before", ("variables", new)
                )


def security_towards(
    coordinator: Address,
    agents: Sequence[str],
    credentials: Sequence[Path],
    plaintext: bool,
    proxy_ca: str | None,
    parties: Path | None,
) -> Security:
    """An address with a path is a reverse proxy's."""
    return security_for(agents, credentials, plaintext, proxy_ca or (SYSTEM if coordinator.path else None), parties)


def warnings_about_secrecy(parts: Sequence[Part], settings: HostSettings) -> list[str]:
    security, parties = settings.security, settings.security.parties
    if (settings.disclose or ("secret" if settings.trustees or (parties and parties.trustees) else "")) != "secret":
        return []
    trusts_issuer = security.authority is not None
    return [*mirror_warnings(parts), *[TRUSTS_ISSUER] * trusts_issuer]

"""A host's settings, from what a user says on the command line or in Python."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from agentnet.algorithms.secret.mirrors import mirror_warnings
from agentnet.algorithms.secret.trustees import warnings_about_trustees
from agentnet.formats.native.wording import wording_of
from agentnet.formats.problems import errors_of
from agentnet.formats.warnings import warnings_about
from agentnet.model.compile.limits import Requirements
from agentnet.model.errors import InputError
from agentnet.model.mistakes.comparisons import Comparisons
from agentnet.model.mistakes.kinds import Mistake
from agentnet.model.mistakes.review import mistakes_in
from agentnet.model.problem import EVEN, Claim, Part, Problem, check_whole, domains_of, parts_of, terms_of, writing_of
from agentnet.model.spelling import are_alike
from agentnet.model.terms.computed import Expression
from agentnet.runtime.addresses import Address
from agentnet.runtime.agent.host import HostSettings
from agentnet.runtime.trust.parties import Parties
from agentnet.runtime.trust.security import SYSTEM, Security, security_for
from agentnet.runtime.trust.signed_editions import FollowedFile

TRUSTS_ISSUER = (
    "whoever issued the credentials has seen this party's key and password; to trust no issuer, use `agentnet keygen`"
)


def part_in(problem: Problem) -> Part:
    if len(problem.agents) > 1:
        cause = f"a part has one agent, but this has {len(problem.agents)}; `agentnet split` makes parts"
        raise InputError(cause, file=writing_of(problem).file)
    check_whole(problem)
    return parts_of(problem)[0]


def check_entitled(problem: Problem, parties: Parties | None) -> None:
    """Raise `InputError` if the part states another weight or priority than the parties file gives it."""
    if parties is None:
        return
    part = part_in(problem)
    listed = parties.policy.claim_of(part.name, part.claim)
    weight = listed.weight if part.claim.weight == EVEN.weight else part.claim.weight
    priority = listed.priority if part.claim.priority == EVEN.priority else part.claim.priority
    with errors_of(problem):
        parties.policy.check_claim(part.name, Claim(weight, priority))


def mistakes_in_part(problem: Problem) -> list[Mistake]:
    """Those of one party's part. Its limit may well be ample for a while, and its agent checks the fallbacks itself."""
    expected = ["slack-limit", "unsafe-fallback"]
    writing = writing_of(problem)
    if not all(writing.data[name] for name in writing.keepers):  # nobody is listed under it yet
        expected += ["empty", "always-true"]
    return [each for each in mistakes_in(problem) if each.kind not in expected]


class Judged(NamedTuple):
    """What an edit is compared with: the mistakes, the variables and the wording of the part before."""

    mistakes: list[tuple[str, str]]
    variables: list[str]
    wording: str = ""

    @classmethod
    def of(cls, problem: Problem) -> "Judged":
        mistakes: list[tuple[str, str]] = [(each.kind, each.cause) for each in mistakes_in_part(problem)]
        return cls(mistakes, list(domains_of(problem)), wording_of(problem))


def judge_edit(problem: Problem, before: Judged, notes: Sequence[str]) -> None:
    """Raise `InputError` if an edit brings a new mistake or respells a variable, since nobody is watching the agent.

    A name that the last round's `notes` doubt may be mended. An edit of numbers alone is always taken: a reading may
    well switch a rule off, and to reject it would leave a limit at a value that is no longer true.
    """
    if before.wording and wording_of(problem) == before.wording:
        return
    new = [each for each in mistakes_in_part(problem) if (each.kind, each.cause) not in before.mistakes]
    if new and _cannot_be_met(problem):
        # Its numbers may have put a value out of reach, or left no variable in a requirement. It must shed load.
        new = [each for each in new if each.kind not in ("unknown-value", "unused-variable")]
    warnings_about(problem, True, new)
    _check_spelling(problem, before, notes)


def _cannot_be_met(problem: Problem) -> bool:
    """Whether a requirement is plainly false, or equates a variable with a number that it never is."""
    _, require = next(iter(terms_of(problem).values()))
    expressions = [term for term in require if isinstance(term, Expression)]
    part = part_in(problem)._replace(require=tuple(expressions))
    return not any(map(_compares_text, expressions)) and Requirements(part).has_false


def _compares_text(term: Expression) -> bool:
    """A word that a variable never takes is a misspelling, whatever it does to the requirement."""
    comparisons = Comparisons()
    comparisons.add(term)
    return comparisons.fault() is not None and any(domain.has_text() for domain in term.domains.values())


def _check_spelling(problem: Problem, before: Judged, notes: Sequence[str]) -> None:
    now = domains_of(problem)
    gone = [name for name in before.variables if name not in now and not any(repr(name) in note for note in notes)]
    for new in sorted(now.keys() - set(before.variables)):
        for old in gone:
            if are_alike(old, new):
                with errors_of(problem):
                    cause = f"it was {old!r}, and other parties may know it so; spell it as before"
                    raise InputError(cause, ("variables", new))


def security_towards(
    coordinator: Address,
    agents: Sequence[str],
    credentials: Sequence[Path],
    plaintext: bool,
    proxy_ca: str | None,
    parties: FollowedFile | None,
) -> Security:
    """An address with a path is a reverse proxy's."""
    return security_for(agents, credentials, plaintext, proxy_ca or (SYSTEM if coordinator.path else None), parties)


def warnings_about_secrecy(parts: Sequence[Part], settings: HostSettings) -> list[str]:
    security, parties = settings.security, settings.security.parties
    if (settings.disclose or ("secret" if settings.trustees or (parties and parties.trustees) else "")) != "secret":
        return []
    warnings = list(mirror_warnings(parts))
    if parties:
        warnings += warnings_about_trustees(
            settings.trustees or parties.trustees or parties.names, parties.policy.optional
        )
    if security.authority is not None:
        warnings.append(TRUSTS_ISSUER)
    return warnings

"""What a coordinator remembers across a restart: who takes part, the latest result, and the rounds before it."""

import hashlib

import msgspec

from agentnet.lifecycle.absence import Use
from agentnet.model.answers.result import DECIDED, Result, Status
from agentnet.model.limits import DOMAIN_SIZE
from agentnet.planning.shapes import RegisteredDomain, Registration, Span, values_of

STATE_FORMAT = "agentnet-state/2"
MOST_ROUNDS = 100


class Summary(msgspec.Struct, kw_only=True):
    """Of one round. `time` is when it ended, in seconds since 1970, and `cause` why it began."""

    round: int
    time: float
    cause: str
    status: Status
    worst: float | None
    total: float | None
    seconds: float
    disclosed: str | None
    error: str | None


class Record(msgspec.Struct, kw_only=True):
    """A result from version 1 of the format has `digests` of each agent's variables instead of `stamps`.

    The `positions` are in the domains as they were `narrowed`.
    """

    format: str = STATE_FORMAT
    criterion: str
    parties: list[str] = []
    round: int = 0
    result: Result | None = None
    positions: dict[str, int] = {}
    stamps: dict[str, str] = {}
    digests: dict[str, str] = {}
    delivered: set[str] = set()
    history: list[Summary] = []
    earlier: Result | None = None  # the last decision, if `result` is none
    failures: int = 0
    uses: dict[str, Use] = {}
    narrowed: dict[str, RegisteredDomain] = {}

    @property
    def decision(self) -> Result | None:
        return self.result if self.result and self.result.status in DECIDED else self.earlier

    def after(
        self, now: float, cause: str, result: Result, positions: dict[str, int], stamps: dict[str, str]
    ) -> "Record":
        summary = Summary(
            round=result.round,
            time=round(now, 3),
            cause=cause,
            status=result.status,
            worst=result.vector[0] if result.vector else None,
            total=result.total,
            seconds=result.stats.seconds,
            disclosed=result.disclosed,
            error=result.error,
        )
        return Record(
            criterion=result.criterion,
            parties=result.parties,
            round=result.round,
            result=result,
            positions=positions,
            stamps=stamps,
            history=[*self.history, summary][-MOST_ROUNDS:],
            earlier=None if result.status in DECIDED else self.decision,
            failures=self.failures + bool(result.error),
            uses=dict(self.uses),
        )


def is_digest_of(agent: Registration, stored: str) -> bool:
    """Version 1 spelt out every range, or those of up to 64 values."""
    for longest in (64, DOMAIN_SIZE):
        domains = sorted(
            (name, each if isinstance(each, Span) and each.size > longest and each.bottom == 1 else [*values_of(each)])
            for name, each in agent.domains.items()
        )
        if hashlib.sha256(msgspec.json.encode([agent.objective, domains])).hexdigest() == stored:
            return True
    return False

"""A host's latest share: the outcome of the last round, with the values that are now in force."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from agentnet.handover.in_force import InForce
from agentnet.model.answers.result import DECIDED
from agentnet.model.answers.share import Share
from agentnet.model.values.domain import Value

HOLD_SECONDS = 1.0  # for which a new share waits for its pending values


class Publisher:
    """`share` is served at any time, and given out again whenever there is news for equipment in it.

    A handover mostly takes moments. So a new decision's share is held back until nothing is pending, unless that takes
    long, or a value changes that others count on. `outcome` is the last round's share as it came, and `decided` the
    last that had a decision, which stays in force through rounds that have none.
    """

    def __init__(self, applied: Mapping[str, Value]) -> None:
        self.share: Share | None = None
        self.outcome: Share | None = None
        self.decided: Share | None = None
        self.rejected: str | None = None
        self.is_held_back = False
        self._held_until = math.inf
        self._is_final = False
        self._given = InForce(0, dict(applied), guarded={}, assignment={}, pending=[])
        self._applied_before: Mapping[str, Value] = applied

    @property
    def alarm(self) -> float:
        return self._held_until if self.is_held_back else math.inf

    def begin_lapsed(self, now: float, in_force: InForce) -> None:
        """After a restart, serve the fallbacks. They are given out too, unless a round ends first."""
        self.outcome = Share(status="unknown", round=0, parties=[])
        self.share = self._composed(self.outcome, in_force, [])
        self.is_held_back = True
        self._held_until = now + HOLD_SECONDS

    def take(self, now: float, outcome: Share) -> None:
        """Take a round's outcome, for a host that stays."""
        self._take(outcome)
        self._held_until = now + HOLD_SECONDS

    def take_final(self, now: float, outcome: Share, seconds: float) -> None:
        """Take a round's outcome, for a host that gives out one share. That waits up to so many seconds."""
        self._take(outcome)
        self._held_until = min(self._held_until, now + seconds)
        self._is_final = True

    def _take(self, outcome: Share) -> None:
        self.outcome = outcome
        self.is_held_back = True
        self._applied_before = self._given.applied
        if outcome.status in DECIDED:
            self.decided = outcome

    def overtake(self, in_force: InForce, notes: Sequence[str]) -> list[Share]:
        """The share that was held back, since another round has ended. So every round has one."""
        if not self.is_held_back or self._is_final or self.outcome is None or not self.outcome.round:
            return []
        return self._publish(self.outcome, in_force, notes)

    def review(self, now: float, in_force: InForce, notes: Sequence[str]) -> list[Share]:
        """Bring `share` up to date, and return it if it is to be given out."""
        if self.outcome is None or (self.is_held_back and self._waits(now, self.outcome, in_force)):
            return []
        return self._publish(self.outcome, in_force, notes)

    def _publish(self, outcome: Share, in_force: InForce, notes: Sequence[str]) -> list[Share]:
        """Serve the outcome with these values, and return that share if it has news."""
        self.share = self._composed(outcome, in_force, notes)
        is_news = self.is_held_back or _is_news(self._given, in_force)
        self.is_held_back = False
        self._given = in_force
        return [self.share] if is_news else []

    def _waits(self, now: float, outcome: Share, in_force: InForce) -> bool:
        """Whether a share that is held back is to stay so."""
        given = self._given.applied
        has_changed = any(given.get(name, value) != value for name, value in in_force.guarded.items())
        if now >= self._held_until or (has_changed and not self._is_final):
            return False
        return not outcome.round or (outcome.status in DECIDED and in_force.is_waiting)

    def _composed(self, outcome: Share, in_force: InForce, notes: Sequence[str]) -> Share:
        decided_until = self.decided.valid_until if self.decided else None
        share = replace(
            outcome,
            notes=[*outcome.notes, *notes],
            valid_until=in_force.valid_until or decided_until,
            rejected=self.rejected,
            serial=0 if self._is_final else in_force.serial,
            pending=in_force.pending,
        )
        if in_force.has_lapsed:
            status = "unknown" if outcome.status in DECIDED else outcome.status
            return replace(share, status=status, assignment=in_force.assignment, utilities={}, lapsed=True)
        # A round without a decision has no assignment, unless an earlier decision takes effect only now.
        if outcome.status in DECIDED or in_force.applied != self._applied_before:
            return replace(share, assignment=in_force.assignment)
        return share

    def outdate(self) -> None:
        self.outcome = self.outcome and replace(self.outcome, outdated=True)
        self.share = self.share and replace(self.share, outdated=True)

    def reject(self, cause: str | None) -> None:
        """Note why the latest edit was not taken, or None if it was."""
        self.rejected = cause
        self.share = self.share and replace(self.share, rejected=cause)


def _is_news(before: InForce, now: InForce) -> bool:
    has_completed = bool(before.pending) and not now.pending
    return (
        has_completed
        or now.applied != before.applied
        or now.has_lapsed != before.has_lapsed
        or now.valid_until != before.valid_until
        or now.promises_to_confirm != before.promises_to_confirm
    )

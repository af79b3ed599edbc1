"""A host's latest share, and how long the decision in it holds.

That is timed on the host's own clock, from a moment before the coordinator can have decided. So however late the
verdict comes, the share lapses no later than the coordinator thinks.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from agentnet.model.answers.result import DECIDED
from agentnet.model.answers.share import Share
from agentnet.model.values.domain import Value


class Lease:
    """`decided` is the last share that had a decision. It stays in force through rounds that have none."""

    def __init__(self) -> None:
        self.share: Share | None = None
        self.decided: Share | None = None
        self.rejected: str | None = None
        self.end = math.inf
        self._has_lapsed = False

    def take(self, share: Share, end: float, now: float, fallbacks: Mapping[str, Value]) -> Share:
        if share.status in DECIDED:
            self.decided, self.end, self._has_lapsed = share, end, False
        self.share = replace(
            share, valid_until=self.decided.valid_until if self.decided else None, rejected=self.rejected
        )
        return self._lapse(self.share, fallbacks) if self._has_lapsed or now >= self.end else self.share

    def age(self, now: float, fallbacks: Mapping[str, Value]) -> list[Share]:
        """The share, if it has just lapsed."""
        return [self._lapse(self.share, fallbacks)] if self.share and now >= self.end else []

    def _lapse(self, share: Share, fallbacks: Mapping[str, Value]) -> Share:
        status = "unknown" if share.status in DECIDED else share.status
        self.share = replace(share, status=status, assignment=dict(fallbacks), utilities={}, lapsed=True)
        self.end, self._has_lapsed = math.inf, True
        return self.share

    def outdate(self) -> None:
        self.share = self.share and replace(self.share, outdated=True)

    def reject(self, cause: str | None) -> None:
        """Why the latest edit was not taken, or None if it was."""
        self.rejected, self.share = cause, self.share and replace(self.share, rejected=cause)

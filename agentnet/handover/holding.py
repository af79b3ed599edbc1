"""One variable at one party, as a keeper counts it at one moment."""

import math
from dataclasses import dataclass

from agentnet.handover.messages import LONG_AGO, Allowance, InUse, interval_at
from agentnet.model.values.scale import Interval


@dataclass(eq=False, slots=True)
class Holding:
    """The ledger makes these anew for each review. Times are on the keeper's clock."""

    party: str
    variable: str
    interval: Interval  # the ranks that may be in use
    setpoint: Interval  # the ranks that its setpoint may have now, so that a move to an easier one is a fall
    fallback: float
    is_present: bool  # its party takes part in the latest attempt
    has_expired: bool  # only its fallback is in use
    expiry: float = LONG_AGO  # when its equipment will have fallen back, unless it gets another permit
    promise: float = LONG_AGO  # it will not fall back unasked before this time
    lag: float = 0.0  # the seconds that its equipment takes to follow
    is_lag_known: bool = True  # False if the equipment confirms, and there is neither `--settle` nor `--valid-for`
    silent_since: float = math.inf  # when the first permit that its party has not answered was sent
    use: InUse | None = None  # its party's last report
    allowance: Allowance | None = None  # the last that its party was sent
    is_unheard: bool = False  # its party is new, and counts at its worst only until it has reported

    # What the keeper adds in the course of the review:
    goal: float | None = None
    knows_decision: bool = False  # its party has heard of the keeper's decision
    has_missed_decision: bool = False  # its party has gone on to a later attempt without hearing of it
    is_late: bool = False  # it has had the time to reach its goal, so it is not counted on to mend a limit
    is_overdue: bool = False  # it has had the grace too, so rounds leave room for it

    @property
    def can_get_permits(self) -> bool:
        """Whether its party takes part and has reported on it. The link to that party may be down all the same."""
        return self.is_present and self.use is not None

    @property
    def is_unsure(self) -> bool:
        """Whether its party has not reported, or cannot yet say what its equipment uses."""
        return self.use is None or self.use.is_unsure

    @property
    def is_promised(self) -> bool:
        return self.promise != LONG_AGO

    @property
    def is_shed(self) -> bool:
        """Whether any keeper sheds it."""
        return self.is_present and self.use is not None and self.use.is_shed

    @property
    def is_blocked(self) -> bool:
        """Whether it waits for another keeper's permit."""
        return self.use is not None and self.use.is_blocked

    @property
    def is_capped(self) -> bool:
        """Whether any keeper ends its allowance early, because it counts on a supplier."""
        return self.use is not None and self.use.is_capped

    def with_fallback(self, interval: Interval) -> Interval:
        return interval.hull(interval_at(self.fallback))

    def heading(self) -> Interval:
        """Where it will be once it has followed the keeper's decision."""
        return self.interval if self.goal is None else interval_at(self.goal)

"""When a keeper stops waiting for a decision, and sends a limit's variables to their fallbacks."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from agentnet.handover.holding import Holding
from agentnet.handover.loads import Load
from agentnet.handover.messages import interval_at
from agentnet.handover.shed_parties import ShedChoice
from agentnet.model.compile.origin import Origin
from agentnet.model.values.scale import Interval

CALM_SECONDS = 10.0  # for which a limit must be met before its parties return without a new decision


class _UnmetPeriod(NamedTuple):
    """The `first` and the `last` review since the latest decision at which a limit was not going to be met."""

    first: float
    last: float


class Shedding:
    """A limit is shed when it is exceeded, and what the parties are heading for would not mend it.

    A round usually mends it within moments, and with less loss. So that is waited for, unless none is to be expected.
    All its parties are shed if the last round `was_infeasible`, and otherwise only as many as it takes.

    The limit stays `shed` until they are heading for values that meet it. A meter's reading may dip for a moment, so
    without a new decision a dip neither ends the shedding nor begins the wait for it anew.
    """

    def __init__(self) -> None:
        self.shed: set[Origin] = set()
        self.count = 0
        self.was_infeasible = False
        self._choices: dict[Origin, ShedChoice] = {}
        self._periods: dict[Origin, _UnmetPeriod] = {}
        self._unmet_at_last_review: set[Origin] = set()
        self._patience = 0.0

    def review(self, now: float, loads: Sequence[Load], patience: float) -> None:
        """`patience` is how long a round may take to mend a limit."""
        self._patience = patience
        unmet = {load.limit.origin for load in loads if self._is_unmet(load)}
        self._age_periods(now, {load.limit.origin for load in loads})
        self._begin_periods(now, [load for load in loads if load.limit.origin in unmet])
        self._unmet_at_last_review = unmet
        going_on = self.shed & (unmet | self._periods.keys())
        beginning = {origin for origin in unmet - self.shed if now >= self._periods[origin].first + patience}
        self.count += len(beginning)
        self.shed = going_on | beginning
        self._choices = {origin: self._choices.get(origin) or ShedChoice() for origin in self.shed}

    def _is_unmet(self, load: Load) -> bool:
        """Whether the limit needs shedding, or still needs it."""
        if load.limit.origin not in self.shed:
            if load.holds and not _has_shed_supplier(load):
                return False
            if not any(_can_be_shed(load, holding) for holding in load.holdings):
                return False
        return not load.holds_with(partial(_expected, load))

    def _age_periods(self, now: float, origins: Collection[Origin]) -> None:
        """Extend the periods of these limits that have gone on until now, and forget those that are over."""
        periods = {}
        for origin, period in self._periods.items():
            last = now if origin in self._unmet_at_last_review else period.last
            if origin in origins and now < last + self._seconds_until_over(origin):
                periods[origin] = _UnmetPeriod(period.first, last)
        self._periods = periods

    def _begin_periods(self, now: float, unmet: Sequence[Load]) -> None:
        """Begin a period for each limit that has none. One that is shed needs none if a new decision meets it."""
        for load in unmet:
            origin = load.limit.origin
            is_about_to_end = origin in self.shed and load.holds_with(Holding.heading)
            if not is_about_to_end:
                self._periods.setdefault(origin, _UnmetPeriod(now, now))

    def _seconds_until_over(self, origin: Origin) -> float:
        """How long a limit must be met, for its period to be over."""
        return CALM_SECONDS if origin in self.shed else self._patience

    def choose(self, now: float, loads: Sequence[Load]) -> set[Holding]:
        """The holdings that are to be at their fallbacks, under the limits that are shed."""
        holdings = set()
        for load in loads:
            choice = self._choices.get(load.limit.origin)
            if choice:
                holdings.update(choice.choose(now, load, must_shed_all=self.was_infeasible))
        return holdings

    def decided(self) -> None:
        """Note a decision. While rounds keep up with a stream of edits, each gets its time anew."""
        self._periods = {}

    def alarms(self) -> list[float]:
        """The times at which shedding may begin, widen or end."""
        times = []
        for origin, period in self._periods.items():
            times += [period.first + self._patience, period.last + self._seconds_until_over(origin)]
        for choice in self._choices.values():
            times += choice.alarms
        return times


def _has_shed_supplier(load: Load) -> bool:
    """Whether a supplier is shed for another limit's sake. It cannot go until this limit's consumers have."""
    return any(each.is_shed for each in load.suppliers)


def _expected(load: Load, holding: Holding) -> Interval:
    """Where the holding will be unless the keeper acts."""
    if holding.is_unheard:  # a mere guess holds up rises, but is no reason to take anything away
        return interval_at(holding.fallback)
    is_following = holding.knows_decision and not holding.is_late
    interval = holding.heading() if is_following else holding.interval
    if holding.is_shed and holding in load.suppliers:
        return holding.with_fallback(interval)
    return interval


def _can_be_shed(load: Load, holding: Holding) -> bool:
    return holding.can_get_permits and load.is_consumer(holding, holding.setpoint)

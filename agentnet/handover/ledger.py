"""A keeper's record of the values that each applier may be using.

It never counts less than the truth. A permit counts from when it is sent, and a value stops counting only when its
applier says so, or when the last permit has run out and the equipment has had the time to follow.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from agentnet.handover.clocks import DRIFT, MARGIN, PeerClock
from agentnet.handover.messages import LONG_AGO, NO_VALUE, Allowance, InUse, Permit, Usage, interval_at
from agentnet.model.values.scale import EMPTY, EVERYTHING, Interval

UNKNOWN_PARTY = ""  # whoever applies an absent party's variables, for a keeper that has lost its ledger
MOST_UNANSWERED = 16  # permits, after which a silent party is sent no more


class Basis(Enum):
    """Why a keeper counts values that a party has not reported."""

    RECORD = "they are on record from an earlier life, the party's or the keeper's"
    LOST = "the keeper has lost its record, so they may be any"
    UNHEARD = "the party is new, and its first report is on its way"


class Earlier(NamedTuple):
    """Values that a party may be using until `expiry`, beside those that it has reported."""

    interval: Interval
    fallback: float
    expiry: float
    basis: Basis = Basis.RECORD


@dataclass(eq=False)
class Holding:
    """One variable at one party, as a keeper counts it at one moment.

    Any rank of the `interval` may be in use until `expiry`. From the end of the `promise` on, so may the `fallback`.
    `use` is the party's last report, and `allowance` the last that it was sent. The keeper sets the `goal`.
    """

    party: str
    variable: str
    interval: Interval
    fallback: float
    expiry: float
    promise: float
    present_values: Interval
    is_present: bool
    has_expired: bool
    use: InUse | None
    allowance: Allowance | None
    is_unheard: bool = False  # its party is new, and counts at its worst only until it has reported
    goal: float | None = None
    is_current: bool = False  # it has heard of the keeper's decision
    is_overdue: bool = False

    @property
    def is_promised(self) -> bool:
        return self.promise != LONG_AGO

    @property
    def is_shed(self) -> bool:
        """Whether any keeper sheds it."""
        return self.is_present and self.use is not None and self.use.is_shed

    def with_fallback(self, interval: Interval) -> Interval:
        return interval.hull(interval_at(self.fallback))

    def heading(self) -> Interval:
        """Where it will be once it has followed the keeper's decision."""
        return self.interval if self.goal is None else interval_at(self.goal)


class Account:
    """All that a keeper knows of one party. It `is_present` if it takes part in the latest attempt."""

    def __init__(self, party: str, keeper_incarnation: int) -> None:
        self.party = party
        self.is_present = False
        self.usage: Usage | None = None
        self.clock = PeerClock()
        self.unanswered: list[Permit] = []
        self.earlier: dict[str, Earlier] = {}
        self._keeper_incarnation = keeper_incarnation
        self._heard = LONG_AGO
        self._permits_sent = 0

    def variables(self) -> list[str]:
        reported = self.usage.variables if self.usage else {}
        return list(dict.fromkeys([*reported, *self.earlier]))

    def hear(self, now: float, usage: Usage) -> None:
        has_restarted = self.usage is not None and self.usage.applier_incarnation != usage.applier_incarnation
        for name in self.usage.variables if self.usage else ():
            if has_restarted or name not in usage.variables:
                holding = self.holding(now, name)
                self.earlier[name] = Earlier(holding.interval, holding.fallback, holding.expiry)
        if has_restarted:
            self.clock = PeerClock()
            self.unanswered = []
        self.usage = usage
        self._heard = now
        self.clock.note(now, usage.clock)
        if usage.keeper_incarnation == self._keeper_incarnation:
            self._permits_sent = max(
                self._permits_sent, usage.seen
            )  # an earlier account of the party may have sent more
            self.unanswered = [permit for permit in self.unanswered if permit.number > usage.seen]
        for name, use in usage.variables.items():
            if name in self.earlier and not _may_still_use(self.earlier[name], use, usage):
                del self.earlier[name]

    def needs_permit(self, allowances: Mapping[str, Allowance]) -> bool:
        """Whether the party will lack those allowances once it has read all that it was sent."""
        assert self.usage is not None
        if not self.unanswered and self.usage.keeper_incarnation != self._keeper_incarnation:
            return True  # it cannot date a promise until it has read this keeper's clock
        sent = self.unanswered[-1].allowances if self.unanswered else {}
        return allowances != {name: sent.get(name, use.allowance) for name, use in self.usage.variables.items()}

    def issue(self, now: float, allowances: dict[str, Allowance]) -> Permit:
        """Make the next permit, which counts from now on."""
        assert self.usage is not None
        self._permits_sent += 1
        permit = Permit(self._keeper_incarnation, self.usage.applier_incarnation, self._permits_sent, now, allowances)
        self.unanswered.append(permit)
        return permit

    def holding(self, now: float, name: str) -> Holding:
        use = self.usage.variables.get(name) if self.usage else None
        holding = self._reported(now, name, use) if use else self._unreported(name)
        earlier = self.earlier.get(name)
        is_vouched_for = use is not None and self.is_present  # then the party says when those values are gone
        if earlier and (is_vouched_for or now < earlier.expiry or holding.fallback == NO_VALUE):
            holding.interval = holding.interval.hull(earlier.interval)
            holding.expiry = max(holding.expiry, earlier.expiry)
            holding.has_expired = False
            holding.is_unheard = earlier.basis is Basis.UNHEARD
            # Without a setpoint to follow, equipment stays as it was. So a value below that is a fall.
            has_no_setpoint = self.usage is not None and (not self.usage.stays or holding.present_values == EMPTY)
            if earlier.basis is Basis.RECORD and has_no_setpoint:
                holding.present_values = holding.present_values.hull(earlier.interval)
        return holding

    def _unreported(self, name: str) -> Holding:
        fallback = self.earlier[name].fallback
        at_rest = interval_at(fallback)
        return Holding(
            self.party, name, at_rest, fallback, LONG_AGO, LONG_AGO, at_rest, self.is_present, True, None, None
        )

    def _reported(self, now: float, name: str, use: InUse) -> Holding:
        assert self.usage is not None
        allowances = [use.allowance, *[each.allowances[name] for each in self.unanswered if name in each.allowances]]
        used = Interval(use.low, use.high)
        interval = used
        for allowance in allowances:
            interval = interval.hull(allowance.interval)
        lapse = self.clock.time_of(max(use.until, *[allowance.until for allowance in allowances]))
        if used != interval_at(use.fallback):
            lapse = max(lapse, self._heard)
        expiry = lapse + self.usage.lag + MARGIN
        is_unconfirmed = self.is_present and self.usage.confirms and use.low < use.high
        has_expired = now >= expiry and use.fallback != NO_VALUE and not is_unconfirmed
        present_values = interval_at(use.value)
        if has_expired:
            interval = present_values = interval_at(use.fallback)
        promise = self._promise(use) if all(allowance.must_stay for allowance in allowances) else LONG_AGO
        return Holding(
            party=self.party,
            variable=name,
            interval=interval,
            fallback=use.fallback,
            expiry=expiry,
            promise=promise if now < promise else LONG_AGO,
            present_values=present_values,
            is_present=self.is_present,
            has_expired=has_expired,
            use=use,
            allowance=allowances[-1],
        )

    def _promise(self, use: InUse) -> float:
        """The earliest time, on the keeper's clock, at which the party's promise may end."""
        assert self.usage is not None
        if self.usage.keeper_incarnation != self._keeper_incarnation:
            return LONG_AGO
        return self.usage.keeper_clock + (use.promise - self.usage.clock) * (1 - DRIFT)


def _may_still_use(earlier: Earlier, use: InUse, usage: Usage) -> bool:
    if earlier.basis is Basis.RECORD:
        return use.is_unsure
    return earlier.basis is Basis.LOST and usage.is_starting


class Ledger:
    def __init__(self, incarnation: int) -> None:
        self.incarnation = incarnation
        self.accounts: dict[str, Account] = {}

    def account(self, party: str) -> Account:
        if party not in self.accounts:
            self.accounts[party] = Account(party, self.incarnation)
        return self.accounts[party]

    def holdings(self, now: float) -> Iterator[Holding]:
        for account in self.accounts.values():
            for name in account.variables():
                yield account.holding(now, name)

    def expect(
        self,
        appliers: Mapping[str, Collection[str]],
        fallbacks: Mapping[str, float],
        expiry: float,
        may_hold_values: bool,
    ) -> None:
        """Mark these parties as the present ones. Each counts at its worst until it has reported, or until `expiry`."""
        for party, account in self.accounts.items():
            account.is_present = party in appliers
            if not account.is_present:  # one that went before it reported was never permitted anything
                account.earlier = {name: each for name, each in account.earlier.items() if each.basis != Basis.UNHEARD}
        for party, names in appliers.items():
            self.account(party).is_present = True
            self.guess(party, names, fallbacks, expiry, Basis.LOST if may_hold_values else Basis.UNHEARD)

    def guess(
        self, party: str, names: Collection[str], fallbacks: Mapping[str, float], expiry: float, basis: Basis
    ) -> None:
        """Count at their worst those of the party's variables of which nothing is known."""
        account = self.account(party)
        known = set(account.variables())
        for name in names:
            if name not in known:
                account.earlier[name] = Earlier(EVERYTHING, fallbacks.get(name, NO_VALUE), expiry, basis)

    def narrow_unknown_party(self, held: Collection[str]) -> None:
        """Stop guessing at the variables that are no longer held, whose parties are back and can say."""
        if UNKNOWN_PARTY in self.accounts:
            account = self.accounts[UNKNOWN_PARTY]
            account.earlier = {name: each for name, each in account.earlier.items() if name in held}

    def prune(self, now: float, appliers: Mapping[str, Collection[str]], absent: Collection[str]) -> None:
        """Forget what no party of the cluster applies any more, once it has lapsed or if it never would."""
        for party, account in list(self.accounts.items()):
            if party in absent or party == UNKNOWN_PARTY:
                continue
            applied = set(appliers.get(party, ()))
            for name in account.earlier.keys() - applied:
                if not now < account.earlier[name].expiry < math.inf:
                    del account.earlier[name]
            holdings = [account.holding(now, name) for name in account.variables()]
            if party not in appliers and not any(now < holding.expiry < math.inf for holding in holdings):
                del self.accounts[party]

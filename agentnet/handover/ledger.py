"""A keeper's record of the values that each applier may be using.

It never counts less than the truth. A permit counts from when it is sent, and a value stops counting only when its
applier says so, or when the last permit has run out and the equipment has had the time to follow.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from agentnet.handover.clocks import DRIFT, MARGIN, PeerClock
from agentnet.handover.holding import Holding
from agentnet.handover.messages import LONG_AGO, NO_VALUE, Allowance, InUse, Permit, Usage, interval_at
from agentnet.model.values.scale import EMPTY, EVERYTHING, Interval

UNKNOWN_PARTY = ""  # whoever applies an absent party's variables, for a keeper that has no record of them
STRUCK_OFF_SECONDS = 3.0  # within which a party that is in touch learns that it is struck off, and falls back


class Basis(Enum):
    """Why a keeper counts values that a party has not reported.

    Basis     Counts                 From                              Until the party reports that
    RECORD    what was last counted  a restart of either of the two    its equipment has followed a setpoint
    LOST      any value              a restart without the ledger      the same, or that it is new and has had its lag
    UNHEARD   any value              the party's first attempt         anything at all

    An absent party's values count until they lapse. They are `LOST` too if an edit has only now put them under a limit.
    """

    RECORD = auto()
    LOST = auto()
    UNHEARD = auto()


class Earlier(NamedTuple):
    """Values that a party may be using until `expiry`, beside those that it has reported."""

    interval: Interval
    fallback: float
    expiry: float
    basis: Basis = Basis.RECORD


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
        """Take the party's report in the place of its last one."""
        if self.usage is not None and self.usage.applier_incarnation != usage.applier_incarnation:
            self._put_on_record(now, self.usage.variables)
            self.clock = PeerClock()
            self.unanswered = []
        elif self.usage is not None:
            self._put_on_record(now, [name for name in self.usage.variables if name not in usage.variables])
        self.usage = usage
        self._heard = now
        self.clock.note(now, usage.clock)
        if usage.keeper_incarnation == self._keeper_incarnation:
            # An account of this party that has since been pruned may have sent more.
            self._permits_sent = max(self._permits_sent, usage.seen)
            self.unanswered = [permit for permit in self.unanswered if permit.number > usage.seen]
        for name, use in usage.variables.items():
            if name in self.earlier and not _may_still_use(self.earlier[name], use, usage):
                del self.earlier[name]

    def _put_on_record(self, now: float, names: Collection[str]) -> None:
        """Go on counting these variables as they are, since the next report will not cover their present values."""
        for name in names:
            holding = self.holding(now, name)
            self.earlier[name] = Earlier(holding.interval, holding.fallback, holding.expiry)

    def retire(self, now: float) -> None:
        """The party takes part no more. Values that would never lapse count for as long as it needs to fall back."""
        if self.usage is None:
            return
        holdings = [self.holding(now, name) for name in self.usage.variables]
        if all(each.expiry < math.inf or each.interval == interval_at(each.fallback) for each in holdings):
            return
        expiry = now + STRUCK_OFF_SECONDS + self.usage.lag
        for holding in holdings:
            self.earlier[holding.variable] = Earlier(holding.interval, holding.fallback, expiry)
        self.usage = None
        self.unanswered = []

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
        """What to count for the variable: all that its party has reported or been permitted, and any earlier values."""
        if self.usage is not None and name in self.usage.variables:
            holding = self._reported(now, name, self.usage)
        else:
            holding = self._unreported(name)
        if name in self.earlier:
            self._add_earlier(now, holding, self.earlier[name])
        return holding

    def _add_earlier(self, now: float, holding: Holding, earlier: Earlier) -> None:
        """Count the earlier values too, unless they have lapsed. A party that reports says when they are gone."""
        has_lapsed = now >= earlier.expiry and holding.fallback != NO_VALUE
        if has_lapsed and not holding.can_get_permits:
            return
        holding.interval = holding.interval.hull(earlier.interval)
        holding.expiry = max(holding.expiry, earlier.expiry)
        holding.has_expired = False
        holding.is_unheard = earlier.basis is Basis.UNHEARD
        # Without a setpoint to follow, equipment stays as it was. So a value below that is a fall.
        has_no_setpoint = self.usage is not None and (not self.usage.serves_setpoint or holding.setpoint == EMPTY)
        if earlier.basis is Basis.RECORD and has_no_setpoint:
            holding.setpoint = holding.setpoint.hull(earlier.interval)

    def _unreported(self, name: str) -> Holding:
        """The holding of a variable that the last report does not cover. Its earlier values are yet to be added."""
        fallback = self.earlier[name].fallback
        return Holding(
            party=self.party,
            variable=name,
            interval=interval_at(fallback),
            setpoint=interval_at(fallback),
            fallback=fallback,
            is_present=self.is_present,
            has_expired=True,
        )

    def _reported(self, now: float, name: str, usage: Usage) -> Holding:
        """The holding of a variable as last reported, widened by all that has been permitted since."""
        use = usage.variables[name]
        # The party may have read any of the unanswered permits by now, so all of them count.
        sent = [permit.allowances[name] for permit in self.unanswered if name in permit.allowances]
        allowances = [use.allowance, *sent]
        expiry = self._lapse(use, allowances) + usage.lag + MARGIN
        # Equipment that confirms is known to be slow for as long as its agent takes part and says so, lapse or not.
        is_unconfirmed = self.is_present and usage.confirms and use.low < use.high
        has_expired = now >= expiry and use.fallback != NO_VALUE and not is_unconfirmed
        if has_expired:
            interval = interval_at(use.fallback)
            setpoint = interval
        else:
            interval = Interval(use.low, use.high)
            for allowance in allowances:
                interval = interval.hull(allowance.interval)
            setpoint = interval_at(use.value)
        holding = Holding(
            party=self.party,
            variable=name,
            interval=interval,
            setpoint=setpoint,
            fallback=use.fallback,
            is_present=self.is_present,
            has_expired=has_expired,
            expiry=expiry,
            lag=usage.lag,
            is_lag_known=usage.lag > 0 or not usage.confirms,
            silent_since=self.unanswered[0].clock if self.unanswered else math.inf,
            use=use,
            allowance=allowances[-1],
        )
        promise = self._promise(use)
        if now < promise and all(allowance.must_stay for allowance in allowances):
            holding.promise = promise
        return holding

    def _lapse(self, use: InUse, allowances: Sequence[Allowance]) -> float:
        """The latest time, on the keeper's clock, at which the setpoint may go to its fallback."""
        ends = [use.until, *[allowance.until for allowance in allowances]]
        lapse = self.clock.time_of(max(ends))
        if Interval(use.low, use.high) == interval_at(use.fallback):
            return lapse
        return max(lapse, self._heard)  # its equipment had not followed by then

    def _promise(self, use: InUse) -> float:
        """The earliest time, on the keeper's clock, at which the party's promise may end."""
        assert self.usage is not None
        if self.usage.keeper_incarnation != self._keeper_incarnation:
            return LONG_AGO
        return self.usage.keeper_clock + (use.promise - self.usage.clock) * (1 - DRIFT)


def _may_still_use(earlier: Earlier, use: InUse, usage: Usage) -> bool:
    """Whether the report leaves it open that the party's equipment is at the earlier values."""
    if earlier.basis is Basis.RECORD:
        return use.is_unsure
    return earlier.basis is Basis.LOST and usage.may_use_earlier_values


class Ledger:
    """An account for each party. `incarnation` tells this process of the keeper from its earlier ones."""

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
        """Forget what no party of the cluster applies any more, once it has lapsed or must have fallen back."""
        for party, account in list(self.accounts.items()):
            if party in absent or party == UNKNOWN_PARTY:
                continue
            for name in account.earlier.keys() - appliers.get(party, ()):
                if not _is_yet_to_lapse(now, account.earlier[name].expiry):
                    del account.earlier[name]
            if party in appliers:
                continue
            account.retire(now)
            expiries = [account.holding(now, name).expiry for name in account.variables()]
            if not any(_is_yet_to_lapse(now, expiry) for expiry in expiries):
                del self.accounts[party]


def _is_yet_to_lapse(now: float, expiry: float) -> bool:
    return now < expiry < math.inf

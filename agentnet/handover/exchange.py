"""Which messages a host sends to its keepers and appliers, and when."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from agentnet.handover.applier import Applier
from agentnet.handover.ledger import Account, Ledger
from agentnet.handover.messages import Allowance, Permit, Usage
from agentnet.handover.reports import report
from agentnet.handover.waves import Waves

MOST_UNANSWERED = 16  # permits, after which a silent party is sent no more

Allowances = Mapping[str, dict[str, Allowance]]
"""By party and variable."""


class Send(NamedTuple):
    """To the host that goes by that name, if there is a link to it."""

    party: str
    frame: Usage | Permit


class Exchange:
    """A host writes to whoever it has news for. But if it `is_secret`, when it writes must not depend on the news.

    The exception is shedding, which is too urgent to wait for the next wave.
    """

    def __init__(self, name: str, applier: Applier, ledger: Ledger) -> None:
        self.is_secret = False
        self.waves = Waves()
        self._name = name
        self._applier = applier
        self._ledger = ledger
        self._owed_usages: set[str] = set()
        self._owed_permits: set[str] = set()

    def owe_usages(self) -> None:
        """Have all keepers told, whether or not there is news."""
        self._owed_usages.update(self._applier.keepers)

    def repeat_to(self, parties: Iterable[str]) -> None:
        """Have these parties told again, since what they were sent may have been lost."""
        for party in parties:
            self._owed_usages.add(party)
            self._owed_permits.add(party)

    def take_usage(self, now: float, keeper: str, header: Usage) -> Usage | None:
        """The message for that keeper, if one is due. It then counts as sent."""
        state = self._applier.keepers[keeper]
        is_owed = keeper in self._owed_usages
        if self.is_secret and keeper != self._name and not is_owed:
            return None
        variables = report(self._applier, now, keeper)
        usage = replace(header, keeper_incarnation=state.keeper_incarnation, seen=state.seen, variables=variables)
        if usage == state.last_usage and not is_owed:
            return None
        self._owed_usages.discard(keeper)
        state.last_usage = usage
        return replace(usage, clock=now, keeper_clock=state.clock.reading_at(now))

    def usages(self, now: float, header: Usage) -> Iterator[Send]:
        """Take the messages that are due to other hosts. `header` has the fields that are the same for all."""
        for keeper in self._applier.keepers:
            if keeper == self._name:
                continue
            usage = self.take_usage(now, keeper, header)
            if usage:
                yield Send(keeper, usage)

    def news(self, allowances: Allowances) -> list[str]:
        """The parties that need a permit with those allowances."""
        return [party for party, own in allowances.items() if self._ledger.accounts[party].needs_permit(own)]

    def permits(self, now: float, allowances: Allowances, have_heard: bool, is_waiting: bool) -> list[Send]:
        """Issue the permits that are due to other hosts.

        `have_heard` says that all have reported on the latest attempt and decision, and `is_waiting` that the keeper
        waits for news from one of them.
        """
        accounts = self._ledger.accounts
        others = {party: own for party, own in allowances.items() if party != self._name}
        recipients = self.news(others)
        if self.is_secret:
            ready = [party for party in others if not accounts[party].unanswered]
            have_answered = have_heard and len(ready) == len(others)
            if any(_begins_to_shed(accounts[party], others[party]) for party in ready):
                self.waves.hurry(now)
            is_due = bool(others) and self.waves.take_turn(now, have_answered, bool(recipients), is_waiting)
            recipients = ready if is_due else []
        sends = [Send(party, accounts[party].unanswered[-1]) for party in self._take_repeats(accounts)]
        for party in recipients:
            if len(accounts[party].unanswered) < MOST_UNANSWERED:
                sends.append(Send(party, accounts[party].issue(now, others[party])))
        return sends

    def _take_repeats(self, accounts: Mapping[str, Account]) -> list[str]:
        """The parties whose last permit is to be sent again."""
        owed = [party for party in sorted(self._owed_permits) if party in accounts and accounts[party].unanswered]
        self._owed_permits.clear()
        return owed


def _begins_to_shed(account: Account, allowances: Mapping[str, Allowance]) -> bool:
    """Whether those allowances shed a variable of the party, and its last report says that it has not been told."""
    assert account.usage is not None
    reported = account.usage.variables
    return any(allowance.shed and not reported[name].allowance.shed for name, allowance in allowances.items())

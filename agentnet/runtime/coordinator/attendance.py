"""The coordinator's patience: how long it waits for a party before it gives up."""

import time
from collections.abc import Iterable

from agentnet.model.errors import RunError, name_list
from agentnet.runtime.coordinator.roster import Roster
from agentnet.runtime.transport.link import MOST_FAULTS


class Attendance:
    """Until a run has begun, only `join_timeout` limits the wait. From then on everyone is due within the grace."""

    def __init__(self, roster: Roster, grace: float, join_timeout: float | None) -> None:
        self._roster, self._grace, self._join_timeout = roster, grace, join_timeout
        self._opened = time.monotonic()
        self._due_since: float | None = None
        self.lost: set[str] = set()

    def expect_everyone(self) -> None:
        self._due_since = self._due_since or time.monotonic()

    def everyone_came(self) -> None:
        self._due_since = self._join_timeout = None

    def check(self) -> None:
        roster, grace, timeout = self._roster, self._grace, self._join_timeout
        missing = roster.expected - len(roster.by_agent)
        present = name_list(roster.by_agent if missing else ()) or "none"
        if away := self._overdue():
            raise RunError(f"agent {name_list(away)} stayed away for more than {grace:g} s")
        if missing and self._past_due():
            raise RunError(f"{missing} of the agents stayed away for more than {grace:g} s; back are {present}")
        if missing and timeout and time.monotonic() - self._opened > timeout:
            raise RunError(f"{missing} of the agents did not join in {timeout:g} s; here are {present}")
        for session in roster.sessions:
            if session.link.faults >= MOST_FAULTS:
                raise RunError(f"{session.link.name} keeps sending frames that the coordinator cannot accept")

    def worth_waiting_for(self, agents: Iterable[str], hurried: bool) -> bool:
        seats, given_up = self._roster.by_agent, {*self._overdue(), *self.lost}
        return any(
            name not in given_up and (not hurried or (name in seats and seats[name].link.down_since is None))
            for name in agents
        )

    def _past_due(self) -> bool:
        return self._due_since is not None and time.monotonic() - self._due_since > self._grace

    def _overdue(self) -> list[str]:
        roster = self._roster
        away = [name for each in roster.sessions if each.link.down_for() > self._grace for name in each.agents]
        return away + [name for name in roster.invited if name not in roster.by_agent] if self._past_due() else away

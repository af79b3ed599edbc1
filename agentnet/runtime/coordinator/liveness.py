"""Notice within the grace that an optional party has frozen, or that its link carries nothing.

Its socket stays open, so the link alone would take 15 s to tell. By then the others' decisions may have lapsed.
"""

from collections.abc import Iterable

from agentnet.lifecycle.frames import Probe
from agentnet.runtime.coordinator.roster import Session

SIGN_OF_LIFE = -1  # the number of a probe that asks for nothing else
QUIET_FRACTION = 0.25  # of the grace, after which a quiet host is asked


class Liveness:
    def __init__(self, grace: float) -> None:
        self._quiet_seconds = QUIET_FRACTION * grace
        self._asked: dict[Session, float] = {}
        self._last_check = 0.0

    def probe_quiet_hosts(self, now: float, sessions: Iterable[Session]) -> dict[Session, float]:
        """Ask the hosts that are quiet. Returns how long each that has not answered has been silent."""
        pause = now - self._last_check
        self._last_check = now
        unanswered = {}
        for session in sessions:
            asked = self._asked.get(session)
            if asked is not None and session.link.last_heard < asked:
                # A pause of this process is not held against the other.
                unanswered[session] = now if pause > max(self._quiet_seconds, 0.25) else asked
            elif now - session.link.last_heard > self._quiet_seconds:
                session.link.send(Probe(SIGN_OF_LIFE))
                unanswered[session] = now
        self._asked = unanswered
        return {session: now - asked + self._quiet_seconds for session, asked in unanswered.items() if asked < now}

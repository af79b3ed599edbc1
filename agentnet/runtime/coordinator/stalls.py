"""Tell a stalled run from a slow one, by Mattern's two waves of message counts.

If two probes of all hosts, one after the other, find every host idle, the same counts, and as many
messages received as sent, then nothing was in flight between them and nothing ever will be.
"""

import time
from collections.abc import Callable

from agentnet.lifecycle.frames import Probe
from agentnet.runtime.coordinator.roster import Session

QUIET_SECONDS = 2.0


class StallDetector:
    def __init__(self, sessions: Callable[[], list[Session]]) -> None:
        self._sessions = sessions
        self._probe = 0
        self._probing = False
        self._counts: object = None
        self._quiet_since = time.monotonic()

    def stirred(self) -> None:
        self._quiet_since, self._counts, self._probing = time.monotonic(), None, False

    def stalled(self, number: int) -> bool:
        """Call it now and then while pass `number` is unfinished."""
        sessions = self._sessions()
        if not self._probing:
            if time.monotonic() - self._quiet_since > QUIET_SECONDS:
                self._send_probes()
            return False
        reports = [session.report for session in sessions]
        if any(report is None or report.probe != self._probe for report in reports):
            return False
        counts = [each for report in reports if report for each in report.activities if each.number == number]
        if any(report and report.busy for report in reports) or sum([each.unanswered for each in counts]) != 0:
            self.stirred()
            return False
        if counts == self._counts:
            return True
        self._counts = counts
        self._send_probes()
        return False

    def _send_probes(self) -> None:
        self._probe, self._probing = self._probe + 1, True
        for session in self._sessions():
            session.link.send(Probe(self._probe))

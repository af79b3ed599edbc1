"""Counts of messages and bytes over a process's whole life, from counts that begin anew with each attempt."""

from collections import Counter
from collections.abc import Mapping
from typing import Any


class Traffic:
    """The counts of an attempt may be noted often and out of order, so the totals take the highest of each."""

    def __init__(self) -> None:
        self._totals = Counter[tuple[str, ...]]()
        self._of_attempt = Counter[tuple[str, ...]]()

    def begin_attempt(self) -> None:
        self._of_attempt.clear()

    def _note(self, key: tuple[str, ...], count: int) -> None:
        gain = max(0, count - self._of_attempt[key])
        self._of_attempt[key] += gain
        self._totals[key] += gain

    def note_messages(self, agent: str, sent: Mapping[str, int], received: int = 0) -> None:
        self._note(("received", agent), received)
        for kind, count in sent.items():
            self._note(("sent", agent, kind), count)

    def note_bytes(self, host: str, count: int) -> None:
        self._note(("bytes", host), count)

    def totals(self) -> dict[str, Any]:
        """For `/status`: the messages `sent` by agent and kind, those `received` by agent, and all `bytes`."""
        totals: dict[str, Any] = {"sent": {}, "received": {}, "bytes": 0}
        for key, count in self._totals.items():
            match key:
                case ("sent", agent, kind):
                    totals["sent"].setdefault(agent, {})[kind] = count
                case ("received", agent):
                    totals["received"][agent] = count
                case _:
                    totals["bytes"] += count
        return totals

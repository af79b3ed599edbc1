"""Passing the latest signed edition of the parties file on to the hosts."""

from collections.abc import Iterable
from typing import Generic

from agentnet.lifecycle.seating import S

MOST_WAITING_SECONDS = 5.0  # a host that refuses an edition never answers


class Circulation(Generic[S]):
    """A round waits a little for the hosts to adopt an edition, or it would find them at odds with the coordinator."""

    def __init__(self, grace: float) -> None:
        self._parties_edition = 0
        self.signed_text = ""
        self._patience = min(grace, MOST_WAITING_SECONDS)
        self._sent_at: dict[S, float] = {}

    def replace(self, parties_edition: int, signed_text: str) -> None:
        if signed_text != self.signed_text:
            self._parties_edition, self.signed_text = parties_edition, signed_text
            self._sent_at.clear()

    def _lags(self, seat: S) -> bool:
        is_behind = seat.parties_edition is not None and seat.parties_edition < self._parties_edition
        return bool(self.signed_text) and is_behind and not seat.left

    def take_recipients(self, now: float, seats: Iterable[S]) -> list[S]:
        """Those of the hosts that are yet to be sent the edition. They count as sent from now on."""
        lagging = list(filter(self._lags, seats))
        recipients = [seat for seat in lagging if seat not in self._sent_at]
        self._sent_at = {seat: self._sent_at.get(seat, now) for seat in lagging}
        return recipients

    def is_awaited(self, now: float) -> bool:
        """Whether some host may still be adopting it."""
        return any(self._lags(seat) and now < sent + self._patience for seat, sent in self._sent_at.items())

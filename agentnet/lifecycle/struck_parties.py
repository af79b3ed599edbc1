"""The coordinator's wait for a struck-off party that its keeper has forgotten.

A keeper goes on counting such a party until its last values lapse. But one that has lost its records finds no trace of
the party in the parties file, and would give its room away.
"""

import logging
import math
from collections.abc import Collection, Iterable, Mapping

from agentnet.lifecycle.absence import Use
from agentnet.lifecycle.signs import Say
from agentnet.model.errors import name_list
from agentnet.planning.shapes import Registration


class StruckParties:
    """Says until when no round may begin. Only a keeper that has joined since the last decision is doubted.

    Any other has its records, so it drops a variable only once that has lapsed, or because its part was edited.
    """

    def __init__(self, valid_for: float | None) -> None:
        self.awaited_until = -math.inf
        self._valid_for = valid_for
        self._newly_joined: set[str] = set()

    def note_joined(self, agents: Iterable[str]) -> None:
        self._newly_joined.update(agents)

    def note_decided(self, agents: Iterable[str]) -> None:
        self._newly_joined.difference_update(agents)

    def review(
        self, now: float, keepers: Iterable[Registration], uses: Mapping[str, Use], parties: Collection[str]
    ) -> list[Say]:
        """Bring `awaited_until` up to date. Returns a warning if that begins a wait."""
        if not self._valid_for:
            return []
        lapses: dict[str, float] = {}
        for keeper in keepers:
            if keeper.name in self._newly_joined:
                lapses |= _forgotten_by(keeper, uses, parties)
        was_waiting = now < self.awaited_until
        # Equipment follows a lapse within `valid_for`, and only the lost records said how much sooner.
        self.awaited_until = max(lapses.values(), default=-math.inf) + self._valid_for
        if was_waiting or now >= self.awaited_until:
            return []
        text = (
            f"a keeper has come back without {name_list(sorted(lapses))}, which a party that was struck off may still "
            f"be using, so no round begins for {self.awaited_until - now:.0f} s"
        )
        return [Say("paused", text, logging.WARNING)]


def _forgotten_by(keeper: Registration, uses: Mapping[str, Use], parties: Collection[str]) -> dict[str, float]:
    """The variables of struck-off parties that the keeper limited in its last round, and no longer mentions.

    Each comes with the time at which its last value lapses.
    """
    before = uses.get(keeper.name)
    if before is None or before.limited is None:
        return {}
    dropped = set(before.limited).difference(keeper.domains)
    lapses = {}
    for party, use in uses.items():
        if party not in parties and use.until is not None:
            for name in dropped.intersection(use.values):
                lapses[name] = max(use.until, use.unsure_until)
    return lapses

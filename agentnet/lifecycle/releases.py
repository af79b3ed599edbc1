"""Finding the dwells that must give way, in a round that has no decision otherwise.

An applier keeps each dwelling variable on its side by a requirement of its own: see `handover/dwell.py`. The
coordinator is not told which dwells are running. It finds those to release by further attempts, as it finds optional
parties to leave out, so this too serves every algorithm and secret rounds.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from agentnet.handover.messages import Side
from agentnet.lifecycle.culprits import Trials, culprits
from agentnet.lifecycle.seating import Seat
from agentnet.model.errors import name_list
from agentnet.model.values.domain import Value

HANDOVER_SECONDS = 5.0  # by which a setpoint may well switch later than its decision did


class Dwell(NamedTuple):
    seconds: float
    fallback: Value


DwellsByVariable = Mapping[str, Dwell]


def dwells_among(seats: Sequence[Seat]) -> dict[str, Dwell]:
    """The dwells that staying hosts state for variables that they apply."""
    dwells = {}
    for seat in seats:
        for agent in seat.agents.values() if seat.dwells and seat.stays else ():
            for name in seat.dwells.keys() & agent.fallbacks.keys():
                if agent.owners.get(name, agent.name) in seat.agents:
                    dwells[name] = Dwell(seat.dwells[name], agent.fallbacks[name])
    return dwells


def notes_on_idle_dwells(seats: Sequence[Seat], dwells: DwellsByVariable) -> list[str]:
    """A warning, if a variable has a dwell in some part but none in that of its owner, who alone could keep it."""
    stated = {name for seat in seats for name in seat.dwells}.difference(dwells)
    if not stated:
        return []
    agents = [agent for seat in seats for agent in seat.agents.values()]
    here = {agent.name for agent in agents}
    idle = sorted({name for agent in agents for name in stated if agent.owners.get(name) in here})
    if not idle:
        return []
    return [f"the dwell of {name_list(idle)} has no effect; state it in the part of an owner that runs with --stay"]


class Releases:
    """`released` are the sides on which the present attempt keeps no variable."""

    def __init__(self) -> None:
        self.released: list[Side] = []
        self._trials: Trials[Side, list[Side]] | None = None
        self._suspects: list[Side] = []
        self._released_before_search: list[Side] = []
        self._sides_since: dict[Side, float] = {}  # as far as the decisions show

    def clear(self) -> None:
        """The next attempt is to keep every dwell."""
        self.released = []
        self._trials = None

    def can_release_more(self, dwells: DwellsByVariable) -> bool:
        return not set(_sides_of(dwells)).issubset(self.released)

    def take_outcome(self, now: float, had_decision: bool, dwells: DwellsByVariable) -> bool:
        """Go on from an attempt's outcome, and return whether another attempt must follow.

        The last attempt has a decision and needs each of its releases, or else has none although all are released.
        """
        if self._trials is None:
            if had_decision:
                return False
            return self._begin_search(now, dwells)
        tried = self.released
        try:
            self.released = self._released_before_search + self._trials.send(had_decision)
        except StopIteration as end:
            self._trials = None
            needed = end.value
            if not needed:  # nothing helps, and the round's outcome is to owe nothing to a dwell
                needed = self._suspects
            self.released = self._released_before_search + needed
            return set(self.released) != set(tried)
        return True

    def _begin_search(self, now: float, dwells: DwellsByVariable) -> bool:
        """Begin a search, and return whether there is anything left to release.

        A round can take a second search, if an edit came too late to start it over and spoilt what the first one found.
        """
        suspects = [side for side in _sides_of(dwells) if side not in self.released]
        if not suspects:
            return False
        self._suspects = sorted(suspects, key=lambda side: self._precedence(now, side, dwells[side.variable]))
        self._released_before_search = self.released
        self._trials = culprits(self._suspects)
        self.released = self._released_before_search + next(self._trials)
        return True

    def _precedence(self, now: float, side: Side, dwell: Dwell) -> tuple[bool, float]:
        """Sides that are away from the fallback go first, and of those the dwell that has been running longest."""
        since = self._sides_since.get(side, -math.inf)
        is_running = now < since + dwell.seconds + HANDOVER_SECONDS
        return side.is_at_fallback, since if is_running else math.inf

    def note_decision(self, now: float, assignment: Mapping[str, Value], dwells: DwellsByVariable) -> None:
        sides = [Side(name, assignment[name] == dwell.fallback) for name, dwell in dwells.items() if name in assignment]
        self._sides_since = {side: self._sides_since.get(side, now) for side in sides}


def _sides_of(dwells: DwellsByVariable) -> list[Side]:
    return [Side(name, is_at_fallback) for name in sorted(dwells) for is_at_fallback in (False, True)]

"""Who takes part in one attempt, with which parts, and what is held for those who do not."""

from collections.abc import Mapping
from typing import Generic

from agentnet.lifecycle.absence import Use, held_for, without
from agentnet.lifecycle.frames import Start
from agentnet.lifecycle.seating import S
from agentnet.model.answers.result import Result
from agentnet.planning.census import check_fallbacks
from agentnet.planning.shapes import Registration, values_of
from agentnet.protocol.course import Ending


class Lineup(Generic[S]):
    """As the seats were when it began, since an edit may come before it ends. Making one may raise `InputError`."""

    def __init__(self, seats: list[S], absent: list[str], uses: Mapping[str, Use], now: float) -> None:
        self.seats, self.absent = {seat: seat.edition for seat in seats}, absent
        self.agents = {name: agent for seat in seats for name, agent in seat.agents.items()}
        self.stamps = {name: stamp for seat in seats for name, stamp in seat.stamps.items()}
        check_fallbacks(self.agents.values())
        self._held = held_for(absent, uses, list(self.agents.values()), now) if seats else {}

    def has(self, seat: S) -> bool:
        return seat in self.seats

    def start_for(self, seat: S, attempt: int) -> Start:
        names = [name for agent in seat.agents.values() for name in agent.domains] if self._held else ()
        return Start(attempt, self.seats[seat], {name: self._held[name] for name in names if name in self._held})

    def solving(self) -> list[Registration]:
        return [without(agent, self._held) for agent in self.agents.values()]

    def add_held(self, ending: Ending) -> None:
        """Those values that the coordinator knows belong to the decision."""
        domains = (
            {name: each for agent in self.agents.values() for name, each in agent.domains.items()} if self._held else {}
        )
        for name, held in self._held.items():
            if held.value is not None and held.value in (values := values_of(domains[name])):
                ending.result.assignment[name], ending.positions[name] = held.value, values.index(held.value)
                for ticket in ending.result.lottery:
                    ticket["assignment"][name] = held.value

    def uses_after(self, uses: Mapping[str, Use], result: Result, until: float | None, now: float) -> dict[str, Use]:
        kept = {
            name: use for name, use in uses.items() if name in self.absent or (use.until and not use.has_lapsed(now))
        }
        for name, agent in self.agents.items():
            kept[name] = uses.get(name, Use({})).followed_by(agent, result.assignment, result.round, until)
        return kept

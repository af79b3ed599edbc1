"""Doubts about names, which only the coordinator can have. One that an edit has brought rejects that edit."""

from collections.abc import Callable, Mapping

from agentnet.lifecycle.frames import BadEdit
from agentnet.model.errors import InputError
from agentnet.planning.census import Census
from agentnet.planning.spelling import TWO_VARIABLES, doubts_about_names
from agentnet.runtime.coordinator.roster import Session


class Edits:
    def __init__(self, strict: bool) -> None:
        self._strict = strict
        self._editions: Mapping[Session, int] = {}  # those that last passed
        self._names: dict[str, set[str]] = {}

    def judge_of(self, editions: Mapping[Session, int]) -> Callable[[Census], list[str]]:
        """For one attempt. It returns the doubts that are only warnings."""
        agents = {name: set(agent.domains) for seat in editions for name, agent in seat.agents.items()}
        edited = [
            name
            for seat, number in editions.items()
            if self._editions.get(seat, number) != number
            for name in seat.agents
        ]

        def judge(census: Census) -> list[str]:
            doubts = doubts_about_names(census)
            if self._strict and doubts:
                raise InputError("; ".join(doubts))
            for doubt in [each for each in doubts if each.endswith(TWO_VARIABLES)]:
                for agent in edited:
                    if any(f"{name!r} (agent" in doubt for name in agents[agent] - self._names[agent]):
                        raise BadEdit(doubt, ("agents", agent))
            self._editions, self._names = editions, agents
            return doubts

        return judge

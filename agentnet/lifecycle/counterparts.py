"""Who keeps a limit on whose variables, as the coordinator works it out from the registrations.

It knows only which variables each requirement mentions. Whether one is a limit, its keeper alone can tell.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Generic

from agentnet.handover.messages import HANDOVER
from agentnet.lifecycle.seating import S, Seat
from agentnet.planning.shapes import Registration
from agentnet.planning.stakes import in_requirements_of, owners_among, wanted_by


def hands_over(seat: Seat) -> bool:
    return HANDOVER in seat.abilities


class Counterparts(Generic[S]):
    """The keepers and appliers among these hosts. One of a release without handovers is nobody's counterpart.

    None of them applies the `unapplied` variables, such as an absent party's. One of the `loads` that owns a variable
    keeps no limit for others, or else one charger's part could shed or block them all.
    """

    def __init__(self, seats: Sequence[S], unapplied: Collection[str] = (), loads: Collection[str] = ()) -> None:
        self.keepers: dict[S, dict[S, list[str]]] = {seat: {} for seat in seats}
        self.appliers: dict[S, dict[S, list[str]]] = {seat: {} for seat in seats}
        self._applied_by = _appliers_by_variable(seats)
        for name in unapplied:
            self._applied_by[name] = []
        for keeper in filter(hands_over, seats):
            is_load = all(name in loads and name in agent.owners.values() for name, agent in keeper.agents.items())
            for name in _required(keeper):
                for applier in filter(hands_over, self._applied_by[name]):
                    if is_load and applier is not keeper:
                        continue
                    self.keepers[applier].setdefault(keeper, []).append(name)
                    self.appliers[keeper].setdefault(applier, []).append(name)

    def foreign(self, seat: S) -> list[str]:
        """The variables that the host mentions, and does not apply."""
        return [name for name in mentioned(seat) if seat not in self._applied_by[name]]

    def pairs(self) -> Iterator[tuple[S, S]]:
        """The hosts that need a link, each applier with its keeper."""
        for applier, keepers in self.keepers.items():
            for keeper in keepers:
                if keeper is not applier:
                    yield applier, keeper


def _appliers_by_variable(seats: Sequence[S]) -> dict[str, list[S]]:
    """A variable is applied by its owner. Without one that takes part and mentions it, it is applied by all that do."""
    agents = [agent for seat in seats for agent in seat.agents.values()]
    appliers: dict[str, list[S]] = {}
    for seat in seats:
        for name in mentioned(seat):
            appliers.setdefault(name, []).append(seat)
    for name, named in owners_among(agents).items():
        appliers[name] = [seat for seat in appliers[name] if not named.isdisjoint(seat.agents)]
    return appliers


def keeps_others_limits(agent: Registration) -> bool:
    """Whether it has a requirement on another party's variable.

    A variable without an owner counts as the agent's own if it is private, or if the agent's utility mentions it.
    """
    required = in_requirements_of(agent)
    unowned = required - agent.owners.keys() - wanted_by([agent])
    return bool(unowned) or any(agent.owners.get(name, agent.name) != agent.name for name in required)


def mentioned(seat: Seat) -> list[str]:
    """The variables of the host's parts."""
    return list(dict.fromkeys(name for agent in seat.agents.values() for name in agent.domains))


def _required(seat: Seat) -> list[str]:
    """The variables of the host's requirements."""
    return sorted({name for agent in seat.agents.values() for name in in_requirements_of(agent)})

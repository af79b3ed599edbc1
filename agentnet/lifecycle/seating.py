"""Who is expected, who is here, and who is overdue."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from agentnet.lifecycle.frames import Offer
from agentnet.lifecycle.signs import Health
from agentnet.model.errors import InputError, name_list, suggestion
from agentnet.planning.shapes import Registration, check_registration

SOUND = Health("")


@dataclass(eq=False, kw_only=True)
class Seat:
    """One life of one host. The runtime keeps its `health` up to date. `offered_at` is when its parts came."""

    agents: dict[str, Registration] = field(default_factory=dict)
    stamps: dict[str, str] = field(default_factory=dict)
    edition: int = 0
    offered_at: float = 0.0
    parties_edition: int | None = None
    dwells: dict[str, float] = field(default_factory=dict)
    stays: bool = False
    abilities: Collection[str] = ()
    left: bool = False
    sheds: bool = False
    health: Health = SOUND

    def take(self, now: float, offer: Offer) -> None:
        registrations = offer.registrations()
        for each in registrations:
            check_registration(each)
        self.agents, self.edition = {each.name: each for each in registrations}, offer.edition
        self.stamps = {each.registration.name: each.stamp for each in offer.entrants}
        self.offered_at = now
        self.parties_edition = offer.parties_edition
        self.dwells = offer.dwells


S = TypeVar("S", bound=Seat)


class Seating(Generic[S]):
    """With no names `invited`, the first `count` agents are."""

    def __init__(self, count: int, invited: Collection[str]) -> None:
        self.count, self.invited = count, set(invited)
        self.by_agent: dict[str, S] = {}
        self._seats: dict[S, None] = {}

    @property
    def seats(self) -> list[S]:
        return list(self._seats)

    def holds(self, seat: S) -> bool:
        return seat in self._seats

    @property
    def missing(self) -> int:
        return self.count - sum([len(seat.agents) for seat in self._seats if not seat.left])

    def absent(self) -> list[str]:
        """Those of the missing whose names are known."""
        return sorted(name for name in self.invited if name not in self.by_agent or self.by_agent[name].left)

    def check_room(self, names: Collection[str]) -> None:
        strangers = [name for name in names if name not in (self.invited or self.by_agent)]
        if strangers and self.invited:
            hint = suggestion(strangers[0], self.absent())
            raise InputError(f"there is no room for agent {name_list(strangers)}: it is not one of the parties{hint}")
        if len(self.by_agent) + len(strangers) > self.count:
            raise InputError(f"there is no room for agent {name_list(strangers)}: the run has its {self.count} agents")

    def admit(self, seat: S) -> list[S]:
        """Returns those whom it replaces."""
        rivals = list(dict.fromkeys(self.by_agent[name] for name in seat.agents if name in self.by_agent))
        for rival in rivals:
            self.remove(rival)
        self._seats[seat] = None
        self.by_agent |= dict.fromkeys(seat.agents, seat)
        if len(self.by_agent) == self.count:
            self.invited = set(self.by_agent)
        return rivals

    def remove(self, seat: S) -> None:
        del self._seats[seat]
        for name in seat.agents:
            del self.by_agent[name]

    def away(self, seconds: float) -> list[str]:
        """The agents whose links have not worked for longer than that."""
        return [name for seat in self._seats if seat.health.trouble > seconds and not seat.left for name in seat.agents]
